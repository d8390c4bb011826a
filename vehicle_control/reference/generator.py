"""The reference stage: the latest command, as a smooth motion inside the vehicle's envelope."""

from math import hypot, inf, sqrt

from vehicle_control.blocks import clip, ramp
from vehicle_control.kinematics import (
    STANDSTILL,
    Twist,
    direction_of,
    natural_speed,
    scaled,
    spin_radius,
    turned,
    twist_speed,
)
from vehicle_control.kinematics.reach import SteeringReach
from vehicle_control.reference.envelope import Envelope
from vehicle_control.reference.goal import Goal, Goals
from vehicle_control.reference.path import PathFilter
from vehicle_control.reference.speed import SpeedProfile
from vehicle_control.reference.steering import SteeringGovernor
from vehicle_control.signals import Command, DriverInput, MotionReference, TwistCommand, VehicleState
from vehicle_model.parameters import Vehicle

ROLLING = 0.03  # of the natural speed: a vehicle whose estimate is faster is not at rest
OUTRUN = 0.5  # of the natural speed: a vehicle this much faster than the reference was not following it
SETTLING_TIME = 0.5  # s that the wheels wait at most for the vehicle to follow the reference to rest
OFF_PATH = (0.15, 0.4)  # rad that a wheel has yet to turn, from where the vehicle gains speed slower to not at all
REPORTED = 0.01  # of a twist's speed: a replacement that is further off is reported as `limited`
# With a failed actuator, in shares of the lateral grip:
IMPAIRED_BEND = 0.6  # a bend that needs more slows the vehicle
IMPAIRED_GRIP = 0.9  # to the speed at which it needs this
# Beyond these, no ground vehicle could mean a command:
_MOST_STEERING_WHEEL = 30.0  # rad, nearly five turns
_MOST_PEDAL = 1.5  # full travel is 1, and a sensor may read over it
_MOST_SPEED, _MOST_YAW_RATE = 200.0, 30.0  # m/s and rad/s

_REST: Twist = (0.0, 0.0, 0.0)


def is_sensible(command: Command) -> bool:
    """False for values that are not finite, or that no ground vehicle could mean."""
    if isinstance(command, DriverInput):
        return abs(command.steering_wheel) <= _MOST_STEERING_WHEEL and abs(command.pedal) <= _MOST_PEDAL
    return abs(command.vx) <= _MOST_SPEED and abs(command.vy) <= _MOST_SPEED and abs(command.yaw_rate) <= _MOST_YAW_RATE


