"""Compensation of the rack's dry friction."""

from vehicle_control.motion.torque_steering.tuning import loop_delay
from vehicle_model.parameters import Vehicle
from vehicle_model.single_track import SingleTrack

CLOSE_ENOUGH = 0.3  # of the angle by which friction can hold the rack


class FrictionCompensation:
    """Pushes with the friction's own torque in the direction in which the rack should move.

    The integrators then have no friction to wind through, which is what makes the rack hunt. The push fades
    within the angle by which friction can hold the rack against the tyres' aligning stiffness. It acts on the
    error expected when the torque arrives, so that too large a friction value does not make the rack chatter.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        steering, tyre = vehicle.front.steering, vehicle.front.tyre
        trail = steering.caster_trail + tyre.pneumatic_trail
        stiffness = trail * SingleTrack.of(vehicle).front_stiffness / 2 + steering.stiffness
        self._torque = steering.friction * tyre.radius / steering.scrub_radius
        self._gain = stiffness * tyre.radius / steering.scrub_radius
        self._look_ahead = vehicle.corners[0].motor.lag + loop_delay(vehicle)

    def torque(self, error: float, error_rate: float) -> float:
        """The torque difference to add (N m), for the rack's target less its angle."""
        return min(max(self._gain * (error + self._look_ahead * error_rate), -self._torque), self._torque)

    def settled(self, error: float, error_rate: float) -> bool:
        """Whether friction holds the rack so near its target that the controller should leave it there."""
        return self._gain * max(abs(error), self._look_ahead * abs(error_rate)) < CLOSE_ENOUGH * self._torque
