"""The default stack on slopes, and on plants that differ from their file."""

import numpy as np
import pytest

from vehicle_control.estimation import filter_model
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.run_config import RunConfig, prepare


def rows(*points):
    return {"scenario.manoeuvre.rows": [dict(zip(("t", "vx", "yaw_rate"), each, strict=False)) for each in points]}


@pytest.mark.parametrize(
    ("vehicle", "speed", "heading", "gnss"),
    [("sedan", 1.4, 0.3, True), ("sedan", -3, 2.2, False), ("swerve_robot", 1, 4.0, False)],
)
def test_it_starts_holds_its_speed_and_stops_on_a_rough_hillside(vehicle, speed, heading, gnss):
    rise = complex(0.2, 0.1) * np.exp(1j * heading)
    settings = {"road.grade": float(rise.real), "road.bank": float(rise.imag), "road.roughness": "c"}
    settings |= {"scenario.manoeuvre.distance": 6} | ({} if gnss else {"sensors.gnss": None})
    result = simulate(
        RunConfig(scenario="hill_start", vehicle=vehicle, speed=speed, flaws="everyday", settings=settings)
    )
    assert [check for check in result.checks if not check.passed] == []
    assert result.metrics["estimate_consistency"] >= 0.95


def test_the_attitude_follows_a_hill_while_circling_on_it():
    settings = rows((0, 3, 0), (1, 3, 0.5), (8, 3, 0.5)) | {"road.grade": 0.15}
    signals = simulate(RunConfig(scenario="drive", speed=3, settings=settings)).signals
    for angle in ("roll", "pitch"):
        assert np.abs(signals[f"{angle}_est"] - signals[f"road_{angle}"] - signals[angle])[100:].max() < 0.015
    assert np.abs(signals["vy"]).max() < 0.05
    assert signals["friction_left_est"].min() > 0.95


def test_a_banked_bend_is_no_ice():
    result = simulate(RunConfig(scenario="banked_bend", flaws="everyday", seed=4))
    assert [check for check in result.checks if not check.passed] == []


@pytest.mark.parametrize(("stated", "learnt"), [({}, 2.2), ({"body.max_payload": 400}, 1.25 * 1.3)])
def test_the_mass_is_learnt_up_to_the_stated_payload(stated, learnt):
    settings = rows((0, 5), (2, 8), (4, 5)) | stated
    signals = simulate(RunConfig(scenario="drive", speed=5, mismatch={"mass": 2.2}, settings=settings)).signals
    assert signals["mass_est"][-1] == pytest.approx(learnt * 1600, rel=0.07)


@pytest.mark.parametrize("error", [-1.0, 1.0])
def test_slip_control_and_a_wrong_speed_cannot_lock_each_other_out(error):
    settings = rows((0, 2), (5, 2)) | {"sensors.gnss": None, "road.grade": 0.1}
    loop = ClosedLoop(prepare(RunConfig(scenario="drive", speed=2, settings=settings)))

    def spoil(record):
        if round(100 * record.t) == 100:
            loop.stack.estimator.filter.state[filter_model.VX] += error

    signals = loop.run(spoil).signals
    assert abs(signals["vx_est"][105] - signals["vx"][105]) > 0.5
    assert (signals["vx"][-1], signals["vx_est"][-1]) == pytest.approx((2, 2), abs=0.05)


def test_friction_falls_on_ice_and_recovers_after_it():
    settings = rows((0, 25), (0.5, 25), (0.51, 0), (3.5, 0))
    settings |= {"road.patches": [{"friction": 0.2, "from_x": 20, "to_x": 50}]}
    signals = simulate(RunConfig(scenario="drive", speed=25, flaws="everyday", settings=settings)).signals
    assert np.interp(45, signals["x"], signals["friction_left_est"]) < 0.3
    assert signals["friction_left_est"][-1] > 0.8


@pytest.mark.parametrize("flaw", [{"mismatch": {"delay": 0.03}}, {"settings": {"plant.rear.wheel.offset": 0.0035}}])
def test_split_friction_braking_holds_its_line_with_flaws(flaw):
    assert simulate(RunConfig(scenario="split_friction_braking", seed=5, **flaw)).metrics["drift"] <= 0.3


def test_sideslip_does_not_drift_in_a_steady_bend():
    settings = rows((0, 20, 0), (1, 20, 0), (2, 20, 0.2), (35, 20, 0.2))
    signals = simulate(RunConfig(scenario="drive", speed=20, seed=6, settings=settings)).signals
    error = np.degrees((signals["vy_est"] - signals["vy"])[500:3500] / 20)
    assert np.ptp(error.reshape(6, -1).mean(axis=1)) < 0.1


def test_a_share_of_the_healthy_sweep_finds_no_fault(fourcorner):
    assert fourcorner("sweep", "healthy", "--first", 8, "--workers", 1, "--out", "out")[0] == 0


@pytest.mark.parametrize("friction", [0.08, 0.2])
def test_wheels_that_slide_on_ice_are_neither_taken_for_the_speed_nor_for_false(friction):
    settings = rows((0, 0), (1, 0), (1.01, 1.2), (4, 1.2), (4.01, 0), (7, 0))
    signals = simulate(
        RunConfig(scenario="drive", vehicle="swerve_robot", friction=friction, settings=settings)
    ).signals
    assert np.abs(signals["vx_est"] - signals["vx"])[10:].max() < 0.3
    assert not signals["findings"].any()
    assert abs(signals["vx"][-1]) < 0.03
