"""The steady-state Magic Formula 5.2 (PAC2002) and 6.1, without turn slip. See Pacejka (2012), section 4.3.2.

Signs are the file's (ISO-W): `kappa` is the slip ratio, `alpha` the tangent of the slip angle, which gives a force
of the other sign, and `gamma` the camber (rad), positive with the top of the wheel to the right. `p` holds the file's
coefficients. B, C, D and E are a curve's stiffness, shape, peak and curvature factors.
"""

import math
from typing import NamedTuple

import casadi as ca

from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters.tyre.file import TyreFile

_TINY = 1e-12


class Scaling(NamedTuple):
    """Factors on top of the file's own LMUX, LMUY, LKX and LKY."""

    friction_x: Expr = 1.0
    friction_y: Expr = 1.0
    stiffness_x: Expr = 1.0
    stiffness_y: Expr = 1.0


AS_MEASURED = Scaling()


class Curve(NamedTuple):
    """One force under pure slip."""

    slip: Expr  # with its horizontal shift
    peak: Expr
    stiffness: Expr
    shape: float
    curvature: Expr
    offset: Expr  # the vertical shift

    @property
    def b(self) -> Expr:
        return self.stiffness / (self.shape * self.peak)

    @property
    def force(self) -> Expr:
        return self.peak * ca.sin(_angle(self.b, self.shape, self.curvature, self.slip)) + self.offset


def _angle(b: Expr, c: float, e: Expr, slip: Expr) -> Expr:
    scaled = b * slip
    return c * ca.atan(scaled - e * (scaled - ca.atan(scaled)))


def _cos_atan(value: Expr) -> Expr:
    return 1 / ca.sqrt(1 + value * value)


def load_change(p: TyreFile, load: Expr) -> Expr:
    return load * (1 / (p.fnomin * p.lfzo)) - 1


def pressure_change(p: TyreFile) -> float:
    return p.inflpres / p.nompres - 1 if p.inflpres > 0 and p.nompres > 0 else 0.0


def longitudinal(p: TyreFile, load: Expr, kappa: Expr, gamma: Expr = 0.0, scale: Scaling = AS_MEASURED) -> Curve:
    dfz, dpi, lmux = load_change(p, load), pressure_change(p), p.lmux * scale.friction_x
    slip = kappa + (p.phx1 + p.phx2 * dfz) * p.lhx
    friction = (p.pdx1 + p.pdx2 * dfz) * (1 + p.ppx3 * dpi + p.ppx4 * dpi**2) * (1 - p.pdx3 * (gamma * p.lgax) ** 2)
    stiffness = (p.pkx1 + p.pkx2 * dfz) * ca.exp(p.pkx3 * dfz) * (1 + p.ppx1 * dpi + p.ppx2 * dpi**2)
    curvature = (p.pex1 + p.pex2 * dfz + p.pex3 * dfz * dfz) * (1 - p.pex4 * ca.sign(slip)) * p.lex
    return Curve(
        slip,
        peak=load * friction * lmux,
        stiffness=load * stiffness * (p.lkx * scale.stiffness_x),
        shape=p.pcx1 * p.lcx,
        curvature=ca.fmin(curvature, 1.0),
        offset=load * (p.pvx1 + p.pvx2 * dfz) * p.lvx * lmux,
    )


def lateral(p: TyreFile, load: Expr, alpha: Expr, gamma: Expr = 0.0, scale: Scaling = AS_MEASURED) -> Curve:
    dfz, dpi, lmuy = load_change(p, load), pressure_change(p), p.lmuy * scale.friction_y
    lean = ca.sin(gamma) * p.lgay
    best_load = p.fnomin * p.lfzo * (p.pky2 + p.pky5 * lean * lean) * (1 + p.ppy2 * dpi)
    highest = p.pky1 * p.fnomin * p.lfzo * (1 + p.ppy1 * dpi) * p.lky * scale.stiffness_y
    stiffness = highest * (1 - p.pky3 * ca.fabs(lean)) * ca.sin(p.pky4 * ca.atan(load / best_load))
    camber_offset = load * (p.pvy3 + p.pvy4 * dfz) * lean * p.lkyc * lmuy
    if p.version == "5.2":
        camber_shift = p.phy3 * lean * p.lkyc
    else:
        camber_thrust = load * (p.pky6 + p.pky7 * dfz) * (1 + p.ppy5 * dpi) * p.lkyc * lean
        camber_shift = (camber_thrust - camber_offset) / stiffness
    slip = alpha + (p.phy1 + p.phy2 * dfz) * p.lhy + camber_shift
    friction = (p.pdy1 + p.pdy2 * dfz) * (1 + p.ppy3 * dpi + p.ppy4 * dpi**2) * (1 - p.pdy3 * lean * lean)
    asymmetry = 1 + p.pey5 * lean * lean - (p.pey3 + p.pey4 * lean) * ca.sign(slip)
    return Curve(
        slip,
        peak=load * friction * lmuy,
        stiffness=stiffness,
        shape=p.pcy1 * p.lcy,
        curvature=ca.fmin((p.pey1 + p.pey2 * dfz) * asymmetry * p.ley, 1.0),
        offset=load * (p.pvy1 + p.pvy2 * dfz) * p.lvy * lmuy + camber_offset,
    )


def _weight(b: Expr, c: float, e: Expr, shift: Expr, other_slip: Expr) -> Expr:
    """The share of a force that the other slip leaves. Far outside its data, a fit could turn it negative."""
    e = ca.fmin(e, 1.0)
    return ca.fmax(ca.cos(_angle(b, c, e, other_slip + shift)) / ca.cos(_angle(b, c, e, shift)), 0.0)


