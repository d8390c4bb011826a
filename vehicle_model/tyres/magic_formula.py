"""The tyre: Magic Formula with combined slip by the similarity method, and its relaxation.

Slips are signed so that a positive slip gives a positive force. The slip angle enters as its tangent.
Positive camber leans the top of the wheel to the left, and gives a force to the left.
"""

import math
from typing import NamedTuple

import casadi as ca

from vehicle_model.expressions import Expr
from vehicle_model.parameters import Tyre
from vehicle_model.tyres.tir.mounted import file_forces


class Grip(NamedTuple):
    """What a tyre offers at one load on one road: peak forces (N) and initial slopes (N per unit slip)."""

    peak_x: Expr
    peak_y: Expr
    slip_stiffness: Expr
    cornering_stiffness: Expr


class TyreForces(NamedTuple):
    """In the wheel's frame: N, N and N m."""

    x: Expr
    y: Expr
    aligning_torque: Expr


def grip(tyre: Tyre, load: Expr, road_friction: Expr = 1.0) -> Grip:
    """Load sensitivity: friction falls linearly with load, and cornering stiffness levels off."""
    relative = load * (1 / tyre.nominal_load)
    loss, flattening = tyre.friction_load_sensitivity, tyre.stiffness_load_sensitivity
    peak = road_friction * load * ca.fmax(1 + loss - loss * relative, 0.3)
    cornering = tyre.cornering_stiffness * (1 + flattening) * relative / (1 + flattening * relative * relative)
    return Grip(tyre.friction_x * peak, tyre.friction_y * peak, tyre.slip_stiffness * relative, cornering)


def magic_formula(slip: Expr, shape: float, curvature: float) -> Expr:
    """Force over peak force, for a slip that is normalised to an initial slope of one."""
    argument = slip * (1 / shape)
    if isinstance(curvature, ca.SX) or curvature:
        argument = argument - curvature * (argument - ca.atan(argument))
    return ca.sin(shape * ca.atan(argument))


def normalised_slip(utilisation: float, shape: float, curvature: float) -> float:
    """Inverse of `magic_formula` on its rising side. A utilisation of 1 gives the slip at the peak."""
    target = argument = math.tan(math.asin(utilisation) / shape)
    for _ in range(20 if curvature else 0):  # Newton's method
        residual = argument - curvature * (argument - math.atan(argument)) - target
        argument -= residual / (1 - curvature + curvature / (1 + argument * argument))
    return argument * shape


def combined_slip(
    tyre: Tyre, available: Grip, slip_ratio: Expr, lateral_slip: Expr, camber_thrust: Expr = 0.0
) -> TyreForces:
    """Forces for a given grip. They stay inside the ellipse of the two peak forces."""
    floor = 1e-9 * tyre.nominal_load  # keeps a wheel in the air finite
    # The slips come last in each product: the rest then stays the same through an integrator's step.
    along = available.slip_stiffness / (available.peak_x + floor) * slip_ratio
    per_peak = 1 / (available.peak_y + floor)
    across = camber_thrust * per_peak + available.cornering_stiffness * per_peak * lateral_slip
    squared = along * along + across * across + 1e-12
    total = ca.sqrt(squared)
    force_x = available.peak_x * along / total * magic_formula(total, tyre.shape_x, tyre.curvature_x)
    force_y = available.peak_y * across / total * magic_formula(total, tyre.shape_y, tyre.curvature_y)
    trail = tyre.pneumatic_trail / (1 + 0.5 * squared)  # collapses as the contact patch starts to slide
    return TyreForces(force_x, force_y, -trail * force_y)


def camber_scales(tyre: Tyre, camber: Expr, upright_force_y: Expr) -> tuple[Expr, Expr]:
    """Factors on the longitudinal and lateral force of an upright tyre, both 1 without camber.

    Lateral force tips the belt on to its outer edge, and uneven pressure costs friction. Camber into the
    turn lays the belt flat again; any other camber tips it further.
    """
    gain = tyre.camber_grip_gain
    tipped = gain / (math.sqrt(10 / 9) - (1 + gain) / 3)  # by a lateral force of the nominal load
    rounding = (tipped / 3) ** 2
    by_camber, by_force = (tipped / tyre.best_camber) * camber, (tipped / tyre.nominal_load) * upright_force_y

    def loss(tilt: Expr) -> Expr:
        return 1 + (tilt * tilt + rounding) ** 0.5

    return loss(0.0) / loss(by_camber), loss(by_force) / loss(by_camber - by_force)


def tyre_forces(
    tyre: Tyre,
    load: Expr,
    slip_ratio: Expr,
    lateral_slip: Expr,
    road_friction: Expr = 1.0,
    camber: Expr = 0.0,
    side: float = 1.0,
) -> TyreForces:
    """Steady-state forces of a tyre that rolls forwards. Only a tyre file's depend on the `side`: +1 is the left."""
    if tyre.file:
        return TyreForces(*file_forces(tyre, load, slip_ratio, lateral_slip, road_friction, camber, side))
    thrust = tyre.camber_stiffness * load * camber
    forces = combined_slip(tyre, grip(tyre, load, road_friction), slip_ratio, lateral_slip, thrust)
    if not tyre.camber_grip_gain:
        return forces
    scale_x, scale_y = camber_scales(tyre, camber, forces.y)
    return TyreForces(scale_x * forces.x, scale_y * forces.y, forces.aligning_torque)


def slip_rates(
    tyre: Tyre, slip_ratio: Expr, lateral_slip: Expr, forward: Expr, sideways: Expr, rolling: Expr
) -> tuple[Expr, Expr]:
    """Relaxation of both slips, from the hub's velocity in the wheel frame and the tread's speed (m/s).

    At rest the tyre is a spring. The floor on `transport` lets that spring slide near the friction peak,
    so that a wheel which spins or skids to a halt stores no more deflection than rubber can.
    """
    sliding = rolling - forward
    speed = ca.fabs(forward)
    slip_at_rest = 3.0 * tyre.friction_x * tyre.nominal_load / tyre.slip_stiffness
    highest_slip = slip_at_rest + speed * (0.15 / tyre.radius)
    transport = ca.fmax(speed, ca.sqrt(sliding * sliding + sideways * sideways + 1e-12) / highest_slip)
    return (
        (sliding - transport * slip_ratio) * (1 / tyre.relaxation_x),
        (sideways + transport * lateral_slip) * (-1 / tyre.relaxation_y),
    )


def carcass_damping_time(tyre: Tyre) -> float:
    """Seconds of slip rate added to slip: damps the wheel's spin against its tread to a ratio of 0.35."""
    frequency = tyre.radius * math.sqrt(tyre.slip_stiffness / (tyre.relaxation_x * tyre.inertia))
    return 0.7 / frequency


def carcass_damping_share(tyre: Tyre, speed: Expr) -> Expr:
    """How much of the carcass's damping acts at a forward speed."""
    return 1.0 if tyre.damping_fade_speed is None else 1 / (1 + (speed * (1 / tyre.damping_fade_speed)) ** 8)
