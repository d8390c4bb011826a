"""The reference's change of path: its direction of travel and its yaw rate, at the present speed."""

from math import hypot, inf, sqrt

from vehicle_control.kinematics import Twist, direction_of, kinematic_share, natural_speed
from vehicle_control.reference.envelope import Envelope, remaining_share
from vehicle_control.reference.speed import JERK_SHARE
from vehicle_control.timing import Timing
from vehicle_model.actuators import lag_gain
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

YAW_GRIP_SHARE = 0.6  # of the lateral grip, for yaw acceleration
CRAB_GRIP_SHARE = 0.8  # of the lateral grip, for the bend and a change of the direction of travel together
SLIP_RATE_SHARE = 0.5  # of the steering's rate; the rest is for the yaw acceleration, feedback and softer tyres


class PathFilter:
    """Closes on a goal twist as a first-order lag, within the grip and the file's limits.

    It takes the present twist and the goal, and gives this cycle's change of twist.
    """

    def __init__(self, vehicle: Vehicle, envelope: Envelope) -> None:
        body, self._limits, self._envelope = vehicle.body, vehicle.control.limits, envelope
        self._natural, self._lag = natural_speed(vehicle), Timing.of(vehicle).reference
        self._yaw_per_lateral = YAW_GRIP_SHARE * body.mass * vehicle.wheelbase / 2 / body.yaw_inertia
        axles = list(zip(vehicle.corners[::2], SingleTrack.of(vehicle).compliances, strict=True))
        # An unsteered axle ties the direction of travel to the yaw rate, and adds the lag of its slip angle.
        self._fixed_compliance = max((each for c, each in axles if c.steering.arrangement == "fixed"), default=0.0)
        # Each steered axle must change its slip angle as quickly as the lateral acceleration changes.
        steered = [(c, each) for c, each in axles if c.steering.actuated]
        self._lateral_jerk = min((SLIP_RATE_SHARE * c.steer.rate / each for c, each in steered), default=inf)
        self._crab_rate = 0.0  # m/s², of the last cycle

    def change(self, present: Twist, goal: Twist, pirouette_rate: float, acceleration: float, dt: float) -> Twist:
        """This cycle's change of twist, beside an `acceleration` along the path (m/s²).

        At walking pace all three parts close by the same share, so that the twist stays on the straight line
        between two that the steering can reach. At speed the yaw rate goes first.
        """
        gap = (goal[0] - present[0], goal[1] - present[1], goal[2] - present[2])
        travel, crab_gap = hypot(present[0], present[1]), hypot(gap[0], gap[1])
        kinematic = kinematic_share(travel, self._natural)

        yaw_share = lag_gain(self._lag, dt)
        if gap[2]:
            yaw_share = min(yaw_share, self._yaw_per_lateral * self._envelope.lateral * dt / abs(gap[2]))
        if gap[2] and travel:
            yaw_share = min(yaw_share, self._lateral_jerk * dt / (travel * abs(gap[2])))
        crab_share = lag_gain((2 - kinematic) * self._lag + self._fixed_compliance * travel, dt)
        if crab_gap and not self._fixed_compliance:
            highest = self._highest_crab_rate(present, gap, pirouette_rate, acceleration, dt)
            crab_share = min(crab_share, highest * dt / crab_gap)
        elif gap[0]:  # only a vehicle that can spin changes vx with its path
            highest = min(self._envelope.lateral, self._limits.acceleration or inf)
            crab_share = min(crab_share, highest * dt / abs(gap[0]))
        # The bend may hold all the grip that a change of direction needs, so it never waits for that to ease.
        waits = crab_share > 0 or abs(goal[2]) > abs(present[2])
        common = min(yaw_share, crab_share)
        yaw_share += kinematic * (common - yaw_share) * waits
        crab_share += kinematic * (common - crab_share)
        self._crab_rate = crab_share * crab_gap / dt
        return crab_share * gap[0], crab_share * gap[1], yaw_share * gap[2]

    def _highest_crab_rate(
        self, present: Twist, gap: Twist, pirouette_rate: float, acceleration: float, dt: float
    ) -> float:
        """The quickest change of (vx, vy) towards the goal, in m/s²."""
        envelope, limits, towards = self._envelope, self._limits, direction_of(gap)
        bend = (-present[1] * (present[2] + pirouette_rate), present[0] * (present[2] + pirouette_rate))
        by_grip = CRAB_GRIP_SHARE * envelope.lateral - bend[0] * towards[0] - bend[1] * towards[1]
        beside_speed = envelope.lateral * remaining_share(acceleration, envelope.braking)
        highest = min(by_grip, beside_speed, envelope.tipping.highest(towards, bend), limits.acceleration or inf)
        if limits.jerk:
            easing = sqrt(2 * JERK_SHARE * limits.jerk * hypot(gap[0], gap[1]))
            highest = min(highest, self._crab_rate + limits.jerk * dt, easing)
        return max(highest, 0.0)
