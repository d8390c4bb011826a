"""What a command asks for, as a goal that is the same for twists, a driver's input and stops."""

from math import hypot, inf, sqrt
from typing import NamedTuple

from vehicle_control.blocks import clip, ramp
from vehicle_control.kinematics import Twist, likeness, natural_speed, scaled, spin_radius, twist_speed
from vehicle_control.reference.driver_model import ReferenceModel
from vehicle_control.reference.envelope import Envelope
from vehicle_control.reference.filters import CREEP, CourseKeeper, NoiseGate
from vehicle_control.reference.steering import REVERSAL
from vehicle_control.signals import DriverInput, TwistCommand
from vehicle_control.timing import Timing
from vehicle_model.parameters import Vehicle

# Speeds, as shares of the natural speed:
PATH_SPEED = 0.5  # below it a twist's path is kept while the speed changes, and above it its yaw rate
TIGHT_PATH_SPEED = 0.2  # below it the path is kept even where that takes more than the commanded yaw rate

ALIKE = 0.8  # cosine between two twists, from which the speed of one is carried over to the other
# To keep a yaw rate while it gains speed, the steering must unwind, and is late by its delay:
UNWINDING_ERROR = 0.07  # share of the yaw rate that this may add; at a lower speed the path is kept
FULL_PEDAL = 1.1  # of the estimated braking, so that more grip can be found
LARGEST_STEER = 1.2  # rad at the front wheels of the driver's model, short of its pole at π/2


def yaw_rate_share(share: float, travel: float, natural: float, unwinding: float = 0.0) -> float:
    """How much of a twist's yaw rate is followed while the speed is this `share` of the twist's `travel` (m/s).

    A vehicle that gains speed keeps the twist's path up to the speed `unwinding` at the least.
    """
    slow = max(PATH_SPEED * natural, unwinding if share < 1 else 0.0)
    yaw_share = share * max(travel / slow, 1.0) / max(share * travel / slow, 1.0)
    if yaw_share > 1:  # a tight path to slow down for is taken up only as the speed comes down
        yaw_share += (1 - yaw_share) * ramp(share * travel, TIGHT_PATH_SPEED * natural, slow)
    return yaw_share


class Goal(NamedTuple):
    """Where the reference should head in this cycle."""

    twist: Twist  # the motion that is wanted at the present speed; at rest, at a creep
    speed: float  # m/s to reach, as `twist_speed` measures it
    steer_angle: float  # rad, as in MotionReference
    commanded: Twist
    keeps_path: bool  # the yaw rate changes in proportion to the speed
    acceleration: float = inf  # m/s², the quickest change of speed
    pirouette_rate: float = 0.0  # rad/s at which the direction of travel turns against the body, in a pirouette
    by_pedal: bool = False


