"""A tyre whose traction force is given, not caused by slip: Pacejka's similarity method with Fx as an input.

It suits models without wheel spin. Signs are those of `tyre.py`: a positive slip angle gives a force to the left.
"""

import casadi as ca

from vehicle_model.expressions import Expr
from vehicle_model.parameters import Tyre
from vehicle_model.parameters.steering import ContactPatch
from vehicle_model.steering import patch_shift
from vehicle_model.tyres.magic_formula import Grip, TyreForces, magic_formula


def driven_tyre_forces(
    tyre: Tyre, patch: ContactPatch, available: Grip, load: Expr, traction: Expr, slip_angle: Expr
) -> TyreForces:
    """Side force and aligning torque, scaled from their nominal curves to this load and traction force (N)."""
    used = (traction / available.peak_x) ** 2
    left = ca.sqrt(ca.fmax(1 - used, 1e-6))  # share of the friction that remains for the side force
    softening = ca.sqrt(left * ca.sqrt(1 + used))  # (1 - (Fx / peak)⁴)^¼
    stiffness = softening * (available.cornering_stiffness - available.peak_x / 2) + (available.peak_x - traction) / 2
    peak = left * available.peak_y
    slip = stiffness * slip_angle / peak
    side_force = peak * magic_formula(slip, tyre.shape_y, tyre.curvature_y)

    lever = patch.aligning_peak * patch.length / 2
    curve = magic_formula(slip * (tyre.pneumatic_trail / lever), patch.aligning_shape, patch.aligning_curvature)
    scale = left * left * ca.sqrt(load / tyre.nominal_load) * available.cornering_stiffness / stiffness
    return TyreForces(
        traction, side_force, -peak * scale * lever * curve - patch_shift(tyre, patch, side_force) * traction
    )
