"""The extended Kalman filter: the IMU drives it, and wheels, tyre model and GNSS correct it."""

from collections import deque
from functools import cache
from math import asin, atan2, hypot, isfinite, radians
from operator import itemgetter
from struct import Struct

import casadi as ca
import numpy as np

from vehicle_control.blocks import clip
from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.records import Findings, Fix
from vehicle_control.estimation.correction.step import measurement_function
from vehicle_control.estimation.correction.tyre_model import TyreModel
from vehicle_control.estimation.filter_model import NORTH, PITCH, ROLL, VX, VY, Flags, InertialMemory
from vehicle_control.estimation.filter_parameters import TORQUE_GAIN_ERROR, filter_parameters, sample_noise
from vehicle_control.estimation.kalman.records import flatten, positions, size
from vehicle_control.estimation.positioners import PositionerObserver
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.signals import GnssSample, ImuSample
from vehicle_model.kernel import Kernel, compiler
from vehicle_model.parameters import GRAVITY, Vehicle

LATEST_GNSS = 1.0  # s; older fixes are dropped
_EARLIEST_GNSS = 0.1  # s by which a receiver's clock may run ahead
_FASTEST_GNSS = 200.0  # m/s; more is no measurement
_NORTH_SPEED = 15.0  # times the noise of GNSS: the least speed at which a fix gives the heading
_NORTH_DEVIATION = 0.1  # rad, of that first heading
_MOST_REJECTED_FIXES = 10  # in a row, before the heading is found afresh
_STEEPEST_START = 0.3  # rad; more than this at the first sample is taken for acceleration
# Standard deviations at the start.
_FIRST_DEVIATIONS = {
    **dict.fromkeys((VX, VY), 0.1),
    **dict.fromkeys((ROLL, PITCH), 0.02),  # to which the first sample's tilt is added
    **dict.fromkeys((model.STIFF_FRONT, model.STIFF_REAR), model.STIFFNESS_DEVIATION),
    **dict.fromkeys(model.WHEEL_RADII, 0.005),
    model.GUST: 0.005,
    model.RESISTANCE: 0.015,
    model.YAW_SCALE: 0.01,
    model.BRAKE_GAIN: TORQUE_GAIN_ERROR,
}
_ACCELERATION_BIAS_FLOOR, _RATE_BIAS_FLOOR = 0.03, 5e-4  # m/s² and rad/s, beyond what the file gives
_RADIUS_DEVIATION = 0.01  # share by which wear, pressure and load change a rolling radius
_MOUNTING_FLOOR = radians(0.5)  # standard deviation of the IMU's yaw mounting, beyond what the file gives
_STEER_OFFSET, _FIXED_WHEEL_OFFSET = radians(0.3), radians(0.1)  # standard deviations of a wheel's alignment
_LEAST_GNSS_NOISE = 0.01  # m/s that a receiver's velocity is taken to have, whatever its file says

_INERTIAL, _FOUND, _FLAGS = positions(InertialMemory), positions(Findings), positions(Flags)
_TYRE_VALUES = size(TyreModel)
_LISTS = (_FOUND.residuals, _FOUND.axle_forces, _FOUND.drive_forces, _FOUND.acceleration, _FOUND.added_variances)
_lists = itemgetter(*(slice(where[0], where[-1] + 1) for where in _LISTS))
_NO_FIX = [0.0] * (size(Fix) - 1)


@cache
def _shared_functions() -> tuple[ca.Function, ca.Function]:
    return model.process_function(), measurement_function()


