"""Compensation of the rack's dry friction."""

from vehicle_control.blocks import clip
from vehicle_control.motion.torque_steering.tuning import angle_noise, loop_delay
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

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
        # A noisy sensor's rate is smoothed until its noise fits into the band that counts as settled.
        noise = self._gain * self._look_ahead * angle_noise(vehicle) * 2**0.5 / vehicle.cycle
        self._smoothing = min(CLOSE_ENOUGH * self._torque / (noise + 1e-12), 1.0)
        self._error_rate = 0.0

    def step(self, error: float, error_rate: float) -> tuple[float, bool]:
        """For the rack's target less its angle: the torque difference to add (N m), and whether it has settled.

        Friction holds a settled rack so near its target that the controller should leave it there.
        """
        self._error_rate += self._smoothing * (error_rate - self._error_rate)
        now, coming = self._gain * error, self._gain * self._look_ahead * self._error_rate
        return clip(now + coming, -self._torque, self._torque), max(abs(now), abs(coming)) < CLOSE_ENOUGH * self._torque
