"""The default stack on estimated states."""

import numpy as np
import pytest

from vehicle_model.reduced.handling import cornering_limit
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig

MISMATCH = {"mass": 1.15, "tyre_stiffness": 0.8}


def run(scenario, **options):
    return simulate(RunConfig(scenario=scenario, **options))


@pytest.mark.parametrize("vehicle", ["sedan", "truck", "scale_car"])
@pytest.mark.parametrize("scenario", ["double_lane_change", "crab"])
def test_every_corner_module_preset_passes_with_no_gain_set(vehicle, scenario):
    assert run(scenario, vehicle=vehicle).passed


@pytest.mark.parametrize("scenario", ["obstacle_avoidance", "slalom", "sine_sweep", "parking", "actuator_failure"])
def test_the_sedan_passes_with_a_payload_and_soft_tyres(scenario):
    result = run(scenario, mismatch=MISMATCH, seed=1)
    assert result.passed, result.checks
    assert result.metrics["false_alarms"] == 0


@pytest.mark.parametrize("settings", [{}, {"sensors.gnss": None}])
def test_step_response_with_a_payload_and_soft_tyres(settings):
    metrics = run("step_steer", mismatch=MISMATCH, settings=settings, seed=2).metrics
    assert metrics["yaw_rate_steady_error"] <= 0.02
    assert metrics["response_time"] <= 0.2
    assert metrics["sideslip_max_deg"] <= 0.5


def test_the_circle_uses_nearly_all_that_the_tyres_allow():
    result = run("steady_circle", settings={"scenario.manoeuvre.rate": 0.6})
    assert result.passed
    assert 0.95 <= result.metrics["ay_steady_max"] / cornering_limit(result.setup.vehicle) <= 1.005


def test_obstacle_avoidance_is_clean_near_the_limit_and_fails_beyond_it():
    assert run("obstacle_avoidance", speed=19.2).passed
    beyond = run("obstacle_avoidance", speed=23.0)
    assert beyond.metrics["cones_hit"] > 0
    assert not beyond.passed
    assert not beyond.metrics["spun"]


def test_braking_discovers_split_friction():
    result = run("split_friction_braking", seed=3)
    signals = result.signals
    assert result.metrics["drift"] <= 0.3
    assert result.metrics["heading_change_deg"] <= 2
    midway = np.argmax(signals["vx"] < 12)
    assert (signals["friction_left_est"][midway], signals["friction_right_est"][midway]) == pytest.approx(
        (1, 0.3), rel=0.1
    )


@pytest.mark.parametrize(("friction", "mismatch"), [(1.0, {}), (0.4, MISMATCH), (1.2, {})])
def test_braking_is_near_the_tyres_peak(friction, mismatch):
    assert run("straight_braking", friction=friction, mismatch=mismatch).metrics["distance_ratio"] <= 1.1


@pytest.mark.parametrize(
    "settings",
    [
        {"rear.steering.arrangement": "fixed"},
        {"axles.steering.arrangement": "rack", "front.motor.max_torque": 0},
        {"sensors.imu.delay": 0.02, "sensors.joints.rate": 50, "sensors.joints.delay": 0.02},
    ],
)
def test_other_layouts_need_only_their_file(settings):
    assert run("double_lane_change", settings=settings).passed


def test_the_same_seed_gives_the_same_run():
    first, again, other = (run("step_steer", seed=seed, settings={"scenario.duration": 2.5}) for seed in (5, 5, 6))
    assert all(np.array_equal(first.signals[name], again.signals[name]) for name in first.signals)
    assert not np.array_equal(first.signals["vy"], other.signals["vy"])


def test_a_left_turn_mirrors_a_right_turn():
    exact = {
        f"sensors.imu.{name}": {"noise": 0, "bias": 0, "resolution": 0} for name in ("acceleration", "angular_rate")
    }
    exact |= {
        "sensors.gnss": None,
        "sensors.joints": {"wheel_speed": {"noise": 0}, "steer_angle": None, "motor_torque": None},
    }
    exact |= {"scenario.manoeuvre.start": 0.2, "scenario.duration": 1.5}
    left, right = (
        run("step_steer", settings=exact | {"scenario.manoeuvre.lateral_acceleration": ay}).signals for ay in (8, -8)
    )
    assert left["yaw_rate"] == pytest.approx(-right["yaw_rate"], abs=1e-4)
    assert left["steer_fl"] == pytest.approx(-right["steer_fr"], abs=1e-4)


def test_silence_stops_the_car_along_its_bend_and_commands_bring_it_back(tmp_path):
    rows = [f"{t / 10},12,0,0.25" for t in (*range(20), *range(80, 101))]
    (tmp_path / "gap.csv").write_text("t,vx,vy,yaw_rate\n" + "\n".join(rows))
    signals = run("drive", speed=12, commands=str(tmp_path / "gap.csv")).signals
    t, vx = signals["t"], signals["vx"]
    slowing = (t > 3) & (t < 7) & (vx > 2)
    assert signals["yaw_rate"][slowing] / vx[slowing] == pytest.approx(0.25 / 12, rel=0.1)
    assert abs(vx[790]) < 0.01
    assert signals["steer_fl"][790] > 0.015
    assert (t[-1], vx[-1]) == pytest.approx((10, 12), rel=0.1)


def test_a_yaw_command_in_reverse_turns_the_commanded_way():
    signals = run(
        "step_steer", speed=-3, settings={"scenario.manoeuvre": {"lateral_acceleration": -0.9, "hold": 1}}
    ).signals
    assert (signals["vx"][-1], signals["yaw_rate"][-1]) == pytest.approx((-3, 0.3), rel=0.03)


def test_a_turning_command_carries_through_a_change_of_direction():
    rows = [{"t": t, "vx": -3, "yaw_rate": 0.3} for t in (0, 4)]
    signals = run("drive", speed=15, settings={"scenario.manoeuvre.rows": rows}).signals
    assert np.abs(signals["yaw_rate_ref"]).max() < 0.35
    assert (signals["vx"][-1], signals["yaw_rate"][-1]) == pytest.approx((-3, 0.3), rel=0.03)


def test_modules_that_steer_all_round_move_sideways_and_turn_on_the_spot():
    rows = [(0, 0, 0), (0.5, 1, 0), (3, 1, 0), (3.5, 0, 0), (4.5, 0, 0), (5, 0, 0.5), (8, 0, 0.5)]
    table = [{"t": t, "vx": 0, "vy": vy, "yaw_rate": yaw_rate} for t, vy, yaw_rate in rows]
    signals = run("drive", settings={"axles.steer.range": 1.75, "scenario.manoeuvre.rows": table}).signals
    motion = np.c_[signals["vx"], signals["vy"], signals["yaw_rate"]]
    assert motion[290] == pytest.approx([0, 1, 0], abs=0.08)
    assert motion[-1] == pytest.approx([0, 0, 0.5], abs=0.05)
