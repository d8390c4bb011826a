from math import radians

import numpy as np
import pytest

from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig, prepare


def manoeuvre(scenario, friction=None, **keys):
    return prepare(RunConfig(scenario=scenario, friction=friction, settings={"scenario.manoeuvre": keys})).manoeuvre()


@pytest.mark.parametrize("scenario", ["split_friction_braking", "sine_with_dwell"])
def test_a_passive_car_fails_where_the_default_law_passes(scenario):
    assert simulate(RunConfig(scenario=scenario)).passed
    assert not simulate(RunConfig(scenario=scenario, controller="passive")).passed


def test_select_low_stays_straight_and_stops_as_if_all_the_road_were_slippery():
    metrics = simulate(RunConfig(scenario="split_friction_braking", controller="select_low")).metrics
    assert metrics["heading_change_deg"] < 1
    assert metrics["stopping_distance"] == pytest.approx(22.22**2 / (2 * 0.3 * 9.81), rel=0.08)


def test_the_friction_drops_under_the_front_wheels_first():
    result = simulate(RunConfig(scenario="friction_drop"))
    signals = result.signals
    front, rear = (signals["t"][np.argmax(signals[f"friction_{corner}"] < 1)] for corner in ("fl", "rl"))
    assert rear - front == pytest.approx(2.8 / 22.22, abs=0.011)
    assert result.passed and result.metrics["ay_steady"] == pytest.approx(0.4 * 9.81, rel=0.1)


def test_braking_metrics_of_an_even_deceleration():
    t = np.arange(0, 3.7701, 0.01)
    braked = np.maximum(t - 1, 0)
    signals = {"t": t, "x": 22.2222 * t - 4 * braked**2, "vx": 22.2222 - 8 * braked, "vy": 0 * t, "y": 0 * t + 5}
    metrics = manoeuvre("straight_braking").metrics(signals | {"yaw": 0.01 * braked})
    assert metrics["stopping_distance"] == pytest.approx(22.2222**2 / 16, rel=1e-3)
    assert (metrics["drift"], metrics["heading_change_deg"]) == pytest.approx((0, np.degrees(0.0277)))
    unfinished = {name: values[:200] for name, values in (signals | {"yaw": 0 * t}).items()}
    assert np.isnan(manoeuvre("straight_braking").metrics(unfinished)["stopping_distance"])


def test_the_unit_of_steering_gives_three_tenths_of_g():
    config = RunConfig(scenario="j_turn", settings={"scenario.manoeuvre": {"amplitude": 1, "hold": 2}})
    assert simulate(config).metrics["ay_steady"] == pytest.approx(0.3 * 9.81, rel=0.02)


def test_the_sine_dwells_for_half_a_second_at_its_second_peak():
    sine, t = manoeuvre("sine_with_dwell"), np.arange(0, 4, 0.001)
    wheel = np.array([sine.command(each, None).steering_wheel for each in t])
    assert t[wheel.argmax()] == pytest.approx(1 + 0.25 / 0.7, abs=0.002)
    assert t[wheel < wheel.min() + 1e-9][[0, -1]] == pytest.approx([1 + 0.75 / 0.7, 1.5 + 0.75 / 0.7], abs=0.002)
    assert t[wheel != 0][-1] == pytest.approx(1.5 + 1 / 0.7, abs=0.002)


def test_yaw_ratios_are_taken_against_the_first_peak_not_the_highest():
    t, end = np.arange(0, 5, 0.001), 1.5 + 1 / 0.7
    yaw_rate = np.interp(t, [1, 1.5, 2.3, 2.6, end + 1, end + 1.75], [0, 0.4, -0.5, -0.4, -1.0, -0.25])
    signals = {"t": t, "yaw_rate": yaw_rate, "yaw": 0 * t, "x": 22 * t, "y": 1.5 * t}
    metrics = manoeuvre("sine_with_dwell").metrics(signals)
    assert (metrics["yaw_ratio_1000ms"], metrics["yaw_ratio_1750ms"]) == pytest.approx((2.0, 0.5), rel=0.01)
    assert metrics["displacement_margin"] == pytest.approx(1.5 * 1.07 - 1.83)
    for excused in (manoeuvre("sine_with_dwell", amplitude=4.5), manoeuvre("sine_with_dwell", friction=0.3)):
        assert excused.metrics(signals)["displacement_margin"] == pytest.approx(1.5 * 1.07)


def test_the_series_runs_both_ways_up_to_270_degrees():
    runs = manoeuvre("sine_with_dwell").series()
    left = [run["amplitude"] for run in runs if run["first"] == "left"]
    assert left[:3] == [1.5, 2.0, 2.5] and len(runs) == 2 * len(left)
    widest = manoeuvre("sine_with_dwell", **runs[-1]).command(1 + 0.25 / 0.7, None).steering_wheel
    assert widest == pytest.approx(-radians(270), rel=1e-3)
