"""A user's stage that fails in the real graph."""

import subprocess
import sys

import pytest
from graph_harness import PATIENCE, bend, diagnostics, simulation
from own_stages import example, failing

from vehicle_control.graph import topics
from vehicle_control.supervisor.diagnostics import ERROR, OK
from vehicle_sim.run_config import RunConfig

pytestmark = pytest.mark.ros


def reports(status, node):
    return [report for _, report in status(f"sedan: node {node}")]


@pytest.mark.parametrize(
    ("stage", "line", "cause"),
    [
        ("controller", "good = {}['gain']", "bad_controller.py:10: KeyError"),
        ("allocator", "return None", "the result is None"),
        ("estimator", "return 'fast'", "str, not a VehicleState"),
        ("follower", "raise SystemExit", "bad_follower.py:10: SystemExit"),
    ],
)
def test_the_vehicle_stops_and_the_diagnostics_say_why(tmp_path, stage, line, cause):
    own = {stage: str(failing(tmp_path, stage, line, when=0.3))}
    course = RunConfig(scenario="slalom", speed=3.0, settings={"sensors.pose": {}}, **own)
    with simulation(course if stage == "follower" else bend(speed=3.0, **own)) as run:
        status = diagnostics(run.ros)
        run.run_to_rest(longest=3.0)
        run.ros.wait(lambda: reports(status, stage))
        report = reports(status, stage)[-1]
        assert report.level == bytes([ERROR]) and cause in report.message
        if stage != "follower":
            assert not run.ros.call("arm").success
        if stage == "controller":  # a sound law takes its place
            assert run.ros.set_parameter("controller", "controller", str(example(tmp_path))).successful
            while not run.ros.call("arm").success:
                assert run.world.t < 20
                run.run_for(0.5)
            run.run_for(1.0)
            assert run.world.truth.vx > 1.0
            run.ros.wait(lambda: reports(status, stage)[-1].level == bytes([OK]))


def test_a_law_that_fails_in_shadow_mode_never_drives(tmp_path):
    with simulation(bend(speed=5.0)) as run:
        allocations, node = run.ros.collect(topics.ALLOCATION), run.nodes["controller"]
        run.run_for(0.1)
        assert run.ros.set_parameter("controller", "controller", str(failing(tmp_path, "controller"))).successful
        while node.get_parameter("controller").value != "force":
            assert run.world.t < 20
            run.run_for(0.2)
        run.run_for(0.6)
        assert {each.revision for each in allocations} == {0} and run.world.truth.vx > 4.9


def test_a_run_over_ros_ends_with_the_users_line(tmp_path):
    command = [sys.executable, "-m", "vehicle_tools", "run", "slalom", "--ros", "--layout", "single"]
    command += ["--controller", failing(tmp_path, "controller"), "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2 and "good = {}['gain']" in done.stderr and "Traceback" not in done.stderr