def _first_covariance(vehicle: Vehicle) -> np.ndarray:
    imu, encoder = vehicle.sensors.imu, vehicle.sensors.joints.steer_angle
    deviations = np.zeros(model.STATES)
    deviations[list(_FIRST_DEVIATIONS)] = list(_FIRST_DEVIATIONS.values())
    deviations[[model.BIAS_AX, model.BIAS_AY]] = hypot(imu.acceleration.bias, _ACCELERATION_BIAS_FLOOR)
    deviations[[model.BIAS_ROLL, model.BIAS_PITCH, model.BIAS_YAW]] = hypot(imu.angular_rate.bias, _RATE_BIAS_FLOOR)
    deviations[model.MOUNTING] = hypot(imu.mounting_error, _MOUNTING_FLOOR)
    deviations[model.MASS] = filter_parameters(vehicle).mass_deviation
    for index, corner in zip(model.STEER_OFFSETS, vehicle.corners, strict=True):
        steered = corner.steering.arrangement != "fixed"
        deviations[index] = hypot(_STEER_OFFSET, encoder.bias if encoder else 0.0) if steered else _FIXED_WHEEL_OFFSET
    covariance = np.diag(deviations**2)
    for left, corner in zip(model.STEER_OFFSETS[::2], vehicle.corners[::2], strict=True):
        if corner.steering.linked:  # one sensor, one error
            covariance[left, left + 1] = covariance[left + 1, left] = covariance[left, left]
    return covariance


