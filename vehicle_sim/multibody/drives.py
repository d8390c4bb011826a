"""The actuators' limits, lags and drive-train modes, all twenty channels at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from vehicle_model.drivetrain.couplings import means
from vehicle_model.drivetrain.speed_loop import SPEED_LOOP_STATES, step_speed_loops
from vehicle_model.parameters import Corner, Vehicle

STEER, MOTOR, BRAKE, CAMBER, SPRING_MOUNT = range(5)  # rows of a command


def _channels(corner: Corner, servo_delay: float) -> list[tuple[float, float, float, float]]:
    """Lowest value, highest value, lag and rate of each row."""
    steer, motor, brake = corner.steer, corner.motor, corner.brake
    lower, upper = (steer.lower, steer.upper) if corner.steering.actuated else (0.0, 0.0)
    positioners = (corner.camber, corner.spring_mount)
    return [
        (lower, upper, steer.lag - servo_delay, steer.rate),
        (-motor.max_torque, motor.max_torque, motor.lag, motor.rate or np.inf),
        (0.0, brake.max_torque, brake.lag, brake.rate or np.inf),
        *((-each.range, each.range, each.lag, each.rate) if each else (0.0, 0.0, 0.0, 0.0) for each in positioners),
    ]


class Drives:
    """`output` has a row for each kind of actuator and a column for each corner. A rack's two hold its mean angle."""

    def __init__(self, vehicle: Vehicle, dt: float, servo_delay: float = 0.0) -> None:
        """`servo_delay` is the part of the steering's lag (s) that the simulator's own servo adds."""
        self._vehicle, self._dt, corners = vehicle, dt, vehicle.corners
        self._motors = [list(wheels) for wheels in vehicle.drivetrain.motors if len(wheels) > 1]
        self.loops = [0.0] * SPEED_LOOP_STATES  # of drives that are commanded by speed
        self._low, self._high, lag, rate = np.array([_channels(corner, servo_delay) for corner in corners]).T.copy()
        self._share, self._longest = -np.expm1(-dt / np.maximum(lag, 1e-9)), rate * dt
        self._torque, self._power = np.array([(c.motor.max_torque, c.motor.max_power) for c in corners]).T
        self._racks = [pair for pair in (slice(0, 2), slice(2, 4)) if corners[pair.start].steering.linked]
        self.motor_gain, self.brake_gain = np.array([(c.motor.gain, c.brake.gain) for c in corners]).T
        self.output = np.zeros((5, 4))
        self.wheel_torque = np.zeros(4)  # the motors', behind their drive trains
        self._shafts = {}  # each mode's step matrix, and its torque and that torque's rate
        for corner in corners:
            if mode := corner.motor.resonance:
                from scipy.linalg import expm

                frequency = 2 * np.pi * mode.frequency
                step = expm(dt * np.array([[0.0, 1.0], [-(frequency**2), -2 * mode.damping_ratio * frequency]]))
                self._shafts[corner.index] = (step, np.zeros(2))

    @property
    def brake_torque(self) -> np.ndarray:
        """What the brakes give for their `output`."""
        return self.brake_gain * self.output[BRAKE]

    def limit_power(self, wheel_speeds: Sequence[float]) -> None:
        wheel_speeds = means(self._vehicle.drivetrain.motors, wheel_speeds)
        self._high[MOTOR] = np.minimum(self._torque, self._power / np.maximum(np.abs(wheel_speeds), 1e-9))
        self._low[MOTOR] = -self._high[MOTOR]

    def step(self, command: np.ndarray) -> None:
        """Follow twenty values, row after row, for one time step."""
        target = command.reshape(5, 4).copy()
        for pair in self._racks:
            target[STEER, pair] = target[STEER, pair].sum() / 2
        for wheels in self._motors:
            target[MOTOR, wheels] = target[MOTOR, wheels].mean()
        change = self._share * (np.minimum(np.maximum(target, self._low), self._high) - self.output)
        self.output += np.minimum(np.maximum(change, -self._longest), self._longest)
        self.wheel_torque[:] = self.output[MOTOR]
        for index, (step, state) in self._shafts.items():
            settled = np.array([self.output[MOTOR, index], 0.0])
            state[:] = settled + step @ (state - settled)
            self.wheel_torque[index] = state[0]
        self.wheel_torque *= self.motor_gain

    def hold_speeds(self, command: np.ndarray, wheel_speeds: Sequence[float], forced: Mapping[int, float]) -> None:
        """After `step`, for drives that are commanded by speed: their loops set the torques, but for the `forced`."""
        wanted, flags = command.reshape(5, 4)[MOTOR].tolist(), [float(i in forced) for i in range(4)]
        self.loops, torques = step_speed_loops(self._vehicle, self.loops, wanted, wheel_speeds, flags, self._dt)
        self.output[MOTOR] = [forced.get(i, torque) for i, torque in enumerate(torques)]
        self.wheel_torque[:] = self.motor_gain * self.output[MOTOR]
