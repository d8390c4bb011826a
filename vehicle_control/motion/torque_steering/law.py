"""Steer-by-wire while it works, and steering by torque once the rack is found to be loose."""

from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np
from scipy.linalg import matrix_balance

from vehicle_control.motion import law_options
from vehicle_control.motion.force.law import ForceLaw
from vehicle_control.motion.linkage.traction import share_traction
from vehicle_control.motion.torque_steering.limits import motor_force, rack_is_free, unfit_reason
from vehicle_control.motion.torque_steering.linear import APPLIED
from vehicle_control.motion.torque_steering.steering import Options, TorqueSteering
from vehicle_control.motion.torque_steering.tuning import MEASURED, Kind, Tuner, loop_delay
from vehicle_control.signals import Allocation, CornerMode, CornerTarget, MotionDemand, MotionReference, VehicleState
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.rack import FreeRack
from vehicle_model.steering import wheel_angle

GRIP_SHARE = 0.95  # of what each tyre's side force leaves


def checked_options(vehicle: Vehicle, kind: Kind) -> Options:
    if reason := unfit_reason(vehicle):
        raise InputError(f"controller 'rack_{kind}' needs {reason}, which '{vehicle.name}' does not have")
    return law_options(vehicle, f"rack_{kind}", Options)


class RackLaw:
    def __init__(self, vehicle: Vehicle, kind: Kind) -> None:
        self._vehicle = vehicle
        self._steering = TorqueSteering(vehicle, kind, checked_options(vehicle, kind))
        self._by_wire = ForceLaw(vehicle)
        self._shortfall = 0.0  # N of the last total drive force
        self._common = 0.0  # N, the front tyres' mean drive force

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        if not rack_is_free(self._vehicle, state):
            self._steering.watch(state, reference, dt)
            return self._by_wire.step(state, reference, previous, dt)

        # The default law still holds the speed. It must hear what steering left it.
        previous = replace(previous, unmet=[self._shortfall, 0.0, 0.0])
        demand = self._by_wire.step(state, reference, previous, dt)
        lowest, highest = zip(*(self._force_range(state, i) for i in range(4)), strict=True)
        corners, radius = self._vehicle.corners, self._vehicle.front.tyre.radius
        reach = min(highest[1] - lowest[0], highest[0] - lowest[1], highest[0] + highest[1]) / 2
        difference = self._steering.step(state, reference, radius * reach, dt) / radius
        # The inner wheel has the longer lever on the rack, so the wheels' common force steers too.
        left, right = (float(wheel_angle(self._vehicle, c, self._steering.target)[1]) for c in corners[:2])
        difference += self._common * (left - right) / (left + right)
        if not any(target.wheel_speed for target in demand.targets) and not demand.force_x:
            parked = [CornerTarget(CornerMode.STEER_SPEED, steer=angle) for angle in state.steer]
            return replace(demand, targets=parked, allocated=True)

        direction = 1 if reference.vx >= 0 else -1
        rolling = [
            direction * c.tyre.rolling_resistance * load for c, load in zip(corners, state.wheel_load, strict=True)
        ]
        turned = sum(force * angle for force, angle in zip(state.force_y[:2], state.steer[:2], strict=True))
        total = demand.force_x + turned + sum(rolling)
        front_share = (state.wheel_load[0] + state.wheel_load[1]) / (sum(state.wheel_load) + 1e-9)
        forces = share_traction(total, (difference, 0.0), front_share, lowest, highest)
        self._shortfall, self._common = total - sum(forces), (forces[0] + forces[1] - rolling[0] - rolling[1]) / 2
        targets = [
            CornerTarget(steer=self._steering.target if c.index < 2 else 0.0, torque=force * c.tyre.radius)
            for c, force in zip(corners, forces, strict=True)
        ]
        moment = -sum(corner.y * force for corner, force in zip(corners, forces, strict=True))
        side_force = state.mass * reference.vx * reference.yaw_rate
        return MotionDemand(state.t, demand.force_x - self._shortfall, side_force, moment, targets, allocated=True)

    def _force_range(self, state: VehicleState, i: int) -> tuple[float, float]:
        corner = self._vehicle.corners[i]
        used = state.force_y[i] / (state.peak_force_y[i] + 1e-9)
        grip = GRIP_SHARE * state.peak_force_x[i] * sqrt(max(1 - used * used, 0.05))
        motor, brake = motor_force(self._vehicle, state, i), corner.brake.max_torque / corner.tyre.radius
        backwards = state.wheel_speed[i] < 0
        return -min(motor + (0.0 if backwards else brake), grip), min(motor + (brake if backwards else 0.0), grip)


def rack_loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle, kind: Kind) -> dict[str, tuple[Any, float]]:
    """The loop that holds the loose rack, broken at the torque difference, and its dead time."""
    import control

    tuner = Tuner(vehicle, kind, checked_options(vehicle, kind).second_notch)
    design = tuner.design(max(speed, tuner.speeds()[0]))
    a, b, c, d = design.controller
    echo = np.outer(b[:, APPLIED], c)  # the applied torque is the controller's own output
    measured = b[:, list(MEASURED)] + np.outer(b[:, APPLIED], d[list(MEASURED)])
    model = FreeRack(actual_vehicle).full(max(speed, tuner.speeds()[0]))
    plant = control.ss(model.dynamics, model.drive, np.eye(len(model.drive))[list(MEASURED.values())], 0)
    loop = -control.ss(a + echo, measured, c, d[list(MEASURED)]) * plant
    _, (scale, _) = matrix_balance(np.block([[loop.A, loop.B], [loop.C, loop.D]]), permute=False, separate=True)
    scale = scale[:-1] / scale[-1]  # torques and angles differ by orders of magnitude, which spoils later analysis
    loop = control.ss(loop.A * scale / scale[:, None], loop.B / scale[:, None], loop.C * scale, loop.D)
    return {"loose rack's angle" if design.holds_rack else "yaw rate by torque": (loop, loop_delay(actual_vehicle))}