class MotionFilter:
    """Estimates velocity, attitude, sensor errors and vehicle parameters. Each cycle: `predict`, then `correct`.

    `state` and `covariance` are indexed by the names in `filter_model`. The other attributes are those of the last
    correction. Forces are in N, for a vehicle of the file's mass.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self.parameters = vehicle, np.array(flatten(filter_parameters(vehicle)))
        functions = (
            _shared_functions() if compiler() else (model.process_function(vehicle), measurement_function(vehicle))
        )
        self._prediction, self._correction = (Kernel(function, compiled=True) for function in functions)
        self._prediction.inputs[-1][:] = self._correction.inputs[-1][:] = self.parameters
        self.state, covariance, self.inertial, self._flags = self._prediction.inputs[:4]
        self.covariance = covariance.reshape(model.STATES, model.STATES)
        self.covariance[:] = _first_covariance(vehicle)
        self.inertial[_INERTIAL.normal_force] = 1.0
        self.findings, self.given = self._correction.outputs[3], self._correction.inputs[4]  # as flat records
        self._tyre_rows = self.findings[:_TYRE_VALUES].reshape(-1, 4)
        self._pack = Struct(f"{len(self.given)}d").pack_into  # several times as quick as assigning a list
        self.ax = self.ay = self.yaw_rate = 0.0
        self.axle_forces = [0.0, 0.0]
        self.residuals = [0.0] * model.MEASUREMENTS
        self.added_variances = [0.0] * 3  # of vx, vy and yaw rate, beyond `covariance`
        self.drive_forces, self.missing_force = [0.0] * 4, 0.0
        self.wheel_speed_noise = 0.0  # m/s, of one sample, as seen
        self.shaking = 0.0  # share of gravity by which the road shakes the body up and down
        self.at_rest = False
        self.gnss_age = self.speed_age = 0.0  # s since a fix, and since a wheel speed, was last accepted
        self.actuators_trusted = True  # set it to False while one is suspect: no parameter is then learnt
        self.tyres = TyreModel(*([0.0] * 4 for _ in TyreModel._fields))
        self.positioners = PositionerObserver(vehicle)
        # Time, heading and velocity from the IMU alone.
        self._history: deque[list[float]] = deque(maxlen=int(LATEST_GNSS / vehicle.cycle) + 2)
        self._north_known, self._rejected_fixes = False, 0

    def _start(self, imu: ImuSample) -> None:
        """The first sample is taken for steady motion on a slope, and doubted by as much as that slope."""
        by_radius = np.zeros(model.STATES)  # the first velocity is the wheels', and shares their radius's error
        by_radius[[VX, VY, model.RADIUS]] = self.state[VX], self.state[VY], 1.0
        self.covariance += _RADIUS_DEVIATION**2 * np.outer(by_radius, by_radius)
        forces = {ROLL: imu.ay - imu.yaw_rate * self.state[VX], PITCH: -imu.ax}
        for index, force in forces.items():
            if isfinite(force):
                self.state[index] = asin(clip(force / GRAVITY, -_STEEPEST_START, _STEEPEST_START))
                self.covariance[index, index] += (force / GRAVITY) ** 2
        for averaged in (_INERTIAL.slow_force, _INERTIAL.settled_force, _INERTIAL.steady_force):
            self.inertial[averaged] = np.nan_to_num([imu.ax, imu.ay])
        self.inertial[_INERTIAL.slow_speed] = self.state[VX]

    def predict(self, imu: ImuSample, dt: float) -> None:
        """Carry the state to the time of this sample. Any channel but the yaw rate may be NaN: it is not measured."""
        if not self._history:
            self._start(imu)
            dt = 0.0
        kernel = self._prediction
        kernel.inputs[4][:] = imu.ax, imu.ay, imu.az, imu.roll_rate, imu.pitch_rate, imu.yaw_rate, dt
        kernel.run()
        self.state[:], kernel.inputs[1][:], self.inertial[:] = kernel.outputs
        self._history.append([imu.t, *self.inertial[_INERTIAL.reckoned[0] :].tolist()])

    def _fix(self, gnss: GnssSample | None) -> list[float]:
        """The fields of a Fix, but for the last."""
        now, heading, east, north = then = self._history[-1]
        if gnss is None or not hypot(gnss.east, gnss.north) < _FASTEST_GNSS:
            return _NO_FIX
        if not -_EARLIEST_GNSS <= now - gnss.t <= LATEST_GNSS:
            return _NO_FIX
        for earlier in reversed(self._history):
            if abs(earlier[0] - gnss.t) > abs(then[0] - gnss.t):
                break
            then = earlier
        if not self._north_known:
            self._find_north(gnss, heading - then[1])
            return _NO_FIX
        return [1.0, gnss.east, gnss.north, east - then[2], north - then[3]]

    def _find_north(self, gnss: GnssSample, turned_since: float) -> None:
        state, receiver = self.state, self._vehicle.sensors.gnss
        least = _NORTH_SPEED * max(sample_noise(receiver.velocity) if receiver else 0.0, _LEAST_GNSS_NOISE)
        if min(hypot(gnss.east, gnss.north), hypot(state[VX], state[VY])) > least:
            state[NORTH] = atan2(gnss.north, gnss.east) + turned_since - atan2(state[VY], state[VX])
            self.covariance[NORTH, :] = self.covariance[:, NORTH] = 0.0
            self.covariance[NORTH, NORTH] = _NORTH_DEVIATION**2
            self._north_known, self._rejected_fixes = True, 0

    @property
    def gnss_in_use(self) -> bool:
        """Whether fixes have lately been accepted."""
        return self._north_known and self.gnss_age < LATEST_GNSS

    def correct(self, wheels: WheelObserver, gnss: GnssSample | None, friction: list[float], dt: float) -> None:
        """Apply this cycle's wheel speeds, forces and fix. `friction` is the road's, left and right."""
        kernel, fix = self._correction, self._fix(gnss)
        state, covariance, inertial, memory, given, _ = kernel.inputs
        state[:], covariance[:], inertial[:] = self._prediction.inputs[:3]
        self._pack(
            given.data, 0,
            *wheels.steer, *wheels.steer_rate, *wheels.speed, *wheels.speed_age, *wheels.force, *wheels.brake_force,
            *wheels.gripping, *self.positioners.effects, *friction,
            wheels.sample_age, wheels.torque_known, self.actuators_trusted, *fix, self.gnss_in_use, dt,
        )  # fmt: skip
        kernel.run()
        self.state[:], self._prediction.inputs[1][:], memory[:], _, self._flags[:] = kernel.outputs
        self.tyres = TyreModel._make(self._tyre_rows.tolist())
        found = self.findings.tolist()
        self.residuals, self.axle_forces, self.drive_forces, (self.ax, self.ay), self.added_variances = _lists(found)
        self.yaw_rate, self.missing_force = found[_FOUND.yaw_rate], found[_FOUND.missing_force]
        self.wheel_speed_noise = found[_FOUND.wheel_speed_noise]
        self.shaking = self.inertial.item(_INERTIAL.normal_variance) ** 0.5
        self.at_rest = bool(self._flags[_FLAGS.at_rest])
        self.speed_age = 0.0 if found[_FOUND.wheels_used] else self.speed_age + dt
        self.gnss_age = 0.0 if found[_FOUND.gnss_used] else self.gnss_age + dt
        if fix is not _NO_FIX:
            self._rejected_fixes = 0 if found[_FOUND.gnss_used] else self._rejected_fixes + 1
            self._north_known = self._rejected_fixes < _MOST_REJECTED_FIXES
