"""Each kind of drive follows twists on a flawed plant and a slope, judged from the true motion."""

import numpy as np
import pytest
from small_vehicles import BY_SPEED, loop, reached

from vehicle_model.errors import InputError
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig

ROUGH = {"flaws": "everyday", "seed": 11}
SLOPE = {"road.grade": 0.08}
TORQUE_SENSOR = {"sensors.joints.motor_torque": {"noise": 0.05}}


@pytest.mark.parametrize(("plant", "settings"), [("builtin", {}), ("builtin", TORQUE_SENSOR), ("mujoco", {})])
def test_a_swerve_robot_that_is_commanded_by_speed_moves_every_way(tmp_path, plant, settings):
    twists = [(1.5, 0, 0), (0.7, 1.0, 0.5), (0, 1.0, 0), (0, 0, 0), (0, 0, 1.5), (0, 0, 0)]
    result = loop(tmp_path, "swerve", twists, 1.5, SLOPE | settings, plant=plant, **ROUGH).run()
    assert result.passed
    assert reached(result.signals, 1.5) == pytest.approx(np.array(twists), abs=0.04)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"drivetrain.sides": "locked"},
        {"drivetrain.sides": "locked", "sensors.joints.speed_sensors": ["left", "right"], **BY_SPEED},
    ],
    ids=["four motors", "two motors", "two motors, by speed"],
)
def test_a_skid_steered_robot_spins_and_follows_bends(tmp_path, settings):
    twists = [(0, 0, 0.8), (0, 0, 0), (1.0, 0, 0), (1.0, 0, -0.5), (0, 0, 0)]
    result = loop(tmp_path, "skid", twists, 2.5, SLOPE | settings, **ROUGH).run()
    errors = np.abs(reached(result.signals, 2.5) - twists).max(axis=0)
    assert errors[0] < 0.1  # no sensor sees how far all four wheels slide in a turn
    assert errors[2] < 0.05
    assert result.metrics["false_alarms"] == 0


def test_sliding_downhill_in_a_spin_is_not_taken_for_a_false_accelerometer(tmp_path):
    result = loop(tmp_path, "skid", [(0, 0, 0.8)], 3.0, {"road.grade": 0.1}, flaws="everyday", seed=31).run()
    assert result.signals["vy"].max() > 0.2
    assert result.metrics["false_alarms"] == 0


def test_a_skid_stays_steady_with_motors_that_are_later_than_their_file(tmp_path):
    light = {"body.yaw_inertia": 3.0}  # it then yaws on its tyres at about 5 Hz
    signals = loop(tmp_path, "skid", [(0, 0, 0.7)], 4.0, light, mismatch={"delay": 0.02}).run().signals
    assert signals["yaw_rate"][-100:] == pytest.approx(0.7, abs=0.25)


def test_a_skid_steered_robot_with_weak_motors_keeps_its_path_and_slows_down(tmp_path):
    signals = loop(tmp_path, "skid", [(1.2, 0, 0.8)], 4.0, {"axles.motor.max_power": 90, **BY_SPEED}).run().signals
    ((vx, _, yaw_rate),) = reached(signals, 4.0)
    assert 0.3 < vx < 0.8
    assert yaw_rate / vx == pytest.approx(0.8 / 1.2, rel=0.1)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        BY_SPEED,
        {"drivetrain": {"front": "independent", "centre": "independent"}, "front.motor.max_torque": 0}
        | {"sensors.joints.speed_sensors": ["rear"]},
    ],
    ids=["four driven wheels", "by speed", "rear axle"],
)
def test_a_car_with_one_motor_and_one_speed_sensor_follows(tmp_path, settings):
    twists = [(2.0, 0, 0), (2.0, 0, 1.0), (-1.0, 0, 0), (0, 0, 0)]
    result = loop(tmp_path, "buggy", twists, 2.5, SLOPE | settings, **ROUGH).run()
    assert reached(result.signals, 2.5)[:, ::2] == pytest.approx(np.array(twists)[:, ::2], abs=0.07)
    assert result.metrics["false_alarms"] == 0


def test_traction_control_holds_the_wheel_on_ice_behind_an_open_differential():
    rows = [{"t": 0, "vx": 15}, {"t": 2, "vx": 15}]
    settings = {"drivetrain.rear": "open", "front.motor.max_torque": 0, "scenario.manoeuvre.rows": rows}
    signals = simulate(RunConfig(scenario="drive", speed=5, friction="0.15:1", settings=settings)).signals
    assert np.array_equal(signals["torque_rl"], signals["torque_rr"])
    assert signals["wheel_speed_rl"][-50:].max() < 1.3 * signals["wheel_speed_rr"][-50:].mean()
    assert signals["vx"][-1] > 5.7  # two wheels with the grip of ice give 0.6 m/s²


def test_the_controller_uses_the_grip_that_downforce_adds():
    def extremes(area):
        rows = [{"t": t, "vx": vx, "yaw_rate": rate} for t, vx, rate in ((0, 35, 0), (0.3, 35, 1), (2, 35, 1))]
        settings = {"body.downforce_area": area, "scenario.manoeuvre.rows": rows}
        signals = simulate(RunConfig(scenario="drive", speed=35, settings=settings)).signals
        return signals["ay"][-50:].mean(), signals["vx"][-1]

    (plain, _), (winged, speed) = extremes(0.0), extremes(6.0)
    load_ratio = 1 + 0.5 * 1.2 * 6.0 * speed**2 / (1500 * 9.81)
    assert 1 + 0.6 * (load_ratio - 1) < winged / plain < load_ratio


@pytest.mark.parametrize(
    ("name", "settings", "options", "message"),
    [
        ("swerve", {}, {"controller": "slip_cascade"}, "needs torque control"),
        ("skid", {"drivetrain.rear": "open", "drivetrain.front": "open"}, {}, "needs a motor of its own"),
        ("buggy", {}, {"faults": ["freeze:rr@1"]}, "no speed sensor there"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, name, settings, options, message):
    with pytest.raises(InputError, match=message):
        loop(tmp_path, name, [(1, 0, 0)], 1.0, settings, **options)
