"""The best linkage geometry and controller weights for a vehicle that is steered by its motors alone."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from vehicle_control.motion.linkage.options import check_vehicle, linkage_options
from vehicle_model.errors import InputError, require, suggestion
from vehicle_model.files.schema import Number, Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.scenario import load_scenario
from vehicle_tools.studies import StudyRequest
from vehicle_tools.studies.journal import JOURNAL_NAME, Journal
from vehicle_tools.studies.steering.design_search.archive import Archive
from vehicle_tools.studies.steering.design_search.design_space import POSITIVE, VARIABLES, WEIGHTS, bounds, point_of
from vehicle_tools.studies.steering.measures import Evaluator

VEHICLE = "passive_steer"
RESUMABLE = True


class Options(Section):
    method: Literal["direct", "surrogate"] = Field(
        "direct", description="NSGA-II on the model, or on neural response surfaces that are refined"
    )
    samples: int = Field(2000, ge=50, le=20000, description="designs in the first Latin hypercube")
    trees: int = Field(30, ge=5, le=1000, description="bagged regression trees that rank the variables")
    population: int = Field(100, ge=8, le=2000, description="of NSGA-II")
    generations: int = Field(100, ge=1, le=10000, description="of NSGA-II; for each refinement, on surfaces")
    refinements: int = Field(8, ge=1, le=1000, description="of the response surfaces")
    refinement_size: int = Field(100, ge=1, le=2000, description="designs evaluated in each refinement")
    peak_gain: Number = Field(1.2, gt=1.0, description="highest closed-loop gain allowed")
    low_speed_error: Positive = Field(0.05, description="rad, highest mean steer-angle error allowed when parking")
    bounds: dict[str, tuple[Number, Number]] = Field(
        default_factory=dict, description="[lowest, highest] by variable, in place of the default; equal ones fix it"
    )
    rival: str | None = Field(
        "auto", description="a vehicle whose design must be matched; auto is passive_steer_tuned for passive_steer"
    )
    scenario: str | None = Field(
        "obstacle_avoidance", description="driven by each written design on estimated states; null for none"
    )
    designs: int = Field(60, ge=1, le=2000, description="most Pareto designs to write as vehicle files")

    @field_validator("bounds")
    @classmethod
    def _usable(cls, chosen: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (low, high) in chosen.items():
            if name not in VARIABLES:
                raise ValueError(f"unknown variable '{name}'. {suggestion(name, VARIABLES)}")
            if low > high:
                raise ValueError(f"{name}: the lowest value, {low:g}, is above the highest, {high:g}")
            if name in POSITIVE and (low < 0 or (low == 0 and not POSITIVE[name])):
                raise ValueError(f"{name}: must be {'at least' if POSITIVE[name] else 'above'} 0, not {low:g}")
            if name in WEIGHTS and max(-low, high) > 30:
                raise ValueError(f"{name}: is a logarithm to the base 10, and must lie between -30 and 30")
        return chosen


def _rival(vehicle: Vehicle, options: Options) -> Vehicle | None:
    name = options.rival
    if name == "auto":
        name = "passive_steer_tuned" if vehicle.name == VEHICLE else None
    if name is None:
        return None
    try:
        rival = load_vehicle(name)
        check_vehicle(rival, rear=("passive",))
    except InputError as error:
        raise InputError(f"rival: {error}") from None
    return rival


def check(vehicle: Vehicle, options: Options) -> None:
    check_vehicle(vehicle, rear=("passive",))
    linkage_options(vehicle)
    _rival(vehicle, options)
    if not np.ptp(bounds(vehicle, options.bounds), axis=0).any():
        raise InputError("bounds: they fix every variable, so there is nothing to search")
    if options.scenario is not None:
        load_scenario(options.scenario)
    require("pymoo", "design")
    require("sklearn", "design")


def _search(request: StudyRequest, archive: Archive) -> dict[str, Any]:
    """Fill the archive. Returns what was learnt about the variables on the way."""
    from vehicle_tools.studies.steering.design_search import search
    from vehicle_tools.studies.steering.design_search.sampling import optimised_latin_hypercube

    options, seed = request.options, request.seed % 2**31

    def stage(start: float, end: float) -> Callable[[float], None]:
        return lambda share: request.progress(start + (end - start) * share)

    sample = optimised_latin_hypercube(options.samples, len(archive.free), np.random.default_rng(seed))
    for start in range(0, len(sample), 100):
        archive.evaluate(sample[start : start + 100])
        stage(0.0, 0.1)(start / len(sample))
    if np.isfinite(archive.measures).all(axis=1).sum() < 20:  # too few to learn from
        return {}
    rankings = search.rank_all(archive, options.trees, seed, stage(0.1, 0.3))
    names = [VARIABLES[column] for column in archive.free]
    learnt = {
        measure: {
            "order": [names[column] for column in ranking.order],
            "significant": len(ranking.significant),
            "correlations": ranking.correlations,
        }
        for measure, ranking in rankings.items()
    }
    archive.include(point_of(request.vehicle))
    limits = search.Limits(options.peak_gain, options.low_speed_error)
    if options.method == "direct":
        search.direct_search(archive, limits, options.population, options.generations, seed, stage(0.3, 0.7))
        return learnt
    surfaces = search.SurfaceSearch(archive, limits, rankings, seed)
    for number in range(options.refinements):
        surfaces.refine(number, options.population, options.generations, options.refinement_size)
        stage(0.3, 0.7)((number + 1) / options.refinements)
    return {name: {**found, "surface_correlation": surfaces.correlations[name]} for name, found in learnt.items()}


def _drives(vehicle_file: Path, scenario: str, seed: int) -> bool:
    from vehicle_sim.closed_loop import simulate
    from vehicle_sim.run_config import RunConfig

    try:
        return simulate(
            RunConfig.model_validate({"scenario": scenario, "vehicle": str(vehicle_file), "seed": seed})
        ).passed
    except InputError:  # no sampled controller fits this design
        return False


def run(request: StudyRequest) -> bool:
    from vehicle_tools.studies.steering.design_search.search import Limits
    from vehicle_tools.studies.steering.report import print_summary, write_designs, write_report
    from vehicle_tools.studies.steering.results import collect

    vehicle, options = request.vehicle, request.options
    identity = {"seed": request.seed, "options": options.model_dump(mode="json")}
    with Journal(request.out / JOURNAL_NAME, identity) as journal:
        if "summary" not in journal:
            archive = Archive(vehicle, Evaluator(vehicle, compiled=True), bounds(vehicle, options.bounds), journal)
            learnt = _search(request, archive)
            limits = Limits(options.peak_gain, options.low_speed_error)
            results = collect(vehicle, archive, limits, _rival(vehicle, options), options.designs)
            journal.record("summary", {"method": options.method, **results, "ranking": learnt})
        summary = {**journal["summary"], "scenario": options.scenario}
        files = write_designs(request.out, vehicle, summary["designs"])
        for done, (design, file) in enumerate(zip(summary["designs"], files, strict=True)):
            request.progress(0.7 + 0.3 * done / len(files))
            if options.scenario is not None and design["name"] not in journal:
                journal.record(design["name"], _drives(file, options.scenario, request.seed))
            design["passes_scenario"] = journal.get(design["name"])
    write_report(request.out, summary)
    print_summary(request.out, summary)
    return bool(summary["passed"])