class ReferenceGenerator:
    """Commands and the estimated state in, the motion to track out.

    The motion is a speed along a path. The path is the twist per unit of speed, and fixes all four steer angles.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._natural, self._radius = vehicle, natural_speed(vehicle), spin_radius(vehicle)
        self._envelope, self._reach = Envelope(vehicle), SteeringReach(vehicle)
        self._goals, self._path_filter = Goals(vehicle, self._envelope), PathFilter(vehicle, self._envelope)
        self._profile, self._steering = SpeedProfile(vehicle), SteeringGovernor(vehicle, VehicleState())
        self._can_crab = all(corner.steering.actuated for corner in vehicle.corners)
        self._command: Command | None = None
        self._silence, self._rest_time = inf, inf
        self._started = False
        self._twist = _REST

    def step(self, state: VehicleState, command: Command | None, dt: float, stop: bool = False) -> MotionReference:
        """`command` is what arrived since the last cycle, if anything. `stop` overrides it with a stop."""
        control = self._vehicle.control
        actual = twist_speed((state.vx, state.vy, state.yaw_rate), self._radius)
        if not self._started or actual > self._profile.speed + OUTRUN * self._natural:
            self._take_over(state)
        self._silence += dt
        if command is not None and is_sensible(command):
            self._command, self._silence = command, 0.0
        active = None if stop or self._silence > control.command_timeout + 1e-9 else self._command
        self._envelope.update(state)
        if isinstance(active, TwistCommand):
            asked = self._goals.follow_twist(active, self._twist, state.yaw_rate, dt)
        elif isinstance(active, DriverInput):
            asked = self._goals.follow_driver(active, self._twist, dt)
        else:
            asked = self._goals.stop(self._twist, control.stop_deceleration)
        goal, limited = self._within_envelope(asked, state)

        twist, rates = self._move(goal, state, dt) if self._profile.speed else self._set_off(goal, state, dt)
        self._steering.follow(twist, goal.pirouette_rate, dt)
        self._envelope.tipping.follow((rates[0] - twist[1] * twist[2], rates[1] + twist[0] * twist[2]), dt)
        return MotionReference(state.t, *twist, *rates, goal.steer_angle, list(goal.commanded), limited, active is None)

    def _take_over(self, state: VehicleState) -> None:
        """Continue from the vehicle's present motion and steer angles."""
        self._started, self._steering = True, SteeringGovernor(self._vehicle, state)
        twist = (state.vx, state.vy, state.yaw_rate)
        if (speed := twist_speed(twist, self._radius)) > ROLLING * self._natural:
            self._twist, self._profile.speed = twist, speed

    def _within_envelope(self, goal: Goal, state: VehicleState) -> tuple[Goal, bool]:
        """The nearest goal that grip, tipping, the file's limits and the steering allow, and whether it differs."""
        control, asked = self._vehicle.control, goal.twist
        gripping = self._within_yaw_rates(asked, goal.pirouette_rate)
        twist, speed = self._reach.nearest(gripping), goal.speed
        limited = gripping != asked or speed > self._vehicle.body.top_speed
        limited |= abs(goal.commanded[2]) > (control.limits.yaw_rate or inf)
        if twist != gripping:
            limited |= self._is_replaced(gripping, twist)
            if not goal.by_pedal:
                speed *= twist_speed(twist, self._radius) / twist_speed(gripping, self._radius)
        if not any(twist):  # nothing of it can be driven
            return self._stop_first(goal), limited

        acceleration = goal.acceleration
        if control.reconfigure and any(state.faults) and (holdable := self._impaired_speed(goal)) < speed:
            speed, acceleration, limited = holdable, min(acceleration, control.stop_deceleration), True
        keeps_path = goal.keeps_path and gripping == asked
        if not limited and twist == asked == gripping:
            return goal, False
        return goal._replace(twist=twist, speed=speed, acceleration=acceleration, keeps_path=keeps_path), limited

    def _within_yaw_rates(self, twist: Twist, pirouette_rate: float) -> Twist:
        """A pirouette's spin does not bend its path, and so takes no grip."""
        most = self._vehicle.control.limits.yaw_rate or inf
        envelope, acceleration = self._envelope, self._profile.acceleration
        bend = hypot(twist[0], twist[1]) * abs(twist[2] + pirouette_rate)
        if abs(twist[2]) <= most and bend <= envelope.lateral and hypot(bend, acceleration) <= envelope.tipping.least:
            return twist
        lowest, highest = envelope.yaw_rates(twist, acceleration)
        return twist[0], twist[1], clip(clip(twist[2], lowest - pirouette_rate, highest - pirouette_rate), -most, most)

    def _is_replaced(self, asked: Twist, reached: Twist) -> bool:
        sideways = abs(reached[1] - asked[1])
        if not self._can_crab:  # a vy of zero leaves the sideslip to the unsteered axle
            sideways = min(sideways, abs(asked[1]))
        distance = hypot(reached[0] - asked[0], sideways, self._radius * (reached[2] - asked[2]))
        return distance > REPORTED * twist_speed(asked, self._radius)

    def _impaired_speed(self, goal: Goal) -> float:
        """The speed at which a vehicle with a failed actuator can hold the goal's bend."""
        bend, travel = abs(goal.twist[2] + goal.pirouette_rate), hypot(goal.twist[0], goal.twist[1])
        if bend * travel <= IMPAIRED_BEND * self._envelope.lateral:
            return inf
        return sqrt(IMPAIRED_GRIP * self._envelope.lateral * travel / bend)

    def _stop_first(self, goal: Goal) -> Goal:
        """The goal replaced by a stop along the present path."""
        return goal._replace(twist=self._twist, speed=0.0, keeps_path=True, pirouette_rate=0.0)

    def _set_off(self, goal: Goal, state: VehicleState, dt: float) -> tuple[Twist, Twist]:
        """The twist and its rates at rest: turn the wheels to the goal's path, and start once they are there."""
        self._rest_time += dt
        if goal.speed < STANDSTILL:
            return _REST, _REST
        path = scaled(goal.twist, 1 / twist_speed(goal.twist, self._radius))
        if goal.by_pedal or self._steering.is_aligned(path, goal.speed, state):
            self._advance_speed(goal, path, 0.0, state, dt)
            self._twist = scaled(path, self._profile.speed)
        else:
            self._profile.wait(goal.speed, dt)
            actual = twist_speed((state.vx, state.vy, state.yaw_rate), self._radius)
            if self._rest_time < SETTLING_TIME and actual > ROLLING * self._natural:
                return _REST, _REST
        return scaled(path, STANDSTILL), scaled(path, self._profile.acceleration)

    def _move(self, goal: Goal, state: VehicleState, dt: float) -> tuple[Twist, Twist]:
        """The twist and its rates on the move: steer towards the goal's path, and change the speed."""
        present, profile, speed = self._twist, self._profile, self._profile.speed
        target, stopping_time = self._at_present_speed(goal), profile.stopping_time(self._envelope.braking)
        route = self._steering.route(present, target, goal.pirouette_rate, stopping_time)
        if route.needs_stop:
            # Aimed beyond rest, the stop does not linger on its last stretch.
            goal = self._within_envelope(self._stop_first(goal), state)[0]._replace(speed=-goal.speed)
            target = self._at_present_speed(goal)
        elif goal.speed > speed and route.swing > OFF_PATH[0] and not goal.by_pedal:
            goal = goal._replace(speed=goal.speed - (goal.speed - speed) * ramp(route.swing, *OFF_PATH))

        spun = present
        if goal.pirouette_rate:
            spun, target = turned(present, goal.pirouette_rate * dt), turned(target, goal.pirouette_rate * dt)
        closing = self._path_filter.change(spun, target, goal.pirouette_rate, profile.acceleration, dt)
        change = (spun[0] + closing[0] - present[0], spun[1] + closing[1] - present[1], closing[2])
        share = self._steering.share_of(present, change, goal.pirouette_rate, dt)
        steered = (present[0] + share * change[0], present[1] + share * change[1], present[2] + share * change[2])
        path = scaled(steered, 1 / twist_speed(steered, self._radius))

        vx_rate, vy_rate = (path[0] * speed - present[0]) / dt, (path[1] * speed - present[1]) / dt
        bend = hypot(present[0], present[1]) * present[2] + path[0] * vy_rate - path[1] * vx_rate
        self._advance_speed(goal, path, bend, state, dt)
        yaws_with_speed = goal.keeps_path or self._is_spin(path) or not profile.speed
        yaw_rate = path[2] * (profile.speed if yaws_with_speed else speed)
        self._twist, self._rest_time = (path[0] * profile.speed, path[1] * profile.speed, yaw_rate), 0.0
        vx_rate, vy_rate = vx_rate + path[0] * profile.acceleration, vy_rate + path[1] * profile.acceleration
        return present, (vx_rate, vy_rate, (yaw_rate - present[2]) / dt)

    def _at_present_speed(self, goal: Goal) -> Twist:
        """The goal's path at the present speed, which may be too fast for a path that replaced the commanded one."""
        twist = scaled(goal.twist, self._profile.speed / twist_speed(goal.twist, self._radius))
        if not (goal.keeps_path or self._is_spin(twist)):
            twist = (twist[0], twist[1], goal.twist[2])
        return self._within_yaw_rates(twist, goal.pirouette_rate)

    def _is_spin(self, twist: Twist) -> bool:
        return hypot(twist[0], twist[1]) < self._radius * abs(twist[2])

    def _advance_speed(self, goal: Goal, path: Twist, bend: float, state: VehicleState, dt: float) -> None:
        """`bend` is the acceleration to the left of the path (m/s²)."""
        heading = direction_of(path)
        actual = state.yaw_rate / path[2] if self._is_spin(path) else state.vx * heading[0] + state.vy * heading[1]
        gaining, losing = self._envelope.speed_changes(heading, bend)
        gaining, losing = min(gaining, goal.acceleration), min(losing, goal.acceleration)
        self._profile.step(goal.speed, gaining, losing, actual, goal.by_pedal, dt)
