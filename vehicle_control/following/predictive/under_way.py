"""The commands that have been given and have yet to act, and how the vehicle's motion has differed from past ones."""

from cmath import phase, rect
from collections import deque
from itertools import pairwise
from math import hypot
from typing import NamedTuple

from vehicle_control.blocks import clip
from vehicle_control.following.contract import Motion
from vehicle_control.following.predictive.prediction import Prediction
from vehicle_control.following.predictive.problem.model import State
from vehicle_control.kinematics import Twist, kinematic_share, natural_speed
from vehicle_control.reference.goal import yaw_rate_share
from vehicle_control.timing import DELAY_RESERVE, Timing
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import GRAVITY, Vehicle

SLOWEST = 0.3  # of the natural speed: below it no tyre slips, and nothing is predicted
# Response times over which the differences between real and commanded motion are averaged. The control law
# takes back quicker ones itself. At the limit, the yaw rate trades off with the sideslip, and the course holds.
ERROR_TIMES = (4.0, 30.0)
LARGEST_ERRORS = (0.1, 0.2 * GRAVITY)  # rad of sideslip, and m/s² of the bend that an error of the yaw rate makes
EXPECTED_LATENESS = 0.005  # s beyond the vehicle's file, until it has been seen
LATENESS_RANGE = (-0.1, 0.4)  # of the response time
LATENESS_PRIOR = 0.15  # the integral of the squared jerk, in the model's units, that weighs as much as that expectation
LATENESS_MEMORY = 100.0  # times that: a few lane changes at the limit


class Steering(NamedTuple):
    """A twist without its speed."""

    sideslip: float
    yaw_rate: float


class Lateness:
    """By how many seconds the lateral acceleration trails the commanded one, fitted by least squares."""

    def __init__(self, natural: float, response: float) -> None:
        self._response, self._prior = response, LATENESS_PRIOR * GRAVITY**3 / natural
        self._shortfall_by_jerk = self._jerk_squared = 0.0
        self.value = EXPECTED_LATENESS

    def step(self, commanded: float, jerk: float, real: float, dt: float) -> None:
        """Accelerations are in m/s². What it has seen fades only as it sees more."""
        kept = 1 / (1 + jerk**2 * dt / (LATENESS_MEMORY * self._prior))
        self._shortfall_by_jerk = kept * self._shortfall_by_jerk + (commanded - real) * jerk * dt
        self._jerk_squared = kept * self._jerk_squared + jerk**2 * dt
        fitted = (self._shortfall_by_jerk + EXPECTED_LATENESS * self._prior) / (self._jerk_squared + self._prior)
        self.value = clip(fitted, *(each * self._response for each in LATENESS_RANGE))


