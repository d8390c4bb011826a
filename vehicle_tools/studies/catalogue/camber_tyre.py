"""How grip follows camber in a multi-line brush tyre, and the simplified formula and vehicle keys that fit it."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_model.tyres.brush import BrushTyre
from vehicle_model.vehicle_file import AXLES, changed, vehicle_to_yaml
from vehicle_tools.output import to_json, write_new_file
from vehicle_tools.report import Chart, Page, Series
from vehicle_tools.report.chart import colour
from vehicle_tools.studies import StudyRequest
from vehicle_tools.studies.camber_fit import (
    PeakSurfaces,
    brush_surfaces,
    fit_formula,
    fit_plant,
    formula_surfaces,
    plant_surfaces,
)
from vehicle_tools.terminal import print_table

_KEYS = ("camber_grip_gain", "best_camber")
_ERRORS = ("formula_rms_error", "vehicle_file_rms_error")


class Options(Section):
    widest_camber: Positive = Field(0.15, ge=0.01, le=0.5, description="rad, each way")
    half_length: Positive | None = Field(None, description="m, of the contact patch; 0.2 × radius if absent")
    half_width: Positive | None = Field(None, description="m, between bristle lines; 0.4 × width if absent")
    carcass_stiffness: Positive | None = Field(
        None, description="N/m, lateral; cornering stiffness / relaxation length if absent"
    )
    sliding_loss: NonNegative = Field(0.2, le=0.6, description="share of friction lost at high sliding speed")


def check(vehicle: Vehicle, options: Options) -> None:
    for axle in AXLES:
        if getattr(vehicle, axle).tyre.file:
            raise InputError(f"{vehicle.name}: {axle}.tyre.file: a tyre file brings its own camber model")


def _peak_charts(brush: PeakSurfaces, fits: dict[str, PeakSurfaces]) -> list[Chart]:
    charts, degrees = [], np.degrees(brush.camber)
    for fit, surfaces in fits.items():
        for title, axis in (("Lateral", "y"), ("Longitudinal", "x")):
            series = []
            for i, row in enumerate((0, 2, 4)):
                series.append(
                    Series(f"{brush.load[row, 0]:.4g} N", degrees, getattr(brush, axis)[row], "points", colour(i))
                )
                series.append(Series("", degrees, getattr(surfaces, axis)[row], "line", colour(i)))
            charts.append(Chart(f"{title} peak: {fit}", "force / load", series, "camber into the turn (°)"))
    return charts


def _slip_charts(brush: BrushTyre) -> list[Chart]:
    """Combined slip at nominal load."""
    load, slips, cambers = brush.tyre.nominal_load, np.linspace(-0.3, 0.3, 61), np.array([-3.0, 0.0, 3.0])
    along = brush.forces(load, slips, np.tan(np.radians(5)), np.radians(cambers)[:, None]).x
    across = brush.forces(load, 0.1, slips, np.radians(cambers)[:, None]).y
    return [
        Chart(title, "N", [Series(f"camber {c:g}°", slips, row) for c, row in zip(cambers, rows, strict=True)], label)
        for title, rows, label in (
            ("Longitudinal force at 5° slip angle", along, "slip ratio"),
            ("Lateral force at 10% slip ratio", across, "tangent of the slip angle"),
        )
    ]


def run(request: StudyRequest) -> bool:
    vehicle, options = request.vehicle, request.options
    page, results = Page("Camber tyre", f"{vehicle.name}: a brush model, and the fits to it"), {}
    for done, axle in enumerate(AXLES, 1):
        tyre = getattr(vehicle, axle).tyre
        brush = replace(BrushTyre.of(tyre), **options.model_dump(exclude={"widest_camber"}, exclude_none=True))
        surfaces = brush_surfaces(brush, options.widest_camber)
        formula, fitted = fit_formula(surfaces, tyre.nominal_load), fit_plant(surfaces, tyre)
        fits = {
            "simplified formula": formula_surfaces(formula, *surfaces[:2]),
            "vehicle file": plant_surfaces(fitted, surfaces),
        }
        result: dict[str, Any] = {key: getattr(fitted, key) for key in _KEYS}
        result |= {name: fit.rms_error(surfaces) for name, fit in zip(_ERRORS, fits.values(), strict=True)}
        results[axle] = {**result, "formula": formula._asdict()}
        page.section(f"{axle.capitalize()} tyre", "Points are the brush model's, and lines the fits.")
        page.tiles((name.replace("_", " "), value, "", None) for name, value in result.items())
        page.charts(*_peak_charts(surfaces, fits), *_slip_charts(brush))
        page.table(("Coefficient", "Value"), formula._asdict().items(), folded="The simplified formula")
        request.progress(done / len(AXLES))
    settings = {f"{axle}.tyre.{key}": round(results[axle][key], 5) for axle in AXLES for key in _KEYS}
    write_new_file(request.out / "fitted.yaml", vehicle_to_yaml(changed(vehicle, settings)))
    write_new_file(request.out / "metrics.json", to_json({"format_version": 1, **results}))
    page.write(request.out / "report.html")
    print_table(
        "Fits to the brush tyre", ("", *AXLES), ((key, *(results[a][key] for a in AXLES)) for key in _KEYS + _ERRORS)
    )
    print(f"Report: {request.out / 'report.html'}\nVehicle file: {request.out / 'fitted.yaml'}")
    return True
