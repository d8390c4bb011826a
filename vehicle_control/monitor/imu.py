"""When the IMU and the wheels disagree, is it the IMU? Each test returns the channel to blame, or nothing."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.corner import WheelCheck
from vehicle_control.monitor.evidence import Evidence, Pattern, along
from vehicle_control.monitor.inertial import SMOOTHING, InertialVelocity
from vehicle_control.signals import Finding, ImuSample
from vehicle_model.parameters import GRAVITY, Vehicle

FLAGS = {name: int(Finding[name.upper()]) for name in ("ax", "ay", "az", "roll_rate", "pitch_rate", "yaw_rate")}
PATIENCE = 0.06  # s
BRIDGED = 4  # absurd samples in a row that are only left out
LARGEST_FORCE = 5 * GRAVITY  # m/s²
LARGEST_RATE = 10.0  # rad/s, unless the vehicle can spin faster at its top speed
GRAVITY_PATIENCE = 0.15  # s, longer than the flight after a bump
GRAVITY_ERROR = 0.7  # g
STEEPEST = 0.7  # g of tilt: a gyro that adds up to more, while the accelerometer stays upright, is false
FORCE_GAP, RATE_GAP = 0.5, 0.05  # m/s² and rad/s between two sources of one channel
MOVING = 0.06  # of the natural speed
OUTVOTED = 0.4  # two witnesses agree if they differ by less than this share of their distance to the third
LEAST_ACCELERATION = 0.6  # m/s², and
LEAST_YAW_RATE = 0.1  # rad/s, by which the third must be off
RADIUS_ERROR = 0.012  # between the left and the right wheels
VOTE_PATIENCE = 0.1  # s, as slip and understeer may agree by chance for a moment
SLIDE = 0.08  # rad of slip angle, at which any tyre pushes back
LEAST_GRIP = 0.03 * GRAVITY  # m/s², with which it does


def largest_values(vehicle: Vehicle) -> dict[str, float]:
    """Of each channel, beyond which a reading is absurd."""
    arm = min(abs(complex(corner.x, corner.y)) for corner in vehicle.corners)
    spins = all(corner.steer.reach > 0.7 or not corner.steering.actuated for corner in vehicle.corners)
    largest = {name: LARGEST_FORCE if name[0] == "a" else LARGEST_RATE for name in FLAGS}
    return largest | {"yaw_rate": max(LARGEST_RATE, spins * 1.2 * vehicle.body.top_speed / arm)}


def _axis(direction: complex) -> tuple[str, str]:
    """The accelerometer and the gyro whose errors show in this direction."""
    return ("ax", "pitch_rate") if abs(direction.real) > abs(direction.imag) else ("ay", "roll_rate")


class ImuCheck:
    """`findings` has the flags of the channels that are false."""

    def __init__(self, vehicle: Vehicle, imu: InertialVelocity) -> None:
        self._imu, self._moving = imu, MOVING * natural_speed(vehicle)
        self._patterns = {name: Pattern(FORCE_GAP if name[0] == "a" else RATE_GAP) for name in FLAGS}
        self._evidence = {name: Evidence(GRAVITY_PATIENCE if name == "az" else PATIENCE) for name in FLAGS}
        self._half_track = min(abs(corner.y) for corner in vehicle.corners)
        self._largest, self._absurd = largest_values(vehicle), dict.fromkeys(FLAGS, 0)
        self._good: dict[str, float] = {}
        self._upward, self._skid_arm = GRAVITY, vehicle.wheelbase * vehicle.skid_steered
        self._yaw_by_rolling = self._yaw_by_steering = self._misfit = self._force_vote = self._yaw_vote = 0.0
        self.accused = ""
        self.findings = 0

    def bridge(self, sample: ImuSample) -> ImuSample:
        """The sample with the last good value in place of an absurd or lost one. What was never measured stays NaN."""
        for name, most in self._largest.items():
            value = getattr(sample, name)
            if abs(value) > most or (value != value and name in self._good):
                self._absurd[name] += 1
                sample = replace(sample, **{name: self._good.get(name, nan)})
            elif value == value:
                self._good[name], self._absurd[name] = value, 0
        return sample

    def judge(self, sample: ImuSample, dt: float) -> None:
        """Call once a cycle."""
        imu = self._imu
        if isfinite(sample.az):
            self._upward += min(dt / SMOOTHING, 1.0) * (clip(sample.az, -GRAVITY, 3 * GRAVITY) - self._upward)
        unreal = "az" if abs(self._upward - GRAVITY) > GRAVITY_ERROR * GRAVITY else ""
        tipped = _axis(imu.tilt)[1] if abs(imu.tilt) > STEEPEST > abs(imu.force) / GRAVITY and not self.findings else ""
        suspects, findings = (self.accused, unreal, tipped, "yaw_rate" * imu.yaw_jumped), 0
        self._evidence["yaw_rate"].found |= imu.yaw_jumped  # and has stayed there, so it is no spike
        for name, evidence in self._evidence.items():
            value, pattern = getattr(sample, name), self._patterns[name]
            pattern.step(value, sample.t)
            # Some gyros round to zero while they stand still.
            frozen = pattern.frozen and (value != 0 or name[0] == "a" or abs(imu.velocity) > self._moving)
            symptom = frozen or pattern.alternates or name in suspects or self._absurd[name] > BRIDGED
            findings |= FLAGS[name] * evidence.step(symptom, dt)
        self.findings = findings

    def compare(self, wheels: Sequence[WheelCheck], steered: bool, dt: float) -> None:
        """Renews `accused` from the wheels that are measured. `steered` says that their angles are beyond doubt."""
        apart = [wheel for wheel in wheels if abs(wheel.slip) > wheel.tolerance / 2]
        most = len(apart) >= max(len(wheels) - 1, 2)
        self._imu.remembers = most
        by_force = self._outvoted_force(wheels, dt)
        witnesses = steered and len(wheels) == 4 and not self._skid_arm  # skidding wheels always miss the yaw rate
        by_yaw = self._outvoted_yaw_rate(wheels if witnesses else [], dt)
        accused = by_force or by_yaw or (self._behind_slide(wheels) if steered and len(wheels) > 2 else "")
        if not accused and most and any(wheel.doubted for wheel in apart):
            accused = self._behind_slip(apart)
        if any(wheel.frozen for wheel in wheels):
            accused = ""
        # One false channel spoils the velocity, and so makes others look false: the first verdict stands.
        self.accused = next((name for name in FLAGS if self.findings & FLAGS[name]), accused) if accused else ""

    def _outvoted_force(self, wheels: Sequence[WheelCheck], dt: float) -> str:
        """The wheels speed up as the commanded forces say, and the accelerometer says otherwise."""
        apart = [wheel for wheel in wheels if wheel.slip_rate * wheel.slip > 0 and abs(wheel.slip) > wheel.margin / 2]
        outvoted = len(apart) == len(wheels) > 1
        if outvoted:
            rate = sum(abs(wheel.slip_rate) for wheel in wheels)
            misfit = sum(abs(wheel.slip_rate + along(self._imu.excess, wheel.heading)) for wheel in wheels)
            outvoted = rate > LEAST_ACCELERATION * len(wheels) and misfit < OUTVOTED * rate
        self._force_vote = clip(self._force_vote + (dt if outvoted else -dt), 0.0, VOTE_PATIENCE)
        return _axis(wheels[0].heading)[0] if outvoted and self._force_vote > VOTE_PATIENCE / 2 else ""

    def _fit_yaw_rate(self, wheels: Sequence[WheelCheck]) -> tuple[complex, float, float, float]:
        """The wheels' mean slip, the yaw rates that explain the rest of their slips and their slides, and the misfit.

        All are zero if the wheels have too little leverage.
        """
        along_levers = across_levers = rolling = steering = 0.0
        slip = slide = 0j
        for wheel in wheels:
            along_levers += wheel.lever**2
            across_levers += wheel.side_lever**2
            slip += wheel.slip * wheel.heading
            slide += wheel.sliding * wheel.heading
        if not min(along_levers, across_levers) > self._half_track**2:
            return 0j, 0.0, 0.0, 0.0
        slip, slide, rests = slip / 4, slide / 4, []
        for wheel in wheels:
            rest = wheel.slip - along(slip, wheel.heading)
            rests.append((rest, wheel.lever))
            rolling += rest * wheel.lever
            steering -= (wheel.sliding - along(slide, wheel.heading)) * wheel.side_lever
        rolling /= along_levers
        misfit = max([abs(rest - rolling * lever) for rest, lever in rests]) / self._half_track
        return slip, rolling, steering / across_levers, misfit

    def _outvoted_yaw_rate(self, wheels: Sequence[WheelCheck], dt: float) -> str:
        """Left against right and front against rear, the wheels miss the gyro's yaw rate by the same amount."""
        slip, rolling, steering, misfit = self._fit_yaw_rate(wheels)
        share = min(dt / (2 * SMOOTHING), 1.0)
        self._misfit += share * (misfit - self._misfit)  # of single wheels, which slip each in its own way
        self._yaw_by_rolling = rolling = self._yaw_by_rolling + share * (rolling - self._yaw_by_rolling)
        self._yaw_by_steering = steering = self._yaw_by_steering + share * (steering - self._yaw_by_steering)
        error, least = abs(rolling + steering) / 2, RADIUS_ERROR * abs(self._imu.velocity) / self._half_track
        outvoted = error > LEAST_YAW_RATE + least and max(abs(rolling - steering), self._misfit) < OUTVOTED * error
        # Wheels that no torque holds apart need no second witness.
        rolls = abs(rolling) > LEAST_YAW_RATE + 2 * least and self._misfit < OUTVOTED * abs(rolling) / 2
        outvoted = outvoted or (rolls and not any(wheel.pushed for wheel in wheels) and rolling * steering > 0)
        outvoted = (
            outvoted and bool(wheels) and abs(slip) < wheels[0].tolerance
        )  # or it is the wheels that are false, all of them
        outvoted = outvoted and any(abs(wheel.speed) > wheel.margin for wheel in wheels)  # locked ones have no vote
        self._yaw_vote = clip(self._yaw_vote + (dt if outvoted else -dt), 0.0, 2 * VOTE_PATIENCE)
        return "yaw_rate" if outvoted and self._yaw_vote > VOTE_PATIENCE else ""

    def _behind_slip(self, wheels: Sequence[WheelCheck]) -> str:
        """The channel that has made up most of these wheels' slip, with no commanded force to back it."""
        imu, total = self._imu, sum(wheel.slip**2 for wheel in wheels)
        missing = sum(wheel.slip * wheel.heading for wheel in wheels)
        accelerometer, gyro = _axis(missing)
        shares = {
            accelerometer: -along(imu.by_accelerometer, missing) / total,
            gyro: -along(imu.by_tilt, missing) / total,
            "yaw_rate": -imu.by_yaw_rate * sum(wheel.slip * wheel.lever for wheel in wheels) / total,
        }
        name = max(shares, key=shares.__getitem__)
        return name if shares[name] > 1 / 2 else ""

    def _behind_slide(self, wheels: Sequence[WheelCheck]) -> str:
        """The channel by which the wheels slide sideways, though no tyre pushes back."""
        imu = self._imu
        slides = [1j * wheel.sliding * wheel.heading for wheel in wheels]
        slide, margin = sum(slides) / len(slides), wheels[0].margin
        if abs(slide) < 2 * margin + imu.leeway + SLIDE * abs(imu.velocity) or any(w.doubted for w in wheels):
            return ""
        if abs(slide) < 2 * margin + self._skid_arm * abs(imu.yaw_rate):  # skidding tyres hold nothing sideways
            return ""
        direction = slide / abs(slide)
        if along(imu.force, direction) < -LEAST_GRIP or any(along(each, direction) < -margin for each in slides):
            return ""
        accelerometer, gyro = _axis(slide)
        # The yaw rate that the wheels miss turns the velocity aside at this rate.
        turning = along(1j * (self._yaw_by_rolling + self._yaw_by_steering) / 2 * imu.velocity, direction)
        if turning > LEAST_ACCELERATION and self._yaw_by_rolling * self._yaw_by_steering > 0:
            return "yaw_rate"
        return gyro if along(imu.by_tilt, slide) > abs(slide) ** 2 / 2 else accelerometer
