"""The reference's speed along its path."""

from math import inf, sqrt

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.timing import Timing
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Vehicle

APPROACH = 6.0  # time constants of the wheel torque, with which the speed closes on its goal without overshoot
CRAWL = 0.02  # of the natural speed: a stop keeps the deceleration that it has at this speed, and so ends
JERK_SHARE = 0.7  # of the jerk limit, planned for easing off; the rest covers the lag of the torque
# How far the reference may be from the estimated speed, so that it waits for a vehicle that cannot follow:
LEAD = 0.05  # of the natural speed
LEAD_PER_SPEED = 0.03


class SpeedProfile:
    """Takes a goal speed and the accelerations that are available, and ramps the speed along the path.

    `speed` (m/s, never negative) and `acceleration` (m/s²), within the file's limits.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._limits, self._top_speed = vehicle.control.limits, vehicle.body.top_speed
        self._natural, self._torque_time = natural_speed(vehicle), max(Timing.of(vehicle).torque, 2 * vehicle.cycle)
        self._approach_time = APPROACH * self._torque_time
        self.speed = self.acceleration = 0.0
        self._owed = 0.0  # m

    def wait(self, goal: float, dt: float) -> None:
        """Stand for a cycle although the speed `goal` is asked for.

        The distance is made up for by closing on the goal sooner, never by exceeding it.
        """
        self._owed += goal * dt

    def stopping_time(self, braking: float) -> float:
        """Seconds to rest, for a deceleration in m/s²."""
        return self.speed / max(min(braking, self._limits.braking or inf), 1e-6) + self._approach_time

    def step(self, goal: float, gaining: float, losing: float, actual: float, by_pedal: bool, dt: float) -> None:
        """Head for the speed `goal`, at no more than `gaining` or `losing` (m/s²). A negative one ends at rest.

        `actual` is the vehicle's estimated speed along the path. A brake pedal acts at once, and fully until rest.
        """
        limits, before, jerk = self._limits, self.speed, self._limits.jerk or inf
        gap = min(goal, self._top_speed) - before
        catching_up = clip(self._owed / self._torque_time, 0.0, max(gap, 0.0))
        if goal:
            wanted = (gap + catching_up) / self._approach_time
        else:
            wanted = -inf if by_pedal else min(gap, -CRAWL * self._natural) / self._approach_time
        left = abs(max(gap, -before))
        easing = sqrt(2 * JERK_SHARE * jerk * left) if left else 0.0
        gaining, losing = min(gaining, limits.acceleration or inf, easing), min(losing, limits.braking or inf, easing)
        smoothing = 1.0 if by_pedal and not goal else lag_gain(self._torque_time, dt)
        wanted = clip(wanted, -losing, gaining)
        self._owed = self._owed - max(wanted * self._approach_time - gap, 0.0) * dt if gap > 0 else 0.0
        change = smoothing * (wanted - self.acceleration)
        self.acceleration += clip(change, -jerk * dt, jerk * dt)

        lead = LEAD * self._natural + LEAD_PER_SPEED * before
        ahead = actual + self.acceleration * self._torque_time  # where the torque that is under way takes it
        lowest = min(actual - lead, ahead)
        if by_pedal:  # the reference reaches rest together with the vehicle, so that the braking lasts
            lowest = max(lowest, ahead / 2)
        highest = min(max(actual, 0.0) + lead, max(self._top_speed, before))
        self.speed = min(max(before + dt * self.acceleration, min(lowest, before)), highest)
        if self.speed <= 0:
            self.speed = self.acceleration = 0.0
