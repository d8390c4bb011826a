"""What lies between a steering actuator and its wheel: offset, toe, backlash and compliance."""

import math

from vehicle_model.actuators import ActuatorState, actuation
from vehicle_model.actuators.calibration import alignment
from vehicle_model.dynamics import Actuation
from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters import Corner, Vehicle

PLAY_STATES = 12  # four each: a wheel's place in its backlash, its elastic deflection (rad), and that place's rate


def play_states(vehicle: Vehicle) -> int:
    """How many states the flaws add to a plant: none if every wheel points where its actuator does."""
    return PLAY_STATES if any(corner.wheel.deviates for corner in vehicle.corners) else 0


def at_the_wheels(vehicle: Vehicle, acting: Actuation, play: Expr) -> Actuation:
    """`acting` with the wheels' true angles in place of the actuators'."""
    if not play.numel():
        return acting
    errors = (alignment(c) + play[c.index] + play[4 + c.index] for c in vehicle.corners)
    rates = [rate + play[8 + i] for i, rate in enumerate(acting.steer_rate)]
    return acting._replace(
        steer=[angle + error for angle, error in zip(acting.steer, errors, strict=True)], steer_rate=rates
    )


def _damping(corner: Corner, dt: float) -> float:
    """N m s/rad. The loose wheel has no inertia of its own, so this keeps it from moving faster than one that had."""
    steering, tyre = corner.steering, corner.tyre
    aligning = tyre.cornering_stiffness * (abs(steering.caster_trail) + tyre.pneumatic_trail + 0.01 * tyre.radius)
    aligning += tyre.slip_stiffness * steering.scrub_radius**2 / tyre.relaxation_x
    return max(steering.damping, math.sqrt(aligning * steering.inertia), 2 * aligning * dt)


def step_play(
    vehicle: Vehicle, play: Expr, before: ActuatorState, after: ActuatorState, moments: Expr, dt: float
) -> list[Expr]:
    """The states after the actuators' step from `before` to `after`, under the kingpins' `moments` (N m).

    Inside the backlash the actuator leaves the wheel where it is, and only the moment moves it.
    """
    if not play.numel():
        return []
    places, deflections = [], []
    turned = [
        new - old for new, old in zip(actuation(vehicle, after).steer, actuation(vehicle, before).steer, strict=True)
    ]
    for i, corner in enumerate(vehicle.corners):
        wheel, damping, friction = corner.wheel, _damping(corner, dt), corner.steering.friction
        moving = moments[i] - clamp(moments[i], -friction, friction) if friction else moments[i]
        places.append(clamp(play[i] - turned[i] + moving * (dt / damping), -wheel.backlash / 2, wheel.backlash / 2))
        share = dt / (2 * dt + wheel.compliance * damping)
        deflections.append(play[4 + i] + share * (wheel.compliance * moments[i] - play[4 + i]))
    return places + deflections + [(place - play[i]) * (1 / dt) for i, place in enumerate(places)]