class CommandsUnderWay:
    """Each cycle: `observe`, then `remember`. `errors` is the real motion less the commanded one."""

    def __init__(self, vehicle: Vehicle) -> None:
        timing, self._natural, self._cycle = Timing.of(vehicle), natural_speed(vehicle), vehicle.cycle
        self._lag, self._relaxation = timing.reference, timing.relaxation_length
        self._dead_time = timing.steering + 2 * vehicle.cycle  # a command passes the supervisor a cycle later
        self.response = self._dead_time + self._lag + DELAY_RESERVE  # s
        self._lateness = Lateness(self._natural, self.response)
        longest = self._dead_time + LATENESS_RANGE[1] * self.response + self._relaxation / (2 * SLOWEST * self._natural)
        self._sent: deque[Steering] = deque(maxlen=round(longest / self._cycle) + 3)  # after the reference's lags
        self.errors, self._lags = Steering(0.0, 0.0), Steering(self._lag, self._lag)
        self.speed, self.delay = 0.0, self._dead_time  # the latter from a command to the motion, but for those lags

    def observe(self, motion: Motion, ay: float, predicting: bool, dt: float) -> None:
        """Take this cycle's estimated motion and lateral acceleration (m/s²)."""
        kinematic = kinematic_share(motion.vx, self._natural)
        self.speed = max(hypot(motion.vx, motion.vy), SLOWEST * self._natural)
        self.delay = self._dead_time + (1 - kinematic) * self._relaxation / (2 * self.speed)
        self._lags = Steering((2 - kinematic) * self._lag, self._lag)
        seen = Steering(phase(complex(motion.vx, motion.vy)), motion.yaw_rate)
        if not (predicting and self._sent):
            self._sent.extend([seen] * (self._sent.maxlen or 0))
            self.errors = Steering(0.0, 0.0)
            return
        self._learn_lateness(ay, dt)
        self.delay += self._lateness.value
        largest = LARGEST_ERRORS[0], LARGEST_ERRORS[1] / self.speed
        parts = zip(self.errors, seen, self._coming()[0], ERROR_TIMES, largest, strict=True)
        self.errors = Steering(*(
            clip(error + lag_gain(time * self.response, dt) * (real - asked - error), -most, most)
            for error, real, asked, time, most in parts
        ))  # fmt: skip

    def _learn_lateness(self, ay: float, dt: float) -> None:
        back = self.delay / self._cycle
        older, old, new = list(self._sent)[-int(back) - 3 :][:3]
        before, after = (
            self.speed * ((first.yaw_rate + second.yaw_rate) / 2 + (second.sideslip - first.sideslip) / self._cycle)
            for first, second in ((older, old), (old, new))
        )
        commanded = after + (after - before) * (int(back) + 1.5 - back)
        self._lateness.step(commanded, (after - before) / self._cycle, ay, dt)

    def _coming(self) -> list[Steering]:
        """What past commands ask for now, and in each cycle until this one's acts."""
        return list(self._sent)[-max(round(self.delay / self._cycle), 1) :]

    def _yaw_share(self, commanded: float) -> float:
        """The reference's yaw rate over the commanded one, while its speed is not yet the commanded one."""
        commanded = max(commanded, SLOWEST * self._natural)
        return yaw_rate_share(self.speed / commanded, commanded, self._natural)

    def command_for(self, state: State, speed: float) -> Twist:
        """The twist of this `speed` that makes the reference follow `state`. A lead undoes its lags."""
        velocity = rect(speed, state.sideslip + self._lags.sideslip * state.sideslip_rate)
        yaw_rate = state.yaw_rate + self._lags.yaw_rate * state.yaw_acceleration
        return velocity.real, velocity.imag, yaw_rate / self._yaw_share(speed)

    def remember(self, twist: Twist, dt: float) -> None:
        """Take this cycle's command."""
        velocity = complex(twist[0], twist[1])
        asked = phase(velocity), twist[2] * self._yaw_share(abs(velocity))
        parts = zip(self._sent[-1], asked, self._lags, strict=True)
        self._sent.append(Steering(*(old + lag_gain(lag, dt) * (new - old) for old, new, lag in parts)))

    def _going_on(self, t: float, acceleration: float) -> State:
        """The commanded motion `t` seconds after that of this cycle's command, if it goes on changing as it does."""
        rates = [(new - old) / self._cycle for old, new in zip(self._sent[-2], self._sent[-1], strict=True)]
        sideslip, yaw_rate = (last + (t + self._cycle) * rate for last, rate in zip(self._sent[-1], rates, strict=True))
        return State(
            0.0, 0.0, 0.0, self.speed, sideslip, yaw_rate, acceleration, rates[0], rates[1], self.speed * yaw_rate, 0.0
        )

    def state_after(
        self,
        motion: Motion,
        acceleration: float,
        now: float,
        period: float,
        prediction: Prediction | None,
        share: float,
    ) -> State:
        """The state that the command of a `period` from `now` will find. Until then, `prediction` has this `share`."""
        steerings, state = self._coming(), self._going_on(0.0, acceleration)
        for count in range(round(period / self._cycle) + 1):
            state = self._going_on(count * self._cycle, acceleration)
            if prediction:
                planned = prediction.at(now + self.delay + count * self._cycle)
                state = State(*(old + share * (new - old) for old, new in zip(state, planned, strict=True)))
            steerings.append(Steering(state.sideslip, state.yaw_rate))
        position, yaw, speed = complex(motion.x, motion.y), motion.yaw, self.speed
        stride = (self.delay + period) / (len(steerings) - 1)
        for first, second in pairwise(steerings):
            turn = stride * ((first.yaw_rate + second.yaw_rate) / 2 + self.errors.yaw_rate)
            course = yaw + turn / 2 + (first.sideslip + second.sideslip) / 2 + self.errors.sideslip
            position += rect(stride * (speed + stride * state.acceleration / 2), course)
            yaw, speed = yaw + turn, speed + stride * state.acceleration
        return state._replace(x=position.real, y=position.imag, yaw=yaw, speed=max(speed, SLOWEST * self._natural))
