"""A wheel's angle against its knuckle's: offset, toe, backlash and compliance."""

from math import copysign, exp, sqrt

from vehicle_model.parameters import Corner
from vehicle_sim.multibody.contact import TyreContact


class SteeringPlay:
    """`skew` is the angle (rad) by which the wheel points to the left of its rigid body. Steps last `dt` seconds."""

    def __init__(self, corner: Corner, dt: float) -> None:
        self._corner, wheel, steering, tyre = corner, corner.wheel, corner.steering, corner.tyre
        self.skew = self._fixed = wheel.offset - corner.side * wheel.toe
        self._gap = self._bent = self._knuckle = 0.0
        centring = tyre.cornering_stiffness * (abs(steering.caster_trail) + tyre.pneumatic_trail + 0.01 * tyre.radius)
        damping = max(steering.damping, sqrt(centring * steering.inertia), 2 * centring * dt)
        self._mobility, self._memory = dt / damping, exp(-dt / (2 * dt + wheel.compliance * damping))

    def step(self, knuckle: float, tyre: TyreContact, outside: float) -> None:
        """For the knuckle's new angle (rad), and a moment from `outside` about the kingpin (N m)."""
        corner = self._corner
        wheel, steering = corner.wheel, corner.steering
        moment = outside + tyre.aligning_torque - steering.caster_trail * tyre.force_y
        moment -= corner.side * steering.scrub_radius * tyre.force_x
        slid = self._mobility * copysign(max(abs(moment) - steering.friction, 0.0), moment)
        self._gap = min(max(self._gap + slid - (knuckle - self._knuckle), -wheel.backlash / 2), wheel.backlash / 2)
        self._bent = self._memory * self._bent + (1 - self._memory) * wheel.compliance * moment
        self._knuckle, self.skew = knuckle, self._fixed + self._gap + self._bent
