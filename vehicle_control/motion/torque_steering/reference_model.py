"""A simulated car that is steered by torque as steer-by-wire would steer it.

It has no noise, friction or model error, so its regulator can be quick. Its torque is fed forward to the
real car, and its rack angle is what the rack controller holds.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_are

from vehicle_control.motion.torque_steering.blend import bracket
from vehicle_control.motion.torque_steering.linear import sample
from vehicle_model.reduced.rack import ANGLE, ANGLE_RATE, LATERAL_SPEED, TORQUE, YAW_RATE, FreeRack, RackModel

HEADING_TIME = 0.25  # s: a heading error costs as much as a yaw-rate error of this size over this time
EFFORT = 0.4  # a torque costs as much as this share of the yaw rate that it would hold
RACK_TIME = 0.07  # s: a rack rate costs as much as the yaw rate from the angle that it covers in this time


def _design(model: RackModel, speed: float, dt: float) -> np.ndarray:
    """One table over the state, the heading error, the wanted yaw rate and its rate, and the torque.

    Its rows give the next state, the next heading error and the regulator's torque.
    """
    n = len(model.drive)
    dynamics, inputs = np.pad(model.dynamics, (0, 1)), np.zeros((n + 1, 2))
    dynamics[n, YAW_RATE], inputs[n, 0], inputs[:n, 1] = 1.0, -1.0, model.drive
    transition, held, _ = sample(dynamics, inputs, dt)
    unit_torque = 1 / model.steady_state()[YAW_RATE]
    costs = np.zeros(n + 1)
    by_wire = model.held_steady_state()
    costs[[YAW_RATE, ANGLE_RATE, n]] = 1.0, (RACK_TIME * by_wire[YAW_RATE]) ** 2, HEADING_TIME**-2
    drive = held[:, 1:] * unit_torque
    riccati = solve_discrete_are(transition, drive, np.diag(costs), [[EFFORT**2]])
    gains = unit_torque * (drive.T @ riccati @ transition)[0] / (EFFORT**2 + (drive.T @ riccati @ drive).item())
    # State and torque that follow a constant yaw rate, and what a ramp adds to them.
    system = np.block([[model.dynamics, model.drive[:, None]], [np.eye(n + 1)[YAW_RATE]]])
    constant = np.linalg.solve(system, np.eye(n + 1)[n])
    ramp = np.linalg.solve(system, np.append(constant[:n], 0.0))
    forward = [each[n] + gains[:n] @ each[:n] for each in (constant, ramp)]
    # The torques' yaw moment adds sideslip: a heading that is as much ahead keeps the direction of travel.
    forward[0] += gains[n] * (by_wire[LATERAL_SPEED] / by_wire[YAW_RATE] - constant[LATERAL_SPEED]) / speed
    steps = np.column_stack([transition, held[:, 0], -(dt**2) / 2 * np.eye(n + 1)[n], held[:, 1]])
    return np.vstack([steps, [*-gains, *forward, 0.0]])


class ReferenceModel:
    """`state` is that of `FreeRack.slow`. Heading that it falls behind the reference is made good."""

    def __init__(self, models: FreeRack, speeds: Sequence[float], dt: float) -> None:
        slow = [models.slow(speed) for speed in speeds]
        self._speeds = speeds
        self._tables = [_design(model, speed, dt) for model, speed in zip(slow, speeds, strict=True)]
        self._by_wire = [model.held_steady_state()[YAW_RATE] for model in slow]
        self._by_torque = [steady[ANGLE] / steady[YAW_RATE] for steady in map(RackModel.steady_state, slow)]
        self.state = np.zeros(len(slow[0].drive))
        self.heading_error = 0.0
        self.set_speed(speeds[0])

    def set_speed(self, speed: float) -> None:
        index, position = bracket(self._speeds, speed)

        def between(values: Sequence[Any]) -> Any:
            return values[index] + position * (values[index + 1] - values[index])

        self._table = between(self._tables)
        self.yaw_gain_by_wire = float(between(self._by_wire))  # steady yaw rate over rack angle
        self.angle_per_yaw_rate = float(between(self._by_torque))  # the inverse, when steering by torque

    def shadow(self, angle: float, angle_rate: float, torque: float) -> None:
        """Move on by a cycle with the real car's rack and torque difference, so as to be ready to take over."""
        self.state[[ANGLE, ANGLE_RATE, TORQUE]] = angle, angle_rate, torque
        self.state = self._table[:-2, : len(self.state)] @ self.state + self._table[:-2, -1] * torque

    def step(self, yaw_rate: float, yaw_acceleration: float, limit: float) -> float:
        """Move on by a cycle towards a wanted yaw rate, and return the torque difference that did so."""
        values = np.concatenate([self.state, [self.heading_error, yaw_rate, yaw_acceleration, 0.0]])
        values[-1] = torque = min(max(float(self._table[-1] @ values), -limit), limit)
        moved = self._table[:-1] @ values
        self.state, self.heading_error = moved[:-1], float(moved[-1])
        return torque