def _fitted_weights(p: TyreFile, dfz: Expr, kappa: Expr, alpha: Expr, lean: Expr) -> tuple[Expr, Expr]:
    b_x = (p.rbx1 + p.rbx3 * lean * lean) * _cos_atan(p.rbx2 * kappa) * p.lxal
    b_y = (p.rby1 + p.rby4 * lean * lean) * _cos_atan(p.rby2 * (alpha - p.rby3)) * p.lyka
    return (
        _weight(b_x, p.rcx1, p.rex1 + p.rex2 * dfz, p.rhx1, alpha),
        _weight(b_y, p.rcy1, p.rey1 + p.rey2 * dfz, p.rhy1 + p.rhy2 * dfz, kappa),
    )


def _ellipse_weight(own: Curve, own_slip: Expr, other: Curve, other_slip: Expr) -> Expr:
    """Shrinks a force on to an ellipse whose half axes are that force and the other's peak, along the slip."""
    secant_squared = ((own.force - own.offset) ** 2 + _TINY * own.stiffness**2) / (own_slip * own_slip + _TINY)
    return 1 / ca.sqrt(1 + secant_squared * (other_slip / other.peak) ** 2)


def _trail(p: TyreFile, load: Expr, alpha: Expr, gamma: Expr, kappa_as_angle: Expr, softening: Expr) -> Expr:
    dfz, lean = load_change(p, load), ca.sin(gamma)
    slip = alpha + p.qhz1 + p.qhz2 * dfz + (p.qhz3 + p.qhz4 * dfz) * lean
    b = (p.qbz1 + p.qbz2 * dfz + p.qbz3 * dfz * dfz) * (1 + p.qbz4 * gamma + p.qbz5 * ca.fabs(gamma)) * softening
    asymmetry = 1 + (p.qez4 + p.qez5 * lean) * (2 / math.pi) * ca.atan(b * p.qcz1 * slip)
    e = ca.fmin((p.qez1 + p.qez2 * dfz + p.qez3 * dfz * dfz) * asymmetry, 1.0)
    d = (p.qdz1 + p.qdz2 * dfz) * (1 - p.ppz1 * pressure_change(p)) * (1 + p.qdz3 * gamma + p.qdz4 * gamma * gamma)
    curve = ca.cos(_angle(b, p.qcz1, e, _equivalent(slip, kappa_as_angle)))
    return load * (p.unloaded_radius * p.ltr / p.fnomin) * d * curve


def _residual_peak(p: TyreFile, load: Expr, gamma: Expr) -> Expr:
    dfz, lean = load_change(p, load), ca.sin(gamma)
    by_camber = (p.qdz8 + p.qdz9 * dfz) * (1 + p.ppz2 * pressure_change(p)) + (p.qdz10 + p.qdz11 * dfz) * ca.fabs(lean)
    return load * p.unloaded_radius * ((p.qdz6 + p.qdz7 * dfz) * p.lres + by_camber * lean * p.lkzc)


def _equivalent(slip: Expr, kappa_as_angle: Expr) -> Expr:
    """Both slips as one slip angle. The curves that take it are even, so it needs no sign."""
    tangent = ca.tan(clamp(slip, -1.5, 1.5))
    return ca.atan(ca.sqrt(tangent * tangent + kappa_as_angle * kappa_as_angle + _TINY))


def forces(
    p: TyreFile, load: Expr, kappa: Expr, alpha: Expr, gamma: Expr = 0.0, scale: Scaling = AS_MEASURED
) -> tuple[Expr, Expr, Expr]:
    """Fx, Fy and Mz under combined slip. Beyond the file's loads they are proportional to the load."""
    borne, load = load, clamp(load, 1e-3 * p.fnomin, p.fzmax or 3 * p.fnomin)
    gamma = clamp(gamma, p.cammin, p.cammax)
    dfz, lean = load_change(p, load), ca.sin(gamma)
    x, y = longitudinal(p, load, kappa, gamma, scale), lateral(p, load, alpha, gamma, scale)
    if p.friction_ellipse:
        sine = y.slip * _cos_atan(y.slip)
        weight_x, weight_y, induced = _ellipse_weight(x, x.slip, y, sine), _ellipse_weight(y, sine, x, x.slip), 0.0
    else:
        weight_x, weight_y = _fitted_weights(p, dfz, kappa, alpha, lean)
        induced = y.peak * (p.rvy1 + p.rvy2 * dfz + p.rvy3 * lean) * _cos_atan(p.rvy4 * alpha)
        induced *= ca.sin(p.rvy5 * ca.atan(p.rvy6 * kappa)) * p.lvyka
    force_x, force_y = weight_x * x.force, weight_y * y.force + induced

    lmuy = p.lmuy * scale.friction_y
    softening, kappa_as_angle = p.lky * scale.stiffness_y / lmuy, kappa * x.stiffness / y.stiffness
    trailing = weight_y * (y if p.version == "5.2" else lateral(p, load, alpha, 0.0, scale)).force
    trail = _trail(p, load, alpha, gamma * p.lgaz, kappa_as_angle, softening)
    residual_slip = _equivalent(y.slip + y.offset / y.stiffness, kappa_as_angle)
    residual_b = p.qbz9 * softening + p.qbz10 * y.b * y.shape
    residual = _residual_peak(p, load, gamma * p.lgaz) * lmuy * _cos_atan(residual_b * residual_slip)
    arm = p.unloaded_radius * p.ls * (p.ssz1 + p.ssz2 * force_y / p.fnomin + (p.ssz3 + p.ssz4 * dfz) * gamma)
    torque = (residual - trail * trailing) * _cos_atan(alpha) + arm * force_x
    share = borne / load
    return share * force_x, share * force_y, share * torque
