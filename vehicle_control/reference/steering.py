"""What the steering modules allow the reference: how fast its path may change, and when it must stop or wait."""

from math import atan2, hypot, inf, pi, remainder, sqrt, tan
from typing import NamedTuple

from vehicle_control.blocks import clip, ramp
from vehicle_control.kinematics import Twist, hub_velocity, likeness, spin_radius, twist_speed, within_stops
from vehicle_control.kinematics.modules import ModulePlanner, starting_angle
from vehicle_control.signals import STEERING_FAULTS, VehicleState
from vehicle_model.parameters import Vehicle

RATE_SHARE = 0.8  # of the steering's rate; the rest is for feedback, and for actuators slower than their file
PIVOT = 0.05  # of the vehicle's speed: a hub this slow is at the centre of rotation, and its wheel may lag
SCRUB = (0.05, 0.15)  # side slip of a lagging wheel over the vehicle's speed, from where the path waits to a halt
ALIGNED = 0.1  # rad from its angle, within which a wheel may set off
NEARLY_ALIGNED = 0.6  # rad, the same for a command so slow that the wheel arrives before it has scrubbed much
STARTING_SCRUB = 0.01  # of the wheelbase: how much that is
PATIENCE = 2.0  # times as long as the steering should take; then the vehicle sets off whatever the sensors say
REVERSAL = -0.35  # cosine of 110°: a twist that is further round is reached through a stop


class Route(NamedTuple):
    """From one twist to another."""

    swing: float  # rad, the most that a wheel turns if the vehicle keeps moving
    needs_stop: bool


class SteeringGovernor:
    """Follows the modules by the same plan as the control law, and by a model of their rate.

    It takes twists, and says whether the vehicle must stop first and how much of a change the steering can follow.
    """

    def __init__(self, vehicle: Vehicle, state: VehicleState) -> None:
        self._radius, self._planner = spin_radius(vehicle), ModulePlanner(vehicle, state.steer)
        self._steered = [corner for corner in vehicle.corners if corner.steering.actuated]
        self._delay = max((c.steer.delay for c in self._steered), default=0.0) + vehicle.sensors.joints.delay
        self._starting_scrub = STARTING_SCRUB * vehicle.wheelbase
        self._angles = list(state.steer)  # where the modules should have got to
        self._patience = 0.0  # s left to wait for the measured angles

    def follow(self, twist: Twist, pirouette_rate: float, dt: float) -> None:
        """Steer the model towards this cycle's reference."""
        planned = self._planner.step(twist, pirouette_rate, dt)
        longest = 0.0
        for corner in self._steered:
            i, rate = corner.index, corner.steer.rate
            gap = corner.steer.clip(planned[i]) - self._angles[i]
            self._angles[i] += clip(gap, -rate * dt, rate * dt)
            if abs(gap) > ALIGNED:
                longest = max(longest, abs(gap) / rate + self._delay)
        self._patience = max(self._patience - dt, PATIENCE * longest)

    def is_aligned(self, twist: Twist, speed: float, state: VehicleState) -> bool:
        """Whether the wheels of a vehicle at rest point along `twist`, so that it can set off for `speed` (m/s)."""
        for corner in self._steered:
            i = corner.index
            # At this speed, a wheel scrubs by speed × lag² / (2 × rate) while it closes a lag.
            tolerance = clip(sqrt(2 * corner.steer.rate * self._starting_scrub / speed), ALIGNED, NEARLY_ALIGNED)
            wanted = corner.steer.clip(starting_angle(corner, twist, self._planner.angles[i]))
            if abs(wanted - self._angles[i]) > tolerance:
                return False
            late = abs(remainder(wanted - state.steer[i], pi)) > tolerance
            if late and self._patience > 0 and not state.faults[i] & STEERING_FAULTS:
                return False
        return True

    def route(self, present: Twist, goal: Twist, pirouette_rate: float, stopping_time: float) -> Route:
        """A stop is needed to reverse, to get past an end stop, or where it is quicker than steering on the move."""
        unwinds = self._planner.unwinds(goal, pirouette_rate)
        swing = moving_time = standing_time = 0.0
        blocked = False
        for corner in self._steered:
            (x, y), (u, v) = hub_velocity(corner, present), hub_velocity(corner, goal)
            turn = atan2(x * v - y * u, x * u + y * v)
            end, size = self._planner.angles[corner.index] + turn, abs(turn)
            if not unwinds:  # a long swing should not end at an end stop either
                better = starting_angle(corner, goal, end) if size > NEARLY_ALIGNED else within_stops(corner, end)
                blocked |= abs(better - end) > pi / 2
            if size > swing:
                swing = size
            if (moving := size / corner.steer.rate) > moving_time:
                moving_time = moving
            if (standing := abs(remainder(turn, pi)) / corner.steer.rate) > standing_time:
                standing_time = standing
        reverses = likeness(present, goal, self._radius) < REVERSAL
        return Route(swing, blocked or reverses or moving_time > standing_time + stopping_time)

    def share_of(self, present: Twist, change: Twist, pirouette_rate: float, dt: float) -> float:
        """How much of a change of twist the slowest module can follow in this cycle, from 0 to 1.

        All modules get the same share, and so keep a common centre of rotation.
        """
        speed, share, scrub = twist_speed(present, self._radius), inf, 0.0
        for corner in self._steered:
            (x, y), (u, v) = hub_velocity(corner, present), hub_velocity(corner, change)
            slope = tan(min(RATE_SHARE * corner.steer.rate * dt, 1.0))
            if (across := abs(x * v - y * u) - slope * (x * u + y * v)) > 0:
                share = min(share, slope * (x * x + y * y + (PIVOT * speed) ** 2) / across)
            if lag := corner.steer.clip(self._planner.angles[corner.index]) - self._angles[corner.index]:
                scrub = max(scrub, hypot(x, y) * min(abs(lag), 1.0) / speed)
        return min(share, 1.0 if self._planner.unwinds(present, pirouette_rate) else 1 - ramp(scrub, *SCRUB))
