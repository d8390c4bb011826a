"""Paths and cone courses driven by the stack's own follower, on the estimated pose and a flawed plant."""

import json
from pathlib import Path

import numpy as np
import pytest

from vehicle_model.files.tables import read_table
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_sim.world import World

ROBOT = """
body: {mass: 50, cog_to_front: 0.3, cog_to_rear: 0.3, cog_height: 0.2, top_speed: 2.0}
axles: {track: 0.5, steer: {range: RANGE, rate: 8.0}}
sensors: {pose: {}}
"""


def write_path(folder, points, **columns):
    points = np.asarray(points, complex)
    table = np.column_stack([points.real, points.imag, *(np.full(len(points), each) for each in columns.values())])
    np.savetxt(folder / "path.csv", table, delimiter=",", header=",".join(["x", "y", *columns]), comments="")
    return str(folder / "path.csv")


def follow(folder, points, columns=None, **options):
    path = write_path(folder, points, **(columns or {}))
    result = simulate(RunConfig(scenario="follow", path=path, flaws="everyday", **options))
    assert result.passed
    return result, result.signals["x"] + 1j * result.signals["y"]


def distance_to_lines(track, points):
    start, step = np.asarray(points[:-1], complex), np.diff(points)
    share = np.clip(((track[:, None] - start) / step).real, 0, 1)
    return np.abs(track[:, None] - start - share * step).min(axis=1)


@pytest.mark.parametrize("steer_range", ["continuous", "1.57"])
def test_a_swerve_robot_keeps_to_a_grid_path_and_its_heading(tmp_path, steer_range):
    (tmp_path / "robot.yaml").write_text(ROBOT.replace("RANGE", steer_range))
    points = np.array([5, 6, 7, 7 + 1j, 7 + 2j, 6 + 2j])
    result, track = follow(tmp_path, points, {"heading": 0.0}, vehicle=str(tmp_path / "robot.yaml"), seed=4)
    outside_corners = np.abs(track[:, None] - points[[2, 4]]).min(axis=1) > 0.3
    assert distance_to_lines(track, points)[outside_corners].max() < 0.03
    assert abs(track[-1] - points[-1]) < 0.02
    assert np.abs(result.signals["yaw"]).max() < np.radians(4)


def test_a_front_steered_car_reverses_round_a_corner(tmp_path):
    bend = 12 - 8 * np.sin(angle := np.linspace(0, np.pi / 2, 12)) - 8j * (1 - np.cos(angle))
    points = 1j * np.r_[np.arange(0, 16), np.arange(16, 12, -1), bend, bend[-1] - 1j * np.arange(1, 5)] + 100
    result, track = follow(tmp_path, points, vehicle="suv", seed=2)
    assert result.signals["vx"].min() < -1 < 1 < result.signals["vx"].max()
    assert distance_to_lines(track, points).max() < 0.15
    assert abs(track[-1] - points[-1]) < 0.05


def test_a_lap_is_driven_near_the_limit_of_grip(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    result, _ = follow(tmp_path, 70 * np.cos(angle) + 35j * np.sin(angle), seed=3)
    assert result.metrics["point_miss_max"] < 0.25
    signals = result.signals
    grip = sum(signals[f"peak_fy_{corner}"] for corner in ("fl", "fr", "rl", "rr"))
    used = sum(signals[f"fy_{corner}"] for corner in ("fl", "fr", "rl", "rr"))
    assert np.convolve(used / grip, np.full(50, 1 / 50)).max() > 0.8  # for half a second
    assert signals["vx"][-1] > 10  # the finish is flying


def test_the_line_does_not_depend_on_the_road_and_is_clean_on_a_wet_one():
    dry, wet = (RunConfig(scenario="obstacle_avoidance", speed=11.8, friction=mu) for mu in (1.0, 0.5))
    assert prepare(dry).manoeuvre().trajectory == prepare(wet).manoeuvre().trajectory
    assert simulate(wet).passed


def test_the_follower_steers_by_its_sensor_and_not_by_the_truth():
    result = simulate(RunConfig(scenario="double_lane_change", faults=["bias:pose=0.4@0"]))
    assert abs(result.manoeuvre.offsets(result.signals)[-100:].mean()) == pytest.approx(0.4, abs=0.06)


def test_obstacle_avoidance_is_clean_at_85_percent_of_the_optimum():
    assert simulate(RunConfig(scenario="obstacle_avoidance", speed=0.85 * 21.18, flaws="everyday", seed=11)).passed


def test_the_truck_shares_its_load_and_understeers_beyond_its_grip():
    bends = [{"angle": 0.5, "speed": 1.0, "demand": 0.7}, {"angle": -0.8, "speed": 1.0, "demand": 1.12}]
    result = simulate(RunConfig(scenario="test_track", settings={"scenario.manoeuvre.bends": bends}))
    assert [check for check in result.checks if not check.passed] == []
    assert result.metrics["path_error_max"] > 0.5


def test_a_world_gives_twists_to_a_controller_that_is_not_ours():
    assert World(prepare(RunConfig(scenario="slalom"))).sense()[1].vx == 15


@pytest.mark.parametrize(
    ("options", "driver", "note"),
    [
        ((), "geometric", "from the estimated pose"),
        (("--set", "sensors.pose=null"), "the test driver", "has no sensors.pose"),
        (("--controller", "passive"), "the test driver", "leaves the yaw rate to a driver"),
    ],
)
def test_the_report_says_who_drove(fourcorner, options, driver, note):
    _, out, _ = fourcorner("run", "slalom", "--set", "scenario.duration=0.3", *options, "--out", "run")
    assert json.loads(Path("run/metrics.json").read_text())["driver"] == driver
    assert note in out
    assert note in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("follow",), "needs a path"),
        (("slalom", "--path", "path.csv"), "is for the scenario 'follow'"),
        (("follow", "--path", "path.csv", "--speed", 0), "would never drive"),
        (("follow", "--path", "path.csv", "--follower", "geometrik"), "Did you mean 'geometric'?"),
        (("step_steer", "--follower", "geometric"), "has no path"),
        (("slalom", "--follower", "geometric", "--set", "sensors.pose=null"), "has no sensors.pose"),
    ],
)
def test_bad_options_get_one_message(fourcorner, tmp_path, arguments, message):
    write_path(tmp_path, [0, 10])
    status, _, errors = fourcorner("run", *arguments)
    assert (status, message in " ".join(errors.split())) == (2, True)


@pytest.mark.ros
def test_a_path_on_a_slope_gives_the_same_run_over_ros_and_replays(fourcorner, tmp_path):
    path = write_path(tmp_path, [30 + 20j, 30 + 24j, 29.5 + 28j])
    options = ("run", "follow", "--path", path, "--set", "road.grade=0.05")
    assert fourcorner(*options, "--out", "plain")[0] == 0
    assert fourcorner(*options, "--ros", "--layout", "single", "--out", "ros")[0] == 0
    plain, over_ros = (read_table(Path(name) / "signals.csv", ["t"]) for name in ("plain", "ros"))
    for name in plain:
        np.testing.assert_allclose(over_ros[name], plain[name], rtol=0, atol=1e-9, err_msg=name)
    assert (plain["x"][0], plain["y"][0], plain["road_roll"][0]) == pytest.approx((30, 20, -0.05), abs=0.01)
    assert '"predictions":[{' in Path("ros/report.html").read_text(encoding="utf-8")
    assert fourcorner("replay", "ros", "--out", "replayed")[0] == 0
