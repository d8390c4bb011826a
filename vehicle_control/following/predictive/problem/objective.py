"""One step of the optimal control problem: its cost and its constraints, in the model's units.

Each cost is the square of a quantity over the size at which it begins to matter. Every limit but the steering's rate
is soft, so that the problem has a solution whatever the state.
"""

from math import inf
from typing import Annotated, NamedTuple

import casadi as ca

from vehicle_control.following.predictive.problem import model
from vehicle_control.following.predictive.problem.model import Chassis, Input, State
from vehicle_control.reference.path import CRAB_GRIP_SHARE
from vehicle_model.expressions import Expr, rotate

_YAW_JERK = 8.0
_JERK, _ACCELERATION = 1.0, 0.3
_VECTORING = 0.5  # of the most that there is
_EXCESS_FORCE = 0.001  # at one axle
_EXCESS_ACCELERATION = 0.003
_EXCESS_ANGLE = 0.005  # rad
_EXCESS_CRAB = 0.002  # the product of the two accelerations by which the reference would hold a crab back
_INTRUSION = 0.0015  # into the corridor's margin
_END_WEIGHT = 5.0  # steps that the last state stands for


class Edge(NamedTuple):
    """A point of the corridor's edge that one flank must clear, at a time close to the step's."""

    x: Expr
    y: Expr
    delay: Expr  # from the step's time


class Target(NamedTuple):
    """The path and the plan at one step."""

    x: Expr
    y: Expr
    course: Expr
    curvature: Expr
    sideslip: Expr
    speed: Expr
    acceleration: Expr
    lateral_jerk: Expr
    edges: Annotated[list[Edge], 4]  # left front, left rear, right front, right rear


class Setting(NamedTuple):
    """What holds for all steps. The tolerances are the sizes at which errors begin to matter."""

    chassis: Chassis
    step: Expr
    half_width: Expr  # with the margin to the corridor's edge
    grip_share: Expr  # of each axle's grip: more costs, and more than all of it costs dearly
    reserve_tolerance: Expr
    bandwidth: Expr  # with which an offset closes
    offset_tolerance: Expr
    sideslip_tolerance: Expr
    speed_tolerance: Expr


SIDES = (1.0, 1.0, -1.0, -1.0)  # of the edges
# Of `constraints`: each axle's force both ways, the edges, and each axle's steering rate over its limit.
LOWER, UPPER = [0.0] * 8 + [-1.0] * 2, [inf] * 8 + [1.0] * 2


def _beyond(value: Expr, limit: Expr) -> Expr:
    return ca.fmax(value - limit, 0.0)


def _outside(value: Expr, limit: Expr) -> Expr:
    return _beyond(value, limit) + _beyond(-value, limit)


def _tracking(setting: Setting, target: Target, state: State) -> list[Expr]:
    """The offset, its first two derivatives and its third weigh as in a third-order lag of the set bandwidth."""
    along, across = rotate(state.x - target.x, state.y - target.y, ca.cos(target.course), -ca.sin(target.course))
    offset, bandwidth = across - target.curvature * along**2 / 2, setting.bandwidth
    drift = state.speed * (model.course(setting.chassis, state) - target.course - target.curvature * along)
    swerve = model.lateral_acceleration(state) + state.speed * setting.chassis.yaw_rate_error
    swerve -= target.curvature * state.speed**2
    return [
        *(each / setting.offset_tolerance for each in (offset, drift / bandwidth, swerve / bandwidth**2 / 2)),
        (state.sideslip - target.sideslip) / setting.sideslip_tolerance,
        state.sideslip_rate / (setting.sideslip_tolerance * bandwidth),
        (state.speed - target.speed) / setting.speed_tolerance,
        (state.acceleration - target.acceleration) / _ACCELERATION,
    ]


def _reference_limits(chassis: Chassis, state: State) -> list[Expr]:
    """By how much the motion exceeds what the reference stage would pass on."""
    sideways, crab = model.lateral_acceleration(state), state.speed * state.sideslip_rate
    held_back = [
        _beyond(way * crab, 0.0) * _beyond(way * sideways, CRAB_GRIP_SHARE * chassis.lateral) for way in (1, -1)
    ]
    excess = [
        _outside(sideways, chassis.lateral),
        _outside(state.speed * (state.yaw_rate + chassis.lag * state.yaw_acceleration), chassis.lateral),
        _outside(model.heading_sway(chassis, state), chassis.roll.limit),
        _beyond(state.acceleration, chassis.driving) + _beyond(-state.acceleration, chassis.braking),
    ]
    return [*(each / _EXCESS_ACCELERATION for each in excess), sum(held_back) / _EXCESS_CRAB]


def end_cost(setting: Setting, target: Target, state: State) -> Expr:
    """Of the horizon's last state."""
    return _END_WEIGHT * ca.sumsqr(ca.vertcat(*_tracking(setting, target, state)))


def _clearance(setting: Setting, edge: Edge, side: float, state: State) -> Expr:
    ahead, beside = rotate(edge.x - state.x, edge.y - state.y, ca.cos(state.yaw), -ca.sin(state.yaw))
    sideways = state.speed * (state.sideslip + setting.chassis.sideslip_error)
    beside -= edge.delay * (sideways + state.yaw_rate * (ahead - state.speed * edge.delay / 2))
    return side * beside - setting.half_width


def step_terms(setting: Setting, target: Target, state: State, given: Input) -> tuple[Expr, Expr]:
    """The cost of one step, and its constraints, which must lie between LOWER and UPPER."""
    chassis, axles = setting.chassis, model.axles(setting.chassis, state, given)
    errors = [
        *_tracking(setting, target, state),
        *_reference_limits(chassis, state),
        (model.lateral_jerk(state, given) - target.lateral_jerk) / (setting.offset_tolerance * setting.bandwidth**3),
        given.sideslip_acceleration / (setting.sideslip_tolerance * setting.bandwidth**2 * 4),
        given.yaw_jerk / _YAW_JERK,
        given.jerk / _JERK,
        given.vectoring / _VECTORING,
        *given.grip_slack,
        given.corridor_slack,
    ]
    limits, rates = [], []
    for axle, slack, reach, rate in zip(axles, given.grip_slack, chassis.steer_range, chassis.steer_rate, strict=True):
        limits += [(axle.available + way * axle.force) / _EXCESS_FORCE + slack for way in (1, -1)]
        errors.append(_outside(axle.angle, reach) / _EXCESS_ANGLE)
        reserve = _outside(axle.force, setting.grip_share * axle.available) * (axle.available > 0)
        errors.append(reserve / setting.reserve_tolerance)
        rates.append(axle.rate / rate)
    for edge, side in zip(target.edges, SIDES, strict=True):
        limits.append(_clearance(setting, edge, side, state) / _INTRUSION + given.corridor_slack)
    return ca.sumsqr(ca.vertcat(*errors)), ca.vertcat(*limits, *rates)
