"""A wheel's angle against its knuckle's: offset, toe, backlash and compliance."""

from collections.abc import Sequence
from math import copysign, cos, exp, sin, sqrt

from vehicle_model.parameters import Corner
from vehicle_sim.multibody.contact import TyreContact


class SteeringPlay:
    """`skew` is the angle (rad) by which the wheel points to the left of its rigid body. Steps last `dt` seconds."""

    def __init__(self, corner: Corner, dt: float) -> None:
        self._corner, wheel, steering, tyre = corner, corner.wheel, corner.steering, corner.tyre
        self.skew = self._fixed = wheel.offset - corner.side * wheel.toe
        self._gap = self._bent = self._knuckle = self._gap_rate = 0.0
        self._dt = dt
        centring = tyre.cornering_stiffness * (abs(steering.caster_trail) + tyre.pneumatic_trail + 0.01 * tyre.radius)
        centring += tyre.slip_stiffness * steering.scrub_radius**2 / tyre.relaxation_x
        damping = max(steering.damping, sqrt(centring * steering.inertia), 2 * centring * dt)
        self._mobility, self._memory = dt / damping, exp(-dt / (2 * dt + wheel.compliance * damping))

    def wrench(
        self, tyre: TyreContact, hub: Sequence[float], road: float, friction: float, camber: float, dt: float
    ) -> list[float]:
        """`TyreContact.wrench` for the tyre as it points, and as it swings about the kingpin within the backlash."""
        steering, cosine, sine = self._corner.steering, cos(self.skew), sin(self.skew)
        (axle_x, axle_y), (vx, vy) = hub[3:5], hub[6:8]
        back, right = self._gap_rate * self._corner.side * steering.scrub_radius, self._gap_rate * steering.caster_trail
        vx, vy = vx - back * axle_y - right * axle_x, vy + back * axle_x - right * axle_y
        seen = [*hub[:6], cosine * vx + sine * vy, cosine * vy - sine * vx, *hub[8:]]
        fx, fy, *rest = tyre.wrench(seen, road, friction, camber, dt)
        return [cosine * fx - sine * fy, sine * fx + cosine * fy, *rest]

    def step(self, knuckle: float, tyre: TyreContact, outside: float) -> None:
        """For the knuckle's new angle (rad), and a moment from `outside` about the kingpin (N m)."""
        corner = self._corner
        wheel, steering = corner.wheel, corner.steering
        moment = outside + tyre.aligning_torque - steering.caster_trail * tyre.force_y
        moment -= corner.side * steering.scrub_radius * tyre.force_x
        slid = self._mobility * copysign(max(abs(moment) - steering.friction, 0.0), moment)
        gap = min(max(self._gap + slid - (knuckle - self._knuckle), -wheel.backlash / 2), wheel.backlash / 2)
        self._gap, self._gap_rate = gap, (gap - self._gap) / self._dt
        self._bent = self._memory * self._bent + (1 - self._memory) * wheel.compliance * moment
        self._knuckle, self.skew = knuckle, self._fixed + self._gap + self._bent
