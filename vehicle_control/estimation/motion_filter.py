"""The extended Kalman filter: the IMU drives it, and wheels, tyre model and GNSS correct it."""

from collections import deque
from math import atan2, cos, exp, hypot, isfinite, log, sin
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from vehicle_control.blocks import clip, ramp
from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.filter_model import MASS, NORTH, STIFF_FRONT, STIFF_REAR, VX, VY, YAW
from vehicle_control.estimation.positioners import PositionerObserver
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import GnssSample, ImuSample
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import GRAVITY, Vehicle

GATE = 4.0  # standard deviations, beyond which a measurement is an outlier
UNUSED = 1e30  # the variance of a measurement that is absent or rejected
GUSTINESS = 0.04  # of the weight, per root second
LATEST_GNSS = 1.0  # s; older fixes are dropped
# Each learnt parameter: its bounds, and the variance that it gains in a second.
_LEARNT = {
    STIFF_FRONT: (log(0.4), log(2.0), 0.03**2),
    STIFF_REAR: (log(0.4), log(2.0), 0.03**2),
    MASS: (log(0.6), log(1.8), 0.002**2),
}


class TyreModel(NamedTuple):
    """What the tyre model says at the present estimate, for a vehicle of nominal mass."""

    load: list[float]
    peak_x: list[float]
    peak_y: list[float]
    slip_stiffness: list[float]
    cornering_stiffness: list[float]
    slip_ratio: list[float]
    lateral_slip: list[float]
    force_x: list[float]
    force_y: list[float]
    force_x_by_friction: list[float]  # derivatives by the logarithm of friction
    force_y_by_friction: list[float]
    force_x_by_slip: list[float]
    force_y_by_slip: list[float]
    raw_lateral_slip: list[float]  # before relaxation
    rolling_speed: list[float]


