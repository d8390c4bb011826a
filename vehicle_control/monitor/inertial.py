"""The monitor's own velocity: the IMU's, which the wheels may move no faster than a sound IMU drifts."""

from cmath import rect
from math import copysign, exp, inf

from vehicle_control.blocks import clip
from vehicle_control.monitor.evidence import FEWEST_SAMPLES
from vehicle_control.signals import ImuSample
from vehicle_model.parameters import GRAVITY, Vehicle

BANDWIDTH = 2.0  # rad/s, of the critically damped loop by which the wheels correct speed and tilt
DRIFT = 0.25  # m/s², by which a sound IMU's acceleration may be off once tilt is taken out
SCALE_ERROR = 0.06  # of the acceleration: the IMU's gain and mounting, and the rolling radius
SHAKING = 0.2  # of the vibration, which aliasing turns into drift
GYRO_DRIFT = 0.004  # rad/s of bias beyond the vehicle file's
UNKNOWN_SLOPE = 0.3 * GRAVITY  # m/s², before the wheels have shown the slope, and always without a pitch rate
SETTLING = 0.5  # s, time constant with which that doubt fades
SETTLED = 0.1  # m/s of error, below which it does
MEMORY = 1.0  # s over which the parts of a disagreement are summed
OFFSET_MEMORY = 3.0  # s after which a steady difference counts as drag, load or slope
SMOOTHING = 0.04  # s, against vibration
MOST_FORCE = 2 * GRAVITY  # m/s², that tyres can give
LARGEST_STEP = 4 * GRAVITY  # m/s² between two samples: more is a spike, or a blow that is over at once


def _bounded(vector: complex, most: float) -> complex:
    size = abs(vector)
    return vector if size <= most else vector * (most / size)


