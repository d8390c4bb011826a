"""The scenarios on slopes and rough roads: their fit to a vehicle, and criteria that tell good runs from bad."""

import numpy as np
import pytest

from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.results import evaluate
from vehicle_sim.run_config import RunConfig, prepare


@pytest.fixture(scope="module")
def level_run():
    return simulate(RunConfig(scenario="hill_start", settings={"road.grade": 0}))


def test_on_a_level_road_a_hill_start_passes(level_run):
    assert level_run.passed, level_run.checks


@pytest.mark.parametrize(
    ("signal", "first", "last", "change", "fails"),
    [
        ("vx", 1.0, 2.0, -0.1, "roll_back"),
        ("vx", 9.0, 10.0, 0.1, "speed_error"),
        ("vy", 9.0, 10.0, 0.15, "slide"),
        ("x", 19.0, 99.0, 0.1, "creep"),
        ("vx", 19.9, 99.0, 0.05, "final_speed"),
        ("friction_right_est", 5.0, 5.1, -0.5, "friction_estimate_min"),
    ],
)
def test_each_criterion_finds_its_own_failure(level_run, signal, first, last, change, fails):
    t = level_run.signals["t"]
    signals = level_run.signals | {signal: level_run.signals[signal] + change * ((t > first) & (t < last))}
    checks = evaluate(level_run.setup, level_run.manoeuvre, signals).checks
    assert [check.name for check in checks if not check.passed] == [fails]


@pytest.mark.parametrize("vehicle", ["sedan", "truck", "scale_car"])
@pytest.mark.parametrize(("scenario", "angle"), [("descent", "pitch"), ("banked_bend", "roll")])
def test_every_vehicle_starts_on_the_level_and_is_to_stop_on_the_slope(vehicle, scenario, angle):
    setup = prepare(RunConfig(scenario=scenario, vehicle=vehicle))
    ground, (before, end) = setup.ground(), setup.manoeuvre().path[-2:]
    assert getattr(ground.frame(0.0, 0.0, 0.0), angle) == 0
    there = ground.frame(*end, np.arctan2(*(end - before)[::-1]))
    assert abs(getattr(there, angle)) == pytest.approx(np.arctan(0.15), abs=0.002)


def test_the_hill_fits_a_weak_vehicle_unless_its_grade_is_given():
    weak = {"axles.motor.max_torque": 0.04 * 1600 * 9.81 * 0.32}  # four wheels pull 16% of the weight
    settings = ({}, weak, weak | {"road.grade": 0.2})
    grades = [prepare(RunConfig(scenario="hill_start", settings=each)).context.road.grade for each in settings]
    assert grades == pytest.approx([0.15, 0.08, 0.2], rel=0.01)


def test_a_run_that_ends_early_cannot_pass():
    result = ClosedLoop(prepare(RunConfig(scenario="rough_road", settings={"scenario.duration": 0.5}))).run()
    assert {"speed_error", "creep"} <= {check.name for check in result.checks if not check.passed}
