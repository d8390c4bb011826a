"""The vehicle file's tyre parameters that match a tyre file near one load. The controller works with these."""

import math

import numpy as np

from vehicle_model.parameters.tyre.file import TyreFile
from vehicle_model.tyres.tir.equations import Curve, forces, lateral, load_change, longitudinal, pressure_change

_STEP = 1e-3


def _check(p: TyreFile, load: float, x: Curve, y: Curve) -> None:
    if p.fzmax and load > p.fzmax:
        raise ValueError(f"the wheel carries {load:.0f} N, above the file's FZMAX of {p.fzmax:g} N")
    if y.stiffness > 0:
        raise ValueError("PKY1 gives a positive cornering stiffness: export the file with ISO-W (TYDEX) signs")
    signed = (x.stiffness, -y.stiffness, x.peak * p.pdx1, y.peak * p.pdy1, abs(x.shape), abs(y.shape))
    if not all(0 < value < math.inf for value in signed):
        raise ValueError(f"the coefficients give no stiffness or no grip at the wheel's load of {load:.0f} N")


def _curve_form(forwards: Curve, backwards: Curve) -> tuple[float, float]:
    """Shape and curvature of one curve for both signs of slip. A shape that we cannot hold bends the curvature."""
    own = abs(forwards.shape)
    shape, curvature = min(max(own, 1.05), 1.95), (forwards.curvature + backwards.curvature) / 2
    if shape == own:
        return shape, min(curvature, 0.95)
    slips, candidates = np.linspace(0.0, 4.0, 41), np.linspace(-10.0, 0.95, 220)[:, None]

    def curve(c: float, e: float | np.ndarray) -> np.ndarray:
        return np.sin(c * np.arctan((1 - e) * slips / c + e * np.arctan(slips / c)))

    misfit = ((curve(shape, candidates) - curve(own, curvature)) ** 2).sum(axis=1)
    return shape, float(candidates[misfit.argmin(), 0])


def _relaxation_lengths(p: TyreFile, load: float, x: Curve, y: Curve) -> tuple[float, float]:
    """0 where the file gives none."""
    dfz, dpi, radius = load_change(p, load), pressure_change(p), p.unloaded_radius
    if p.version == "5.2":
        along = (p.ptx1 + p.ptx2 * dfz) * math.exp(-p.ptx3 * dfz) * p.lsgkp * load / p.fnomin
        across = p.pty1 * math.sin(2 * math.atan2(load, p.pty2 * p.fnomin * p.lfzo)) * p.lfzo * p.lsgal
        return along * radius, across * radius if p.pty2 else 0.0
    carcass_x = p.longitudinal_stiffness * (1 + p.pcfx1 * dfz + p.pcfx2 * dfz**2) * (1 + p.pcfx3 * dpi)
    carcass_y = p.lateral_stiffness * (1 + p.pcfy1 * dfz + p.pcfy2 * dfz**2) * (1 + p.pcfy3 * dpi)
    return x.stiffness / (carcass_x or math.inf), -y.stiffness / (carcass_y or math.inf)


def _optional(p: TyreFile, load: float, x: Curve, y: Curve) -> dict[str, float]:
    """What not every file gives."""
    relative, dpi = load / p.fnomin, pressure_change(p)
    vertical = p.vertical_stiffness * (1 + p.pfz1 * dpi)
    sinking = p.fnomin / (vertical or math.inf) * (p.dreff * math.atan(p.breff * relative) + p.freff * relative)
    radius = p.unloaded_radius * (p.q_re0 or 1.0) - sinking
    if radius <= 0:
        raise ValueError("VERTICAL_STIFFNESS is too small for a tyre of this UNLOADED_RADIUS: check [UNITS]")
    resistance = (p.qsy1 + p.qsy3 + p.qsy4) * p.lmy * p.unloaded_radius / radius  # at the measuring speed
    if p.version == "6.1":
        resistance *= relative ** (p.qsy7 - 1) * (1 + dpi) ** p.qsy8
    _, force, torque = np.subtract(forces(p, load, 0.0, _STEP), forces(p, load, 0.0, -_STEP))
    relaxation_x, relaxation_y = _relaxation_lengths(p, load, x, y)
    values = {
        "radius": radius,
        "width": p.width,
        "pneumatic_trail": -torque / force,
        "relaxation_x": relaxation_x,
        "relaxation_y": relaxation_y,
        "rolling_resistance": resistance,
        "vertical_stiffness": vertical,
        "vertical_damping": p.vertical_damping,
    }
    return {key: value for key, value in values.items() if value > 0}


def similarity_parameters(p: TyreFile, load: float) -> dict[str, float]:
    """Keys of a tyre section, for a nominal load of `load` (N). Raises ValueError if the file cannot carry it."""
    try:
        x, y = longitudinal(p, load, 0.0), lateral(p, load, 0.0)
        _check(p, load, x, y)
        lighter, heavier = (lateral(p, load * (1 + step), 0.0) for step in (-_STEP, _STEP))
        stiffness_power = (heavier.stiffness - lighter.stiffness) / (2 * _STEP * y.stiffness)
        friction_power = (heavier.peak - lighter.peak) / (2 * _STEP * y.peak)
        thrust = lateral(p, load, 0.0, -_STEP).force - lateral(p, load, 0.0, _STEP).force
        shape_x, curvature_x = _curve_form(longitudinal(p, load, 1.0), longitudinal(p, load, -1.0))
        shape_y, curvature_y = _curve_form(lateral(p, load, 1.0), lateral(p, load, -1.0))
        optional = _optional(p, load, x, y)
    except (ZeroDivisionError, OverflowError):
        raise ValueError("the coefficients give no finite forces: look for a scaling factor of 0") from None
    values = {
        "nominal_load": load,
        "cornering_stiffness": -y.stiffness,
        "slip_stiffness": x.stiffness,
        "friction_x": abs(x.peak) / load,
        "friction_y": abs(y.peak) / load,
        "friction_load_sensitivity": min(max(1 - friction_power, 0.0), 0.3),
        "stiffness_load_sensitivity": max(2 / (1 + max(stiffness_power, 0.0)) - 1, 0.0),
        "shape_x": shape_x,
        "shape_y": shape_y,
        "curvature_x": curvature_x,
        "curvature_y": curvature_y,
        "camber_stiffness": max(thrust / (2 * _STEP * load), 0.0),
        "camber_grip_gain": 0.0,
        **optional,
    }
    return {key: float(value) for key, value in values.items()}
