"""Fits to the brush tyre's peak forces over load and camber: the simplified formula, and the vehicle file's keys."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from vehicle_model.parameters import Tyre
from vehicle_model.tyres.brush import BrushTyre
from vehicle_model.tyres.camber_formula import CamberFormula
from vehicle_model.tyres.magic_formula import camber_scales

_FULL_SLIP = 1.0  # rad: any slip angle to the left that saturates Eq. 26


class PeakSurfaces(NamedTuple):
    """Peak force over load in pure slip, the lateral one to the left: a row a load, a column a camber angle."""

    load: np.ndarray  # one column
    camber: np.ndarray  # odd in length, with zero in the middle
    x: np.ndarray
    y: np.ndarray

    def error(self, other: "PeakSurfaces") -> np.ndarray:
        return np.append(self.x - other.x, self.y - other.y)

    def rms_error(self, other: "PeakSurfaces") -> float:
        return float(np.sqrt(np.mean(self.error(other) ** 2)))


def brush_surfaces(brush: BrushTyre, widest_camber: float) -> PeakSurfaces:
    tyre = brush.tyre
    load, camber = tyre.nominal_load * np.linspace(0.5, 1.75, 6)[:, None], np.linspace(-1, 1, 25) * widest_camber
    slips = tyre.nominal_load * np.geomspace(1.2, 5.0, 10)[:, None, None]
    along = brush.forces(load, slips / tyre.slip_stiffness, 0.0, camber).x
    across = brush.forces(load, 0.0, slips / tyre.cornering_stiffness, camber).y
    return PeakSurfaces(load, camber, along.max(axis=0) / load, across.max(axis=0) / load)


def formula_surfaces(formula: CamberFormula, load: np.ndarray, camber: np.ndarray) -> PeakSurfaces:
    return PeakSurfaces(load, camber, formula.scale_x(load, camber), formula.scale_y(load, camber, _FULL_SLIP))


def plant_surfaces(tyre: Tyre, like: PeakSurfaces) -> PeakSurfaces:
    """What the plant's tyre makes of camber, if upright it has the grip of `like`."""
    upright_x, upright_y = (surface[:, [len(like.camber) // 2]] for surface in (like.x, like.y))
    scale_x, scale_y = camber_scales(tyre, like.camber, upright_y * like.load)
    return like._replace(x=scale_x * upright_x, y=scale_y * upright_y)


def fit_formula(surfaces: PeakSurfaces, nominal_load: float) -> CamberFormula:
    start = CamberFormula(nominal_load, best_camber_per_load=0.05 / nominal_load)[1:]

    def error(values: np.ndarray) -> np.ndarray:
        return formula_surfaces(CamberFormula(nominal_load, *values), *surfaces[:2]).error(surfaces)

    return CamberFormula(nominal_load, *least_squares(error, start, x_scale=start).x.tolist())


def fit_plant(surfaces: PeakSurfaces, tyre: Tyre) -> Tyre:
    """The tyre with `camber_grip_gain` and `best_camber` fitted."""

    def fitted(values: np.ndarray) -> Tyre:
        return tyre.model_copy(update={"camber_grip_gain": float(values[0]), "best_camber": float(values[1])})

    found = least_squares(
        lambda values: plant_surfaces(fitted(values), surfaces).error(surfaces), [0.1, 0.06], bounds=(1e-4, [0.3, 0.8])
    )
    return fitted(found.x)