class MotionFilter:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._natural = vehicle, natural_speed(vehicle)
        self._process = Kernel(model.process_function(vehicle))
        self._measurement = Kernel(model.measurement_function(vehicle))
        self._transition = self._process.outputs[1].reshape(model.STATES, model.STATES)
        self._sensitivity = self._measurement.outputs[1].reshape(model.MEASUREMENTS, model.STATES)
        accelerometer, gyroscope = vehicle.sensors.imu.acceleration, vehicle.sensors.imu.angular_rate
        root = vehicle.cycle**0.5
        drift, turning = 0.01 + 2 * accelerometer.noise * root, 1e-4 + gyroscope.noise * root
        self._noise = np.diag(
            np.square([0, 0, turning, drift, drift, 1e-3, 1e-3, 2e-3, 2e-3, 2e-5, 0, 0, 0, 0, 1e-4, 0])
        )
        tilt = GRAVITY * vehicle.sensors.imu.road_tilt
        self._noise[VX, VX] += (5 * tilt) ** 2  # so that a slope is not read as yaw rate × lateral velocity
        self._noise[VY, VY] += (tilt / 2) ** 2
        self._tilted = model.tilted(vehicle)
        bias, yaw_bias = accelerometer.bias + 0.01, gyroscope.bias + 1e-4
        self.covariance = np.diag(
            np.square([0, 0, 0, 0.1, 0.1, 2e-3, 2e-3, bias, bias, yaw_bias, 0, 0.25, 0.25, 0.15, 0.01, 0])
        )
        self.state = np.zeros(model.STATES)
        self.ax = self.ay = self.yaw_rate = 0.0
        self.axle_forces = [0.0, 0.0]  # N, measured by the IMU, smoothed
        self.residuals = [0.0] * model.MEASUREMENTS
        self.gnss_age = 0.0
        self.tyres = TyreModel(*([0.0] * 4 for _ in TyreModel._fields))
        self.positioners = PositionerObserver(vehicle)
        self._imu: list[float] = []
        self._yaw_acceleration = 0.0
        self._slow_acceleration = [0.0, 0.0]
        self._slip_lag, self._next_slip_lag = [0.0] * 4, [0.0] * 4  # what relaxation has yet to deliver
        self._inertial = (0.0, 0.0, 0.0, 0.0)  # time, heading and velocity from the IMU alone
        self._history: deque[tuple[float, float, float, float]] = deque(maxlen=int(LATEST_GNSS / vehicle.cycle) + 2)
        self._north_known = False
        self._gnss_rejections = 0
        self._wheels_rejected_for = 0.0

    def predict(self, imu: ImuSample, dt: float) -> None:
        """Roll and pitch rates may be NaN, for an IMU that has none."""
        tilting = isfinite(imu.roll_rate + imu.pitch_rate)
        sample = [imu.ax, imu.ay, imu.roll_rate, imu.pitch_rate, imu.yaw_rate]
        if not tilting:
            sample[2:4] = -imu.yaw_rate * self.state[model.PITCH], imu.yaw_rate * self.state[model.ROLL]
        previous, self._imu = self._imu, sample
        if not previous:
            previous, dt = sample, 0.0
        else:
            self._yaw_acceleration = (sample[4] - previous[4]) / dt
        process = self._process
        process.inputs[0][:] = self.state
        mean = [(old + new) / 2 for old, new in zip(previous, sample, strict=True)]
        process.inputs[1][:] = [*mean, dt, 2.0 if tilting else max(0.08, dt)]
        process.run()
        self.state[:] = process.outputs[0]
        self.covariance = self._transition.dot(self.covariance).dot(self._transition.T) + self._noise * dt

        ax, ay, yaw_rate = process.outputs[2].tolist()
        _, heading, east, north = self._inertial
        cosine, sine = cos(heading + yaw_rate * dt / 2), sin(heading + yaw_rate * dt / 2)
        east, north = east + dt * (cosine * ax - sine * ay), north + dt * (sine * ax + cosine * ay)
        self._inertial = (imu.t, heading + yaw_rate * dt, east, north)
        self._history.append(self._inertial)
        gain = 1 - exp(-dt * self._natural / (0.1 * self._vehicle.wheelbase))  # loads lag as the body tilts
        slow = self._slow_acceleration
        self._slow_acceleration = [slow[0] + gain * (ax - slow[0]), slow[1] + gain * (ay - slow[1])]

    def _gnss_values(self, gnss: GnssSample | None) -> list[float] | None:
        """A fix, with the velocity gained since it was measured, and the heading that this is expressed in."""
        now, heading, east, north = self._inertial
        if gnss is None or not hypot(gnss.east, gnss.north) < 200 or not -0.1 <= now - gnss.t <= LATEST_GNSS:
            return None
        then = self._history[-1]
        for earlier in reversed(self._history):
            if abs(earlier[0] - gnss.t) > abs(then[0] - gnss.t):
                break
            then = earlier
        if not self._north_known:
            self._find_north(gnss, heading - then[1])
            return None
        return [gnss.east, gnss.north, east - then[2], north - then[3], heading]

    def _find_north(self, gnss: GnssSample, turned_since: float) -> None:
        speed, state = hypot(gnss.east, gnss.north), self.state
        if min(speed, hypot(state[VX], state[VY])) > 0.4 * self._natural:
            state[NORTH] = atan2(gnss.north, gnss.east) + turned_since - atan2(state[VY], state[VX]) - state[YAW]
            self.covariance[NORTH, :] = self.covariance[:, NORTH] = 0.0
            self.covariance[NORTH, NORTH] = 0.1**2
            self._north_known, self._gnss_rejections = True, 0

    def correct(self, wheels: WheelObserver, gnss: GnssSample | None, friction: list[float], dt: float) -> None:
        kernel, corners = self._measurement, self._vehicle.corners
        fix = self._gnss_values(gnss)
        kernel.inputs[0][:] = self.state
        kernel.inputs[1][:] = [
            *self._imu, self._yaw_acceleration, *self._slow_acceleration, *friction,
            *wheels.steer, *wheels.speed, *wheels.force, *self._next_slip_lag,
            *[age < 0.05 for age in wheels.speed_age], wheels.sample_age, *(fix or (0.0,) * 5),
            *self.positioners.effects,
        ]  # fmt: skip
        kernel.run()
        before = self.tyres.raw_lateral_slip
        self.tyres = tyres = TyreModel(*kernel.outputs[2].reshape(-1, 4).tolist())
        self.ax, self.ay, self.yaw_rate, front, rear = kernel.outputs[3].tolist()
        self.residuals = kernel.outputs[0].tolist()
        gain = 1 - exp(-dt / 0.03)
        self.axle_forces = [old + gain * (new - old) for old, new in zip(self.axle_forces, (front, rear), strict=True)]
        for i, corner in enumerate(corners):
            # Exact for a slip that changes steadily, which the next cycle's is taken to go on doing.
            rolled = dt * max(abs(tyres.rolling_speed[i]), 2 * self._natural) / corner.tyre.relaxation_y
            kept = exp(-rolled)
            added = (before[i] - tyres.raw_lateral_slip[i]) * (1 - kept) / rolled
            self._slip_lag[i] = kept * self._slip_lag[i] + added
            self._next_slip_lag[i] = kept * self._slip_lag[i] + added
        self._update(self._variances(wheels, fix is not None), dt)

    def _variances(self, wheels: WheelObserver, has_fix: bool) -> list[float]:
        """How far to trust each measurement. Also stops parameters from learning without excitation."""
        vehicle, tyres, sensitivity = self._vehicle, self.tyres, self._sensitivity
        sensors, per_sample = vehicle.sensors, 0.01 / vehicle.cycle  # model errors do not average out
        variances, saturation = [], []
        for i, corner in enumerate(vehicle.corners):
            peak = tyres.peak_x[i] + 1e-3 * corner.static_load
            drive = abs(wheels.force[i]) / peak
            sliding = hypot(
                tyres.slip_stiffness[i] * tyres.slip_ratio[i] / peak,
                tyres.cornering_stiffness[i] * tyres.lateral_slip[i] / (tyres.peak_y[i] + 1e-3 * corner.static_load),
            )
            saturation.append(min(sliding, 5.0))
            slip = abs(wheels.force[i]) / corner.tyre.slip_stiffness * (1 + 6 * max(drive, min(sliding, 2.0)) ** 2)
            doubt = abs(tyres.rolling_speed[i]) * (0.001 + slip) + 0.002 * self._natural
            doubt += 3 * abs(corner.steering.scrub_radius * wheels.steer_rate[i])  # steering rolls the wheel
            usable = wheels.speed_age[i] == 0 and not wheels.slipping[i] and tyres.load[i] > 0.05 * corner.static_load
            noise = sensors.joints.wheel_speed.noise * corner.tyre.radius
            variances.append(noise**2 + per_sample * doubt**2 if usable else UNUSED)
        sensitivity[model.WHEELS, STIFF_FRONT : MASS + 1] = 0.0

        speed = abs(float(self.state[VX]))
        moving = ramp(speed, 0.5 * self._natural, self._natural)
        # On a tilted road the IMU alone can neither teach the tyre model nor replace it near the limit.
        checked = 1.0 if self._north_known and self.gnss_age < 1.0 else 1 - self._tilted
        sensitivity[model.WHEELS, model.RADIUS] *= moving
        sensitivity[:, model.RADIUS] *= checked
        for axle in (0, 1):
            weight = 2 * vehicle.corners[2 * axle].static_load
            sliding = max(saturation[2 * axle], saturation[2 * axle + 1])
            excited = moving * ramp(abs(self.axle_forces[axle]) / weight, 0.04, 0.1) * (1 - ramp(sliding, 0.6, 1.0))
            sensitivity[model.FRONT_AXLE + axle, STIFF_FRONT : MASS + 1] *= excited * checked
            noise = sensors.imu.acceleration.noise * weight / GRAVITY
            noise += (1 - checked) * abs(self.residuals[model.FRONT_AXLE + axle]) / GATE  # then never an outlier
            variances.append(noise**2 + per_sample * (weight * (0.08 + 0.5 * checked * sliding**3)) ** 2)

        steady = abs(self.ax - self._slow_acceleration[0]) < 0.05 * abs(self.ax) + 0.1 and max(saturation) < 2.0
        excited = moving * ramp(abs(self.ax), 0.5, 1.0) * (steady and wheels.torque_known)
        sensitivity[model.DRIVE, MASS] *= moving
        if max(map(abs, wheels.steer)) > 0.7:  # wheels turned sideways feel vx by their side force instead
            excited = max(excited, 1 - moving)
        else:
            sensitivity[model.DRIVE, :MASS] = 0.0
        variances.append(per_sample * (0.1 * vehicle.weight) ** 2 / excited if excited > 1e-3 else UNUSED)
        variances += [sensors.gnss.velocity.noise**2 + 0.01**2 if has_fix and sensors.gnss else UNUSED] * 2
        at_rest = speed < 0.005 * self._natural and wheels.at_rest
        variances.append(4 * sensors.imu.angular_rate.noise**2 + 1e-7 if at_rest else UNUSED)
        return variances

    def _update(self, variances: list[float], dt: float) -> None:
        sensitivity, residuals = self._sensitivity, self._measurement.outputs[0]
        spread = sensitivity.dot(self.covariance)
        innovation = spread.dot(sensitivity.T)
        diagonal = innovation.reshape(-1)[:: model.MEASUREMENTS + 1]
        gated = [
            variance if residual**2 <= GATE**2 * (variance + own) else UNUSED
            for residual, variance, own in zip(self.residuals, variances, diagonal.tolist(), strict=True)
        ]
        if UNUSED in gated[model.GNSS]:
            gated[model.GNSS] = [UNUSED, UNUSED]
        diagonal += gated
        _, gain, failed = dposv(innovation, spread)  # five times as quick as NumPy's solve at this size
        if failed:
            return
        self.state += residuals.dot(gain)
        covariance = self.covariance - gain.T.dot(spread)
        self.covariance = 0.5 * (covariance + covariance.T)
        for index, (low, high, wander) in _LEARNT.items():
            if not low <= (value := self.state.item(index)) <= high:
                self.state[index] = clip(value, low, high)
            # An hour without bends must not make a parameter wild.
            self._noise[index, index] = wander if covariance.item(index, index) < 0.25**2 else 0.0
        # Only GNSS can tell a side wind from side slip for long.
        self._noise[model.GUST, model.GUST] = GUSTINESS**2 if self._north_known and self.gnss_age < 1.0 else 0.0
        self._recover(variances, gated, dt)

    def _recover(self, offered: list[float], used: list[float], dt: float) -> None:
        """When a sensor keeps being rejected, it is the filter that is wrong."""
        fix_used = used[model.GNSS.start] < UNUSED
        self.gnss_age = 0.0 if fix_used else self.gnss_age + dt
        if offered[model.GNSS.start] < UNUSED:
            self._gnss_rejections = 0 if fix_used else self._gnss_rejections + 1
            self._north_known = self._gnss_rejections < 10
        rejected = min(used[model.WHEELS]) == UNUSED and min(offered[model.WHEELS]) < UNUSED
        self._wheels_rejected_for = self._wheels_rejected_for + dt if rejected else 0.0
        if self._wheels_rejected_for > 0.5:
            self.covariance[VX, VX] += min(map(abs, self.residuals[model.WHEELS])) ** 2
            self._wheels_rejected_for = 0.0