class Goals:
    """Turns a twist, a driver's input or a stop into the goal that the reference heads for.

    Each method takes the reference's `present` twist, and gives this cycle's goal.
    """

    def __init__(self, vehicle: Vehicle, envelope: Envelope) -> None:
        self._vehicle, self._envelope, self._model = vehicle, envelope, ReferenceModel(vehicle)
        self._natural, self._radius = natural_speed(vehicle), spin_radius(vehicle)
        self._noise, self._course = NoiseGate(vehicle), CourseKeeper(vehicle)
        self._steering_delay = Timing.of(vehicle).steering
        self._stopping_path: Twist | None = None  # per unit of speed

    def stop(self, present: Twist, deceleration: float = inf) -> Goal:
        """Come to rest along the path that the stop began on."""
        speed = twist_speed(present, self._radius)
        if self._stopping_path is None:
            self._stopping_path = scaled(present, 1 / speed) if speed else present
        twist = scaled(self._stopping_path, speed)
        steer_angle = self._steer_angle(self._stopping_path, present)
        return Goal(twist, 0.0, steer_angle, (0.0, twist[1], twist[2]), True, deceleration)

    def follow_twist(self, command: TwistCommand, present: Twist, yaw_rate: float, dt: float) -> Goal:
        """A twist of zero, or noise about zero, is a stop. `yaw_rate` is the estimated one."""
        commanded = (command.vx, command.vy, command.yaw_rate)
        limits = self._vehicle.control.limits
        most = limits.yaw_rate or inf
        twist = (command.vx, command.vy, clip(command.yaw_rate, -most, most))
        twist = self._course.step(twist, yaw_rate, dt)
        if not self._noise.passes(twist, dt):
            return self.stop(present)._replace(commanded=commanded)
        self._stopping_path = None

        speed, slow = twist_speed(twist, self._radius), PATH_SPEED * self._natural
        share = max(twist_speed(present, self._radius), CREEP * self._natural) / speed
        travel = hypot(twist[0], twist[1])
        unwinding = self._steering_delay * min(self._envelope.driving, limits.acceleration or inf) / UNWINDING_ERROR
        slow = max(slow, min(unwinding, travel)) if share < 1 else slow
        yaw_share = yaw_rate_share(share, travel, self._natural, unwinding)
        at_speed = (share * twist[0], share * twist[1], yaw_share * twist[2])
        twist = self._shed_speed(twist, at_speed, present, share) if share > 1 else at_speed
        steer_angle, pirouette_rate = self._steer_angle(twist, present), -self._course.trust * present[2]
        return Goal(twist, speed, steer_angle, commanded, share * travel < slow, pirouette_rate=pirouette_rate)

    def follow_driver(self, command: DriverInput, present: Twist, dt: float) -> Goal:
        """The steering wheel acts through the driver's model, and the pedal sets the acceleration."""
        self._stopping_path = None
        control, pedal = self._vehicle.control, clip(command.pedal, -1.0, 1.0)
        speed, backwards = twist_speed(present, self._radius), present[0] < 0
        if pedal > 0:
            reverses = speed > 0 and backwards != command.reverse
            backwards = backwards if speed else command.reverse
            goal, acceleration = 0.0 if reverses else self._vehicle.body.top_speed, pedal * self._envelope.driving
        else:
            goal, acceleration = (0.0, -FULL_PEDAL * pedal * self._envelope.braking) if pedal else (speed, inf)
        sign = -1.0 if backwards else 1.0
        vx = sign * max(abs(present[0]), CREEP * self._natural)
        steer_angle = clip(command.steering_wheel / control.steering_ratio, -LARGEST_STEER, LARGEST_STEER)
        vy, yaw_rate = self._model.step(steer_angle, vx, dt)
        twist = (vx, vy if control.sideslip == "natural" else 0.0, yaw_rate)
        keeps_path = speed < PATH_SPEED * self._natural
        commanded = (sign * goal, twist[1], twist[2]) if speed else (sign * goal, 0.0, 0.0)
        return Goal(twist, goal, steer_angle, commanded, keeps_path, acceleration, by_pedal=True)

    def _shed_speed(self, asked: Twist, at_speed: Twist, present: Twist, share: float) -> Twist:
        """The twist to steer for at `share` times the speed asked for: `at_speed` if the two paths are alike.

        Otherwise it is `asked` plus the part of the present twist that is left to die away. Were the speed carried
        over, a fast run that is followed by a slow spin would become a fast spin.
        """
        cosine = likeness(asked, present, self._radius)
        apart = (1 - ramp(cosine, ALIKE, 1.0)) * ramp(cosine, REVERSAL, 0.0)
        if not apart:
            return at_speed
        old_size, new_size = (hypot(each[0], each[1], self._radius * each[2]) for each in (present, asked))
        along = cosine * old_size / new_size  # how many times `asked` the present twist holds
        left = min(sqrt(max(1 - 1 / share**2, 0.0) / (1 - cosine * cosine)), 1.0)
        vx, vy, yaw_rate = (
            carried + apart * (new + left * (old - along * new) - carried)
            for carried, new, old in zip(at_speed, asked, present, strict=True)
        )
        return vx, vy, yaw_rate

    def _steer_angle(self, twist: Twist, present: Twist) -> float:
        return self._model.steer_angle(twist[2] / twist[0] if twist[0] else 0.0, present[0])
