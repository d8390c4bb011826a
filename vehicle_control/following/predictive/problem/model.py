"""The predictor's vehicle: a planar two-track model with load transfer, in its inverse form.

The stages behind the follower track a twist, so the motion is the state and its jerks are the inputs. The model says
what side force, steer angle and steering rate a motion takes of each axle. A wheel that cannot be steered gives the
force of its slip angle instead.

Nothing has a unit. Lengths are in wheelbases, accelerations in g and forces in weights, so that speeds are in natural
speeds. One problem and one set of weights thus serve vehicles of any size.
"""

from itertools import pairwise
from typing import Annotated, Any, NamedTuple

import casadi as ca

from vehicle_control.estimation.kalman.records import Two
from vehicle_control.reference.envelope import LEAST_SHARE
from vehicle_model.expressions import Expr, rotate
from vehicle_model.tyres.magic_formula import grip, magic_formula

_LEAST_LOAD = 0.02  # of the weight: how softly a wheel lifts
_LEAST_SLOPE = 0.15  # of the cornering stiffness
_ROUNDING = 0.05  # of a share of the grip, where a curve would otherwise have a corner


class State(NamedTuple):
    """Of the centre of gravity. The twist is the commanded one: see `Chassis.sideslip_error`."""

    x: Expr
    y: Expr
    yaw: Expr
    speed: Expr
    sideslip: Expr
    yaw_rate: Expr
    acceleration: Expr  # the time derivatives of the three above
    sideslip_rate: Expr
    yaw_acceleration: Expr
    sway: Expr  # the body's roll, as the steady lateral acceleration that would cause it
    sway_rate: Expr


class Input(NamedTuple):
    """Held over a step. The slacks are by how much a limit is exceeded, at a cost."""

    jerk: Expr
    sideslip_acceleration: Expr
    yaw_jerk: Expr
    vectoring: Expr  # the yaw moment of the wheel torques, over `Chassis.vectoring`
    grip_slack: Two  # front and rear
    corridor_slack: Expr


class Tyre(NamedTuple):
    """What `grip` and `magic_formula` read of a tyre."""

    nominal_load: Expr
    cornering_stiffness: Expr
    slip_stiffness: Expr
    friction_x: Expr
    friction_y: Expr
    friction_load_sensitivity: Expr
    stiffness_load_sensitivity: Expr
    shape_y: Expr
    curvature_y: Expr


class Wheel(NamedTuple):
    """One corner. A wheel that swings freely is neither steered nor held."""

    x: Expr
    y: Expr
    load: Expr
    load_per_ax: Expr
    load_per_ay: Expr
    friction: Expr  # of the road
    steered: Expr  # 1 if its steering works
    held: Expr  # 1 if it is fixed or stuck
    angle: Expr  # at which it is held
    tyre: Tyre


class Roll(NamedTuple):
    """The body on its springs, as the reference stage's tipping limit has it."""

    frequency: Expr
    damping: Expr
    stiffening: Expr
    limit: Expr  # the steady lateral acceleration at which a wheel has given up all the load that it may


class Chassis(NamedTuple):
    """The vehicle as it is estimated at the start of a prediction."""

    wheels: Annotated[list[Wheel], 4]
    roll: Roll
    yaw_inertia: Expr
    drag: Expr  # per speed squared
    slope: Two  # the force that holds the vehicle against gravity, forwards and to the left
    steer_range: Two  # front and rear
    steer_rate: Two
    vectoring: Expr  # the largest yaw moment that the wheel torques give
    lateral: Expr  # the accelerations that the reference stage passes on
    braking: Expr
    driving: Expr
    lag: Expr  # of the yaw rate in that stage
    sideslip_error: Expr  # the vehicle's motion less the commanded one, as lately seen
    yaw_rate_error: Expr


class Axle(NamedTuple):
    """What a motion takes of one axle's steered wheels."""

    force: Expr  # to the left
    available: Expr  # the most that they give beside the longitudinal force
    angle: Expr
    rate: Expr


def soft_maximum(value: Expr, floor: Expr, rounding: float) -> Expr:
    """The greater of the two, with the corner rounded off over about `rounding`."""
    return (value + floor + ca.sqrt((value - floor) ** 2 + rounding**2)) / 2


def lateral_acceleration(state: State) -> Expr:
    """To the left of the direction of travel."""
    return state.speed * (state.yaw_rate + state.sideslip_rate)


def lateral_jerk(state: State, given: Input) -> Expr:
    """The rate of `lateral_acceleration`."""
    bending = state.yaw_rate + state.sideslip_rate
    return state.speed * (state.yaw_acceleration + given.sideslip_acceleration) + state.acceleration * bending


