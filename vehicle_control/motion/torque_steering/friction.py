"""Compensation of the rack's dry friction."""

from vehicle_model.parameters import Vehicle
from vehicle_model.single_track import SingleTrack

LOOK_AHEAD = 0.05  # s, over which the target's motion counts as an error to come


def friction_torque(vehicle: Vehicle) -> float:
    """The torque difference (N m) that just overcomes the rack's dry friction."""
    steering = vehicle.front.steering
    return steering.friction * vehicle.front.tyre.radius / steering.scrub_radius


class FrictionCompensation:
    """Pushes with the friction's own torque in the direction in which the rack should move.

    The integrators then have no friction to wind through, which is what makes the rack hunt. The push fades
    within the angle by which friction can hold the rack against the tyres' aligning stiffness.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        steering = vehicle.front.steering
        trail = steering.caster_trail + vehicle.front.tyre.pneumatic_trail
        stiffness = trail * SingleTrack.of(vehicle).front_stiffness / 2 + steering.stiffness
        self._torque = friction_torque(vehicle)
        self._gain = stiffness * vehicle.front.tyre.radius / steering.scrub_radius

    def torque(self, error: float, target_rate: float) -> float:
        return min(max(self._gain * (error + LOOK_AHEAD * target_rate), -self._torque), self._torque)