class InertialVelocity:
    """Integrates the accelerometer, less the gravity that the gyros say it feels.

    It also keeps what each IMU channel has lately added to the velocity without the actuators' forces to back it,
    so that a disagreement with the wheels can be traced.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        imu = vehicle.sensors.imu
        self._offset, self._yaw_offset = complex(imu.ax_offset, imu.ay_offset), imu.yaw_rate_offset
        self._mounting = rect(1.0, imu.mounting_yaw)  # about the other axes it only adds to the tilt
        self._tilt_drift = GRAVITY * (GYRO_DRIFT + 3 * imu.angular_rate.bias)
        self._gravity = self._steady_gravity = self._steady_excess = self._raw = self._pulled = self._tilted = 0j
        self._steady_yaw_rate = self._shaking = 0.0
        self._slope_doubt, self._started = UNKNOWN_SLOPE, False
        arm = max(abs(complex(corner.x, corner.y)) for corner in vehicle.corners)
        self._most_yaw_acceleration = MOST_FORCE * vehicle.body.mass * arm / vehicle.body.yaw_inertia
        self._has_pitch_rate = self.yaw_jumped = False
        self._slewing = 0.0  # samples in a row for which the gyro has been out of reach, with the sign of its way
        self.remembers = False  # True while there is a disagreement to trace
        self.velocity = 0j  # m/s
        self.doubt = 0.0  # m/s by which it may have drifted since the wheels last gripped
        self.yaw_rate = self.yaw_acceleration = 0.0
        self.force = 0j  # m/s², the smoothed specific force: what the tyres and the air give, whatever the slope
        self.acceleration = 0j  # m/s², smoothed
        self.excess = 0j  # m/s², of `force` over what the commands account for
        self.by_accelerometer = self.by_tilt = 0j  # m/s
        self.by_yaw_rate = 0.0  # rad/s

    def predict(self, imu: ImuSample, commanded: complex, commanded_yaw: float, dt: float) -> None:
        """`commanded` (m/s²) and `commanded_yaw` (rad/s²) are what the motors and brakes should give."""
        raw, tilting = complex(imu.ax, imu.ay) - self._offset, complex(-imu.pitch_rate, imu.roll_rate)
        raw, tilting = raw * self._mounting, tilting * self._mounting
        if raw != raw:
            raw = self._raw
        force, self._raw = raw if abs(raw - self._raw) < LARGEST_STEP else self.force, raw
        if imu.yaw_rate == imu.yaw_rate:
            change = imu.yaw_rate - self._yaw_offset - self.yaw_rate
            most = self._most_yaw_acceleration * dt if self._started else inf
            self._slewing = (
                self._slewing * (change * self._slewing > 0) + copysign(1, change) if abs(change) > most else 0
            )
            self.yaw_jumped, change = abs(self._slewing) >= FEWEST_SAMPLES, clip(change, -most, most)
            self.yaw_rate += change
            self.yaw_acceleration += min(dt / SMOOTHING, 1.0) * (self._started * change / dt - self.yaw_acceleration)
        if not self._started:
            self._started = True
            self._gravity = self._steady_gravity = self.force = force
            self._steady_yaw_rate = self.yaw_rate
        self._has_pitch_rate = tilting == tilting and (self._has_pitch_rate or imu.pitch_rate != 0)
        half_turn = complex(1.0, -self.yaw_rate * dt / 2)
        turn = half_turn / half_turn.conjugate()
        self._gravity = _bounded(self._gravity * turn + (GRAVITY * dt * tilting if tilting == tilting else 0), GRAVITY)
        self.velocity = self.velocity * turn + (force - self._gravity) * dt / half_turn.conjugate()

        smooth = min(dt / SMOOTHING, 1.0)
        steady, fading = (0.0, 0.0) if self.remembers else (dt / OFFSET_MEMORY, 1 / MEMORY)
        self._shaking += dt / MEMORY * (min(abs(force - self.force), GRAVITY / 2) - self._shaking)
        self.force += smooth * (force - self.force)
        self.acceleration = self.force - self._gravity
        self.excess += smooth * (force - commanded - self.excess)
        self._steady_excess += steady * (self.excess - self._steady_excess)
        self._steady_gravity = self._steady_gravity * turn + steady * (self._gravity - self._steady_gravity * turn)
        self.by_accelerometer += dt * (force - commanded - self._steady_excess - fading * self.by_accelerometer)
        self.by_tilt += dt * (self._steady_gravity - self._gravity - fading * self.by_tilt)
        self._steady_yaw_rate += dt * (commanded_yaw + fading * (self.yaw_rate - self._steady_yaw_rate))
        self.by_yaw_rate = self.yaw_rate - self._steady_yaw_rate

    @property
    def drift(self) -> float:
        """m/s², the most by which the velocity of a sound IMU now drifts."""
        slope = self._slope_doubt if self._has_pitch_rate else UNKNOWN_SLOPE
        return DRIFT + SCALE_ERROR * abs(self.acceleration) + SHAKING * self._shaking + slope

    @property
    def leeway(self) -> float:
        """m/s by which a sound IMU's velocity may now be off: `doubt`, and the loop's answer to an unknown slope."""
        return self.doubt + (self._slope_doubt if self._has_pitch_rate else UNKNOWN_SLOPE) / (2 * BANDWIDTH)

    @property
    def tilt(self) -> complex:
        """Gravity's share in the accelerometer, in g."""
        return self._gravity / GRAVITY

    def stand_still(self) -> None:
        """The vehicle is at rest, so all that the accelerometer feels is gravity."""
        self.velocity = self.by_accelerometer = self.by_tilt = 0j
        self._gravity = self._steady_gravity = self.force

    def correct(self, error: complex, dt: float) -> None:
        """`error` is the velocity of wheels that grip, less this one."""
        slope = self._slope_doubt if self._has_pitch_rate else UNKNOWN_SLOPE
        pull = dt * _bounded(2 * BANDWIDTH * error, self.drift + BANDWIDTH * self.doubt)
        tilt = dt * _bounded(BANDWIDTH**2 * error, self._tilt_drift + BANDWIDTH * slope)
        self.velocity, self._gravity = self.velocity + pull, self._gravity - tilt
        fading = exp(-dt / SETTLING)
        if slope < DRIFT:  # before that, large corrections are due
            self._pulled, self._tilted = fading * self._pulled + pull + dt * self._tilted, fading * self._tilted + tilt
        self.doubt = clip(abs(error), fading * self.doubt, self.doubt)
        self._slope_doubt *= fading if abs(error) < SETTLED + SCALE_ERROR * abs(self.velocity) / 2 else 1.0

    def retract(self) -> None:
        """The wheels are false, and may have been for a while: takes back their latest corrections."""
        self.velocity, self._gravity = self.velocity - self._pulled, self._gravity + self._tilted
        self._pulled = self._tilted = 0j

    def coast(self, dt: float) -> None:
        """No wheel grips, so nothing checks the drift."""
        self.doubt += dt * self.drift
        self._slope_doubt = min(self._slope_doubt + dt * self._tilt_drift, UNKNOWN_SLOPE)