def _turned_on(chassis: Chassis, state: State, given: Input, t: Expr) -> State:
    """The state after the time `t`, but for its position and its sway."""
    values, rates, jerks = state[3:6], state[6:9], given[:3]
    turn = t * (state.yaw_rate + chassis.yaw_rate_error + t / 2 * (state.yaw_acceleration + t / 3 * given.yaw_jerk))
    moved = [value + t * (rate + t / 2 * jerk) for value, rate, jerk in zip(values, rates, jerks, strict=True)]
    changed = [rate + t * jerk for rate, jerk in zip(rates, jerks, strict=True)]
    return State._make([state.x, state.y, state.yaw + turn, *moved, *changed, state.sway, state.sway_rate])


def course(chassis: Chassis, state: State) -> Expr:
    """The direction of travel over the ground."""
    return state.yaw + state.sideslip + chassis.sideslip_error


def advance(chassis: Chassis, state: State, given: Input, step: Expr) -> State:
    """The state a step later. The twist follows exactly, the position by Simpson's rule and the sway by trapezoids."""
    states = [state, *(_turned_on(chassis, state, given, t) for t in (step / 2, step))]
    x, y, sway, sway_rate = state.x, state.y, state.sway, state.sway_rate
    for weight, each in zip((1, 4, 1), states, strict=True):
        travel, direction = weight * step / 6 * each.speed, course(chassis, each)
        x, y = x + travel * ca.cos(direction), y + travel * ca.sin(direction)
    frequency, damping, turn = chassis.roll.frequency, chassis.roll.damping, chassis.roll.frequency * step / 4
    for before, after in pairwise(map(lateral_acceleration, states)):
        mean_rate = (sway_rate + turn * frequency * ((before + after) / 2 - sway)) / (1 + 2 * damping * turn + turn**2)
        sway, sway_rate = sway + step / 2 * mean_rate, 2 * mean_rate - sway_rate
    return states[-1]._replace(x=x, y=y, sway=sway, sway_rate=sway_rate)


def heading_sway(chassis: Chassis, state: State) -> Expr:
    """The sway that the body is heading for, which the reference stage holds below `Roll.limit`."""
    frequency, damping, stiffening, _ = chassis.roll
    coming = lateral_acceleration(state) - state.sway + 2 * (stiffening - damping) * state.sway_rate / frequency
    return state.sway + coming / stiffening**2


def axles(chassis: Chassis, state: State, given: Input) -> list[Axle]:
    """The front and the rear axle. Side forces are taken across the body, as for small steer angles."""
    speed, yaw_rate, turn = state.speed, state.yaw_rate, (ca.cos(state.sideslip), ca.sin(state.sideslip))
    ax, ay = rotate(state.acceleration, lateral_acceleration(state), *turn)
    force_x, force_y = ax + chassis.slope[0] + chassis.drag * speed**2, ay + chassis.slope[1]
    moment = chassis.yaw_inertia * state.yaw_acceleration - chassis.vectoring * given.vectoring
    grips = []
    for wheel in chassis.wheels:
        load = wheel.load + wheel.load_per_ax * (ax + chassis.slope[0]) + wheel.load_per_ay * force_y
        tyre: Any = wheel.tyre
        grips.append(grip(tyre, soft_maximum(load, 0.0, _LEAST_LOAD), wheel.friction))
    # The wheels share the longitudinal force in proportion to their grip, as the allocator nearly does.
    peak_x, half_track = sum(each.peak_x for each in grips), (chassis.wheels[0].y - chassis.wheels[1].y) / 2
    used = (force_x**2 + (chassis.vectoring * given.vectoring / half_track) ** 2) / peak_x**2
    left_over = ca.sqrt(soft_maximum(1 - used, LEAST_SHARE**2, _ROUNDING))

    result = []
    for first, sign, other in ((0, 1.0, 2), (2, -1.0, 0)):
        lever, position = -sign * chassis.wheels[other].x, chassis.wheels[first].x
        force, available, stiffness = lever * force_y + sign * moment, 0.0, 0.0
        across = speed * turn[1] + position * yaw_rate
        for wheel, offer in zip(chassis.wheels[first : first + 2], grips[first : first + 2], strict=True):
            peak, slip = offer.peak_y * left_over, wheel.angle - ca.atan2(across, speed * turn[0] - wheel.y * yaw_rate)
            share = magic_formula(offer.cornering_stiffness * slip / peak, wheel.tyre.shape_y, wheel.tyre.curvature_y)
            force -= wheel.held * peak * share
            available += wheel.steered * peak
            stiffness += offer.cornering_stiffness
        steered = ca.fmax(chassis.wheels[first].steered, chassis.wheels[first + 1].steered)
        force_rate = lever * lateral_jerk(state, given) + sign * chassis.yaw_inertia * given.yaw_jerk
        utilisation = lever * force_y / (grips[first].peak_y + grips[first + 1].peak_y)
        slope = stiffness * soft_maximum(1 - utilisation**2, _LEAST_SLOPE, _ROUNDING)  # a tyre softens near its peak
        angle = state.sideslip + ca.atan(position * yaw_rate / speed) + force / stiffness
        rate = state.sideslip_rate + position * state.yaw_acceleration / speed + force_rate / slope
        result.append(Axle(force, available, steered * angle, steered * rate))
    return result
