"""Road friction on each side, from the tyre forces that the slips fail to give, or exceed.

Each side is a scalar Kalman filter on the logarithm of friction. A force error counts only beyond what
the uncertain stiffness and slip can explain, so gentle driving says nothing and the estimate stays at
the assumed value. It is thus the friction nearest to that value which fits the evidence.
"""

from math import copysign, exp, hypot, log, sqrt

from vehicle_control.blocks import clip, dead_zone
from vehicle_control.estimation.filter_model import FRONT_AXLE, MASS, STIFF_FRONT, VX, VY
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import GRAVITY, Vehicle

_BOUNDS = (log(0.05), log(2.0))
_UNKNOWN = 0.35**2  # variance of the logarithm when nothing is known
_FASTEST_CHANGE = 15.0  # of the logarithm, per second
_SHORTEST_MEMORY, _LONGEST_MEMORY = 0.5, 30.0  # s, in which an estimate returns to the assumed value


class FrictionEstimator:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._slow = vehicle, 0.5 * natural_speed(vehicle)
        self._assumed = log(vehicle.control.road_friction)
        self._logarithm, self._variance = [self._assumed] * 2, [_UNKNOWN] * 2
        self._wheel_errors, self._axle_errors = [0.0] * 4, [0.0] * 2
        # The part of an axle's load by which vibration may shake its measured force, beyond the usual.
        self._shaking = max(2 * vehicle.sensors.imu.acceleration.noise / GRAVITY - 0.015, 0.0)
        self._memory = [_SHORTEST_MEMORY] * 2
        self.friction = [vehicle.control.road_friction] * 2

    @property
    def variance(self) -> list[float]:
        return [variance * value**2 for variance, value in zip(self._variance, self.friction, strict=True)]

    def step(self, motion: MotionFilter, wheels: WheelObserver, dt: float) -> None:
        before, tyres = list(self._logarithm), motion.tyres
        for side in (0, 1):
            self._variance[side] += (_UNKNOWN - self._variance[side]) * min(dt, 1.0)
            # What held for a moment, as over a bump or a manhole cover, is soon forgotten.
            if hypot(tyres.force_x[side], tyres.force_y[side]) > 0.7 * tyres.peak_y[side]:
                self._memory[side] = min(self._memory[side] + 15 * dt, _LONGEST_MEMORY)
            else:
                self._logarithm[side] += (self._assumed - self._logarithm[side]) * min(dt / self._memory[side], 1.0)
                self._memory[side] = max(self._memory[side] - 0.5 * dt, _SHORTEST_MEMORY)
        speed = abs(float(motion.state[VX]))
        if speed > self._slow:
            variances = motion.covariance.diagonal().tolist()
            if wheels.torque_known:
                self._use_drive_forces(motion, wheels, variances, speed, dt)
            self._use_side_forces(motion, wheels, variances, speed, dt)
        reach = _FASTEST_CHANGE * dt
        self._logarithm = [
            clip(clip(new, old - reach, old + reach), *_BOUNDS)
            for new, old in zip(self._logarithm, before, strict=True)
        ]
        self.friction = [exp(value) for value in self._logarithm]

    def _use_drive_forces(
        self, motion: MotionFilter, wheels: WheelObserver, variances: list[float], speed: float, dt: float
    ) -> None:
        tyres, mass_factor = motion.tyres, exp(motion.state[MASS])
        noise = self._vehicle.sensors.joints.wheel_speed.noise
        smoothing = 1 - exp(-dt / 0.015)
        for i, corner in enumerate(self._vehicle.corners):
            predicted, by_friction = tyres.force_x[i], tyres.force_x_by_friction[i]
            # Less force than ice gives is a wheel that rolls free or is in the air. A force against the slip is
            # a slow tyre that has yet to unwind from a skid.
            if abs(wheels.force[i]) < 0.04 * corner.static_load or wheels.force[i] * predicted < 0:
                self._wheel_errors[i] = 0.0
                continue
            self._wheel_errors[i] += smoothing * (wheels.force[i] / mass_factor - predicted - self._wheel_errors[i])
            locked = abs(wheels.speed[i]) * corner.tyre.radius < 0.1 * speed  # a brake that holds gives any torque
            if wheels.speed_age[i] > 0.05 or locked or abs(predicted) < 0.05 * corner.static_load:
                continue
            # A wheel that is nearly unloaded or slides sideways says more about load and slip errors than grip.
            if tyres.load[i] < 0.45 * corner.static_load or abs(tyres.force_y[i]) > 1.5 * abs(predicted):
                continue
            self._not_below((i % 2,), predicted + self._wheel_errors[i], tyres.peak_x[i], corner.static_load, dt)
            slip_doubt = 0.002 + (2 * sqrt(variances[VX]) + 2 * noise * corner.tyre.radius) / speed
            tolerance = 0.45 * abs(predicted - by_friction) + abs(tyres.force_x_by_slip[i]) * slip_doubt
            tolerance += 0.003 * corner.static_load + 0.01 * abs(predicted)
            self._update((i % 2,), self._wheel_errors[i], tolerance, by_friction, 0.15 * corner.static_load, dt)

    def _use_side_forces(
        self, motion: MotionFilter, wheels: WheelObserver, variances: list[float], speed: float, dt: float
    ) -> None:
        """The IMU cannot tell the two wheels of an axle apart."""
        tyres = motion.tyres
        smoothing = 1 - exp(-dt / 0.04)
        for axle in (0, 1):
            left, right = 2 * axle, 2 * axle + 1
            weight = 2 * self._vehicle.corners[left].static_load
            predicted = tyres.force_y[left] + tyres.force_y[right]
            by_friction = tyres.force_y_by_friction[left] + tyres.force_y_by_friction[right]
            self._axle_errors[axle] += smoothing * (motion.residuals[FRONT_AXLE + axle] - self._axle_errors[axle])
            if wheels.torque_known and abs(wheels.force[left]) + abs(wheels.force[right]) > abs(predicted):
                continue  # the wheels' own torques say more, and for each side
            peak = tyres.peak_y[left] + tyres.peak_y[right] + self._shaking * weight
            self._not_below((0, 1), predicted + self._axle_errors[axle], peak, weight, dt / 2)
            slip_doubt = 0.001 + 2 * sqrt(variances[VY]) / speed
            tolerance = (0.1 + 1.5 * sqrt(variances[STIFF_FRONT + axle])) * abs(predicted - by_friction)
            tolerance += abs(tyres.force_y_by_slip[left] + tyres.force_y_by_slip[right]) * slip_doubt + 0.015 * weight
            tolerance += self._shaking * weight
            self._update((0, 1), self._axle_errors[axle], tolerance, by_friction, 0.15 * weight, dt)

    def _not_below(self, sides: tuple[int, ...], force: float, peak: float, load: float, dt: float) -> None:
        """A force above the supposed peak shows more friction, whatever the slip."""
        excess = (abs(force) - 1.01 * peak) / (peak + 0.2 * load)
        if excess > 0:
            self._change(sides, 10.0 * dt * min(excess, 0.2))

    def _change(self, sides: tuple[int, ...], change: float) -> None:
        """Evidence that fits either side first makes the two alike, as most roads are."""
        gap = self._logarithm[1] - self._logarithm[0]
        shift = clip(gap / 2, -abs(change), abs(change)) if len(sides) == 2 else 0.0
        for side in sides:
            self._logarithm[side] += change + (-shift if side else shift)

    def _update(
        self, sides: tuple[int, ...], error: float, tolerance: float, slope: float, noise: float, dt: float
    ) -> None:
        """One measurement: a force `error` (N), whose prediction changes by `slope` with the logarithm."""
        surprise = dead_zone(error, tolerance)
        variance = sum(self._variance[side] for side in sides) / len(sides)
        if abs(surprise) > noise:  # the road has changed
            variance = _UNKNOWN
            slope = copysign(max(abs(slope), noise), slope)
        gain = variance * slope / (variance * slope**2 + (noise**2 + tolerance**2) * 0.01 / dt)
        self._change(sides, gain * surprise)
        for side in sides:
            self._variance[side] = max(variance * (1 - gain * slope), 0.05**2)
