"""One route from where the vehicle meets it to its end: the present leg, and the stops between legs."""

from math import cos, hypot, inf, remainder, sin, tau

import numpy as np

from vehicle_control.following.contract import Follower, Guidance, Motion, Situation
from vehicle_control.following.paths.route import Route
from vehicle_control.following.speed_plan import SpeedPlan
from vehicle_control.kinematics import scaled, spin_radius, twist_speed
from vehicle_control.signals import VehicleState
from vehicle_model.parameters import Vehicle

REST = Guidance((0.0, 0.0, 0.0))
AS_NEAR = 0.5  # of the vehicle's width: of places on the route that are within this of the nearest, the first is taken
COASTING = 0.6  # response times that the vehicle rolls on at its speed after a zero command at a crawl
SETTLING = 3.0  # response times at rest before a leg counts as ended
APPROACHING = 0.5  # of the vehicle's length: this near to the end of a leg, every follower keeps to the planned speed


def _meeting_point(route: Route, motion: Motion, vehicle: Vehicle) -> tuple[int, float]:
    """The leg and the distance along it at which the vehicle joins a route, which may cross or retrace itself."""
    costs = []
    for leg in route.legs:
        gap = np.hypot(leg.column("x") - motion.x, leg.column("y") - motion.y)
        askew = np.abs(np.sin((leg.column("heading") - motion.yaw) / 2))
        costs.append(gap + vehicle.length * askew)
    near = min(float(cost.min()) for cost in costs) + AS_NEAR * vehicle.body.width
    index = next(i for i, cost in enumerate(costs) if cost.min() <= near)
    return index, route.legs[index].step * int(np.argmax(costs[index] <= near))


class Journey:
    """Call `step` each cycle until `arrived`."""

    def __init__(self, vehicle: Vehicle, route: Route, motion: Motion, plan: SpeedPlan) -> None:
        self.route, self._vehicle, self._plan, self._radius = route, vehicle, plan, spin_radius(vehicle)
        self.arrived, self.speed = False, 0.0  # the latter as planned, in m/s
        self._begin(*_meeting_point(route, motion, vehicle), motion)

    def _begin(self, index: int, near: float, motion: Motion) -> None:
        self._index, self.leg = index, self.route.legs[index]
        self._driven = sum(leg.length for leg in self.route.legs[:index])
        self.place = self.leg.locate(motion.x, motion.y, near)
        self._resting: float | None = None  # s at rest at the leg's end
        trajectory = self.route.trajectory
        self._plan.start(self.leg, self._along(motion), trajectory.top_speed or inf, trajectory.keep_speed)

    @property
    def distance(self) -> float:
        """m along the whole route."""
        return self._driven + self.place.distance

    @property
    def stray(self) -> float:
        """m from the leg."""
        place, beyond = self.place, max(-self.place.distance, self.place.distance - self.leg.length, 0.0)
        return hypot(place.offset, 0.0 if self.leg.closed else beyond)

    def heading_error(self, motion: Motion) -> float:
        """rad to the left."""
        return remainder(motion.yaw - self.place.station.heading, tau)

    def _along(self, motion: Motion) -> float:
        angle = self.place.station.course - motion.yaw
        return motion.vx * cos(angle) + motion.vy * sin(angle)

    def locate(self, motion: Motion) -> None:
        """Find this cycle's `place`. Call it before `step`."""
        self.place = self.leg.locate(motion.x, motion.y, self.place.distance)

    def step(self, follower: Follower, state: VehicleState, motion: Motion, dt: float) -> Guidance:
        """The follower's guidance, or a stop at the end of a leg."""
        plan, along, remaining = self._plan, self._along(motion), self.leg.length - self.place.distance
        self.speed = plan.step(state, self.place.distance, along, dt)
        if self._resting is None and remaining > COASTING * plan.response * max(along, 0.0):
            guidance = follower.step(Situation(state, motion, self.leg, self.place, plan, self.speed), dt)
            travel = hypot(guidance.twist[0], guidance.twist[1])
            bound = plan.cap < inf or remaining < APPROACHING * self._vehicle.length
            if bound and travel > self.speed:
                return guidance._replace(twist=scaled(guidance.twist, self.speed / travel))
            return guidance
        self.speed = 0.0
        slow = twist_speed(motion[3:], self._radius) < 2 * plan.slowest
        self._resting = (self._resting or 0.0) + dt * slow
        if self._resting >= SETTLING * plan.response:
            self.arrived = self._index + 1 == len(self.route.legs)
            if not self.arrived:
                self._begin(self._index + 1, 0.0, motion)
        return REST
