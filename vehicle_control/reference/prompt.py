"""A reference without lag, for laws whose purpose is a short delay.

The usual reference filters every command. This one passes a twist command unchanged as long as the vehicle can
follow it, and rounds off only what asks for more acceleration or jerk than the tyres and actuators give.
A law asks for it with `PROMPT_REFERENCE = True` in its module.
"""

from math import hypot, inf, sqrt

from vehicle_control.blocks import clip, ramp
from vehicle_control.kinematics import natural_speed
from vehicle_control.motion.laws import find_law
from vehicle_control.reference.generator import ReferenceGenerator, is_sensible
from vehicle_control.signals import Command, MotionReference, TwistCommand, VehicleState
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.planar import stiffnesses

_LONGEST_HOLD = 0.06  # s: commands further apart than this are steps, not samples of a curve
_LONGEST_ADVANCE = 0.15  # s by which it may run ahead of the usual reference, whose limits it thus inherits
_GRIP_SHARE = 0.6  # for the change of each velocity
_ACTUATOR_SHARE = 0.5  # of the steering's rate or the motors' torque, for the jerk of each velocity
_RISE_TIME = 0.01  # s, in which a law builds up a jerk; quicker ripple is the law's to filter
_CATCH_UP = 1.4  # rate² over jerk × gap while closing a gap; 2 would need all the jerk to stop on the target
_USUAL_BELOW = 0.25  # of the natural speed; slower, the usual reference applies
_LEAST_GRIP_SHARE = 0.1  # that is left for a change of velocity in any bend
_RATE_HEADROOM = 1.05  # times the usual reference's rate, so that this one never falls behind it


class _Stream:
    """A command that is sent less often than the stack runs, continued along its slope between messages."""

    def __init__(self) -> None:
        self._sample = self._slope = 0.0
        self._age = self._interval = inf

    def step(self, sample: float, dt: float) -> float:
        self._age += dt
        if sample != self._sample:
            streaming = max(self._age, self._interval) <= _LONGEST_HOLD
            self._slope = (sample - self._sample) / self._age if streaming else 0.0
            self._sample, self._interval, self._age = sample, self._age, 0.0
        return sample + self._slope * self._age if self._age < min(self._interval, _LONGEST_HOLD) - dt / 2 else sample


class _Follower:
    """Equals its target while the target's rate and jerk are within bounds; else catches up as fast as they allow."""

    def __init__(self, value: float, rate: float) -> None:
        self.value = self._target = value
        self.rate = self._mean_rate = rate

    def step(self, target: float, most_rate: float, most_jerk: float, dt: float) -> None:
        window = _RISE_TIME + dt
        slope = clip((target - self._target) / dt, -most_rate, most_rate)
        gap, ripple = target - self.value - slope * dt, most_jerk * window
        stoppable = sqrt(_CATCH_UP * most_jerk * abs(gap))
        rate = clip(slope + clip(gap / dt, -stoppable, stoppable), -most_rate, most_rate)
        self.rate = clip(rate, self._mean_rate - ripple, self._mean_rate + ripple)
        self._mean_rate += (self.rate - self._mean_rate) * dt / window
        self.value += self.rate * dt
        self._target = target


class PromptReference(ReferenceGenerator):
    """Takes commands and the estimated state, and gives a reference without lag, for the laws that need one.

    At walking pace and in reverse it is the usual reference. A driver's input and a limited command follow it.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle)
        corners = vehicle.corners
        self._slow = _USUAL_BELOW * natural_speed(vehicle)
        self._scales = (1.0, 1.0, 1 / max(hypot(c.x, c.y) for c in corners))
        self._relaxation = max(c.tyre.relaxation_y for c in corners)
        self._jerk = _ACTUATOR_SHARE * sum(stiffnesses(c)[1] * c.steer.rate for c in corners) / vehicle.body.mass
        # Lengthwise it is the motor that limits the jerk: it must spin the wheel up to stretch the carcass.
        spin = min(c.motor.max_torque * c.tyre.radius / c.tyre.inertia for c in corners)
        carcass = sum(stiffnesses(c)[0] / c.tyre.relaxation_x for c in corners)
        self._forward_jerk = _ACTUATOR_SHARE * spin * carcass * _RISE_TIME / vehicle.body.mass
        self._streams = [_Stream() for _ in range(3)]
        self._followers: list[_Follower] = []
        self._twist_commanded = False
        self._next_vx = 0.0

    def step(self, state: VehicleState, command: Command | None, dt: float, stop: bool = False) -> MotionReference:
        usual = super().step(state, command, dt, stop)
        if command is not None and is_sensible(command):
            self._twist_commanded = isinstance(command, TwistCommand)
        values, rates = (usual.vx, usual.vy, usual.yaw_rate), (usual.vx_rate, usual.vy_rate, usual.yaw_acceleration)
        commanded = [stream.step(value, dt) for stream, value in zip(self._streams, usual.commanded, strict=True)]
        # Where the usual reference waits for the vehicle, its rate still asks for the acceleration. So must ours.
        held_back, self._next_vx = (self._next_vx - usual.vx) / dt, usual.vx + usual.vx_rate * dt
        if usual.vx <= self._slow or not self._followers:
            self._followers = [_Follower(value, rate) for value, rate in zip(values, rates, strict=True)]
            return usual

        grip = sum(state.peak_force_y) / state.mass
        spare = clip(grip - abs(usual.vx * usual.yaw_rate), _LEAST_GRIP_SHARE * grip, _GRIP_SHARE * grip)
        free = self._twist_commanded and not (usual.limited or usual.stopping)
        advance = free * ramp(usual.vx, self._slow, 2 * self._slow) * _LONGEST_ADVANCE * spare
        # A tyre takes up slip only as it rolls, so at low speed a quick change of force needs far more steering.
        jerk = self._jerk * min(usual.vx * _RISE_TIME / self._relaxation, 1.0)
        for i, (follower, scale) in enumerate(zip(self._followers, self._scales, strict=True)):
            target = clip(commanded[i], values[i] - scale * advance, values[i] + scale * advance)
            follower.step(
                target,
                max(scale * spare, _RATE_HEADROOM * abs(rates[i])),
                scale * jerk if i else self._forward_jerk,
                dt,
            )
        x, y, yaw = self._followers
        usual.vx, usual.vy, usual.yaw_rate = x.value, y.value, yaw.value
        usual.vx_rate, usual.vy_rate, usual.yaw_acceleration = x.rate + held_back, y.rate, yaw.rate
        return usual


def build_reference(vehicle: Vehicle, controller: str | None = None) -> ReferenceGenerator:
    """The reference stage that a law asks for."""
    law = find_law(controller or vehicle.control.controller)
    return PromptReference(vehicle) if getattr(law, "PROMPT_REFERENCE", False) else ReferenceGenerator(vehicle)
