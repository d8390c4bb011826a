import csv
import json
import subprocess
import sys

import pytest

BRIEF = ("--set", "scenario.duration=0.3")


def test_list_names_everything_that_can_be_chosen(fourcorner):
    status, out, _ = fourcorner("list")
    assert status == 0
    assert all(name in out for name in ("scale_car", "double_lane_change", "force", "optimal", "brake_drag"))


def test_check_prints_handling_figures(fourcorner):
    status, out, _ = fourcorner("check", "sedan")
    assert status == 0
    assert "Understeer gradient" in out


def test_a_users_own_scenario_runs_and_its_written_files_run_again(fourcorner, tmp_path):
    (tmp_path / "car.yaml").write_text("body: {mass: 900, cog_to_front: 1.1, cog_to_rear: 1.2}\naxles: {track: 1.4}")
    (tmp_path / "mine.yaml").write_text(
        "vehicle: car.yaml\nspeed: 10\ncriteria: {cones_hit: {max: 0}, completed: {min: 1}}\n"
        "manoeuvre:\n  kind: course\n"
        "  lanes: [{start: 0, end: 3, right: -1.2, left: 1.2}, {start: 18, end: 20, right: 1, left: 3.5}]"
    )
    assert fourcorner("run", "mine.yaml", "--out", "a")[0] == 0
    summary = json.loads((tmp_path / "a/metrics.json").read_text())
    assert (summary["passed"], summary["vehicle"]) == (True, "car")
    with (tmp_path / "a/signals.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {"t", "x", "yaw_rate", "ay", "vy_ref", "vx_est", "steer_fl", "torque_rr", "wheel_speed_rl"} <= set(rows[0])
    assert float(rows[-1]["y"]) > 1.5
    assert (tmp_path / "a/report.html").is_file()
    assert (tmp_path / "a/bag/metadata.yaml").is_file()
    assert fourcorner("run", "a/scenario.yaml", "--vehicle", "a/vehicle.yaml", "--out", "b")[0] == 0
    assert (tmp_path / "a/signals.csv").read_text() == (tmp_path / "b/signals.csv").read_text()


def test_failed_criteria_exit_1_and_nothing_is_overwritten(fourcorner, tmp_path):
    for _ in range(2):
        assert fourcorner("run", "step_steer", *BRIEF)[0] == 1
    first, _ = sorted((tmp_path / "runs").iterdir())
    before = (first / "metrics.json").read_text()
    status, _, error = fourcorner("run", "step_steer", "--out", first)
    assert (status, (first / "metrics.json").read_text()) == (2, before)
    assert "already exists" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["double_lane_chnage"], "Did you mean 'double_lane_change'?"),
        (["missing.yaml"], "missing.yaml: no such scenario file"),
        (["slalom", "--vehicle", "sedna"], "Did you mean 'sedan'?"),
        (["slalom", "--controller", "forc"], "Did you mean 'force'?"),
        (["slalom", "--allocator", "optimum"], "Did you mean 'optimal'?"),
        (["slalom", "--plant", "bultin"], "Did you mean 'builtin'?"),
        (["slalom", "--set", "body.mass=-3"], "body.mass: should be greater than 0"),
        (["slalom", "--set", "body.mas=3"], "Did you mean 'mass'?"),
        (["slalom", "--set", "mass"], "expected KEY=VALUE"),
        (["slalom", "--set", "scenario.sped=3"], "Did you mean 'speed'?"),
        (["slalom", "--set", "scenario.manoeuvre.spaceing=3"], "Did you mean 'spacing'?"),
        (["step_steer", "--set", "scenario.criteria.overshot.max=1"], "Did you mean 'overshoot'?"),
        (["slalom", "--friction", "1:-1"], "--friction: right: should be greater than 0"),
        (["slalom", "--speed", "nan"], "--speed"),
        (["slalom", "--speed", "90"], "above the top_speed"),
        (["slalom", "--seed", "-1"], "--seed"),
        (["slalom", "--mismatch", "mas=1.1"], "Did you mean 'mass'?"),
        (["slalom", "--mismatch", "mass=0"], "should be a positive number"),
        (["slalom", "--fault", "steer_fre:fl@1"], "Did you mean 'steer_free'?"),
        (["slalom", "--fault", "motor_off:fl"], "expected KIND:WHERE@SECONDS"),
        (["slalom", "--vehicle", "suv", "--fault", "steer_free:rear@1"], "has no steering there"),
        (["drive"], "--commands"),
        (["slalom", "--commands", "a.csv"], "is for the scenario 'drive'"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(fourcorner, tmp_path, arguments, message):
    status, out, error = fourcorner("run", *arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error
    assert not list(tmp_path.iterdir())


def test_help_imports_nothing_heavy():
    code = "import sys, vehicle_tools.cli as c; c.build_app(); print(*sorted(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"casadi", "scipy", "matplotlib", "rosbags", "rclpy", "control"} & set(loaded)
