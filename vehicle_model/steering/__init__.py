"""Steering geometry, and the moments about the kingpins."""

import math

import casadi as ca

from vehicle_model.expressions import Expr
from vehicle_model.parameters import Corner, Tyre, Vehicle
from vehicle_model.parameters.steering import ContactPatch
from vehicle_model.tyres.magic_formula import Grip, TyreForces, grip

BORE_STICK_TIME = 0.001  # s; at rest the bore torque stops a wheel no faster than a plant's step resolves


def trapezoid_spread(kingpin_offset: Expr, arm_length: Expr, arm_offset: Expr, mean: Expr) -> tuple[Expr, Expr]:
    """Half of the left less the right angle of a front trapezoid, and its derivative by the mean angle.

    This solves the track rod's loop constraint in closed form, so no simulation can drift off it. Seen from
    axes turned by the mean angle, the two rod joints lie `inboard` of their kingpins and level with each other.
    """
    sine, cosine = kingpin_offset * ca.sin(mean), kingpin_offset * ca.cos(mean)
    arm_squared = arm_length * arm_length + arm_offset * arm_offset
    floor = 1e-6 * arm_squared  # keeps a locked linkage finite
    rod = ca.sqrt(ca.fmax((kingpin_offset - arm_offset) ** 2 - sine * sine, floor))
    inboard = cosine - rod
    along = ca.sqrt(ca.fmax(arm_squared - inboard * inboard, floor))
    spread = ca.atan2(inboard * arm_length - along * arm_offset, along * arm_length + inboard * arm_offset)
    return spread, sine * inboard / (rod * along)


def wheel_angle(vehicle: Vehicle, corner: Corner, coordinate: Expr) -> tuple[Expr, Expr]:
    """A wheel's steer angle and its derivative by the steering coordinate.

    The coordinate of linked wheels is their mean angle, which the linkage spreads: exactly where the file gives
    its geometry, else to second order by `ackermann`. An independent wheel's coordinate is its own angle.
    """
    steering, end = corner.steering, 1 if corner.x > 0 else -1
    if not steering.linked:
        return coordinate, 1.0
    if steering.linkage:
        arms = steering.linkage.arm_length, steering.linkage.arm_offset
        spread, slope = trapezoid_spread(abs(corner.from_middle) - steering.scrub_radius, *arms, coordinate)
        return coordinate + end * corner.side * spread, 1 + end * corner.side * slope
    spread = steering.ackermann * corner.from_middle / vehicle.wheelbase * end
    return coordinate + spread * coordinate * coordinate, 1 + 2 * spread * coordinate


def patch_shift(tyre: Tyre, patch: ContactPatch, side_force: Expr) -> Expr:
    """How far to the left of the wheel's plane the traction force acts (m)."""
    return patch.length / 2 * (patch.distortion * side_force / tyre.nominal_load - patch.offset)


def bore_torque(patch: ContactPatch, available: Grip, turn_rate: Expr, speed: Expr) -> Expr:
    """Moment (N m) against a tyre's turning about the road's normal (rad/s) while it rolls at `speed` > 0.

    It is a damper while the tread grips, and dry friction once the whole patch slides.
    """
    sliding = (2 / 3) * patch.radius * available.peak_y + 1e-9
    gripping = available.cornering_stiffness * (patch.radius**2 / 2) * turn_rate / speed
    return -sliding * ca.erf(math.sqrt(math.pi) / 2 * gripping / sliding)


def kingpin_moment(
    corner: Corner,
    forces: TyreForces,
    angle: Expr,
    forward_speed: Expr,
    turn_rate: Expr = None,
    load: Expr = None,
    road_friction: Expr = 1.0,
) -> Expr:
    """Moment of the tyre and the centring spring about the kingpin (N m), positive to the left.

    With the wheel's `turn_rate` over the road and its `load`, it includes the effects of a `contact_patch`.
    """
    steering, patch = corner.steering, corner.steering.contact_patch
    aligning = forces.aligning_torque * ca.sign(forward_speed)
    moment = -steering.caster_trail * forces.y - corner.side * steering.scrub_radius * forces.x
    moment -= steering.stiffness * angle
    if patch is None or turn_rate is None:
        return moment + aligning
    moment += aligning * ca.sqrt(load / corner.tyre.nominal_load + 1e-9)  # the patch lengthens with the load
    moment -= patch_shift(corner.tyre, patch, forces.y) * forces.x
    available = grip(corner.tyre, load, road_friction)
    slowest = available.cornering_stiffness * (patch.radius**2 / 2 * BORE_STICK_TIME / steering.inertia) + 1e-9
    return moment + bore_torque(patch, available, turn_rate, ca.fmax(ca.fabs(forward_speed), slowest))


def torque_steering_reach(corner: Corner) -> tuple[float, float]:
    """What half of its motor's force does for a passive wheel.

    That is the angle that it holds against the spring (rad), and the angle that it gains against the bore torque
    in one metre of slow rolling (rad/m). At rest the tyre is dry friction, and the motor may not turn it at all.
    """
    steering, patch = corner.steering, corner.steering.contact_patch
    moment = 0.5 * abs(steering.scrub_radius) * corner.motor.max_torque / corner.tyre.radius
    held = min(moment / steering.stiffness if steering.stiffness else math.inf, corner.steer.range)
    if patch is None:
        return held, math.inf
    return held, moment / (grip(corner.tyre, corner.static_load).cornering_stiffness * patch.radius**2 / 2)


def torque_steering_grip_share(vehicle: Vehicle) -> float:
    """The share of its grip with which a vehicle corners if its motors hold the front linkage; else 1.

    The forces that hold the wheels against their trail also yaw the body, and the rear tyres must balance that.
    """
    front, body = vehicle.front, vehicle.body
    if front.steering.arrangement != "passive" or not front.steering.scrub_radius:
        return 1.0
    trail = front.steering.caster_trail + front.tyre.pneumatic_trail
    added_lever = max(trail / front.steering.scrub_radius * front.track / 2, 0.0)
    return body.cog_to_front / vehicle.wheelbase * (vehicle.wheelbase + added_lever) / (body.cog_to_front + added_lever)


def steering_groups(vehicle: Vehicle) -> list[tuple[Corner, ...]]:
    """The corners of each steering degree of freedom. Unsteered wheels have none."""
    groups: list[tuple[Corner, ...]] = []
    for pair in (vehicle.corners[:2], vehicle.corners[2:]):
        if pair[0].steering.linked:
            groups.append(pair)
        elif pair[0].steering.actuated:
            groups.extend((corner,) for corner in pair)
    return groups
