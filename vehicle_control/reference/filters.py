"""What is done to a stream of twists before it is followed."""

from math import inf

from vehicle_control.blocks import clip
from vehicle_control.kinematics import Twist, natural_speed, spin_radius, turned, twist_speed
from vehicle_control.kinematics.pirouette import PirouetteDetector
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Vehicle

CREEP = 0.01  # of the natural speed: a smaller command counts only once it has kept its direction
NOISE_FLOOR = 0.002  # of the natural speed: a command that is smaller on average is a command to stand
NOISE_SMOOTHING = 0.3  # s over which a small command is averaged
PERSISTENCE = 0.8  # the size of that average over the average size, which noise does not reach

CATCH_UP_TIME = 1.0  # s, time constant with which a pirouette makes up for lost heading
CATCH_UP_SHARE = 0.2  # of the commanded yaw rate, the most that is added for that
LARGEST_LAG = 1.5  # rad of lost heading that are remembered


class NoiseGate:
    """Tells a slow command from noise about zero, by whether it keeps its direction.

    It takes each cycle's twist, and says whether that asks for motion.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._natural, self._radius = natural_speed(vehicle), spin_radius(vehicle)
        self._mean: Twist = (0.0, 0.0, 0.0)
        self._mean_size = 0.0

    def passes(self, twist: Twist, dt: float) -> bool:
        """Whether this cycle's command asks for motion."""
        size = twist_speed(twist, self._radius)
        if not 0 < size < CREEP * self._natural:
            self._mean, self._mean_size = (0.0, 0.0, 0.0), 0.0
            return size > 0
        gain, (x, y, r) = lag_gain(NOISE_SMOOTHING, dt), self._mean
        self._mean = (x + gain * (twist[0] - x), y + gain * (twist[1] - y), r + gain * (twist[2] - r))
        self._mean_size += gain * (size - self._mean_size)
        return twist_speed(self._mean, self._radius) > max(NOISE_FLOOR * self._natural, PERSISTENCE * self._mean_size)


class CourseKeeper:
    """Keeps a pirouette on its line over the ground.

    A planned pirouette takes for granted that the body has turned as commanded: any heading that it loses would
    bend its line. So lost heading is made up for, and until then the direction of travel is turned by as much.
    A sender that reads the heading has done the latter already, which shows in how its commands turn.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._detector, self._most = PirouetteDetector(), vehicle.control.limits.yaw_rate or inf
        self._commanded = self._yawed = 0.0  # rad since the pirouette began

    @property
    def trust(self) -> float:
        """1 in a pirouette, and 0 in any other motion."""
        return self._detector.trust

    def step(self, twist: Twist, yaw_rate: float, dt: float) -> Twist:
        """The twist to follow, for the latest command and the estimated yaw rate. Outside a pirouette, `twist`."""
        detector = self._detector
        detector.step(twist, dt)
        if not detector.turned and not detector.age:
            self._commanded = self._yawed = 0.0
        between_messages = detector.rate * detector.age
        lag = clip(self._commanded - self._yawed, -LARGEST_LAG, LARGEST_LAG)
        drift = detector.turned + between_messages + self._yawed  # of the commanded direction, over the ground
        self._commanded, self._yawed = self._yawed + lag + twist[2] * dt, self._yawed + yaw_rate * dt
        if not detector.trust:
            return twist
        correction = detector.trust * clip(-drift, min(lag, 0.0), max(lag, 0.0))
        vx, vy, commanded = turned(twist, between_messages + correction)
        most = detector.trust * CATCH_UP_SHARE * abs(commanded)
        return vx, vy, clip(commanded + clip(lag / CATCH_UP_TIME, -most, most), -self._most, self._most)
