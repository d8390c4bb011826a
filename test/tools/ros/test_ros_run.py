"""`fourcorner run` with and without ROS, and the bag that it leaves."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from graph_harness import PATIENCE
from rosbags.highlevel import AnyReader

from vehicle_control.stack import ControlStack
from vehicle_model.files.tables import read_table
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.runs.bag import read_cycles

SHORT = ("--set", "scenario.duration=2", "--set", "scenario.criteria.completed=null")


def counts(bag):
    """Read with only the definitions that the bag itself holds."""
    with AnyReader([Path(bag)]) as reader:
        for connection in reader.connections:
            reader.deserialize(next(reader.messages([connection]))[2], connection.msgtype)
        return {connection.topic: connection.msgcount for connection in reader.connections}


def assert_replays_exactly(folder):
    vehicle = load_vehicle(Path(folder) / "vehicle.yaml")
    stack, cycles = ControlStack(vehicle), list(read_cycles(Path(folder) / "bag"))
    assert len(cycles) > 100
    for cycle in cycles:
        assert stack.step(cycle.sensors, cycle.command, vehicle.cycle, cycle.t).sent == cycle.output.sent


def test_a_bag_holds_all_that_the_stack_was_given(fourcorner):
    lossy = ("--set", "scenario.network.loss=0.1", "--fault", "dropout:imu@1.5")
    fourcorner("run", "double_lane_change", *SHORT, *lossy, "--out", "run")
    assert_replays_exactly("run")


@pytest.mark.ros
def test_separate_processes_in_lockstep_give_the_trajectory_of_one(fourcorner):
    options = ("double_lane_change", "--seed", 5, "--mismatch", "mass=1.1", "--set", "control.gain_scale=0.9")
    assert fourcorner("run", *options, "--out", "plain")[0] == 0
    status, _, errors = fourcorner("run", *options, "--ros", "--out", "ros")
    assert status == 0
    assert "13 ROS 2 nodes in 13 processes" in errors
    plain, over_ros = (read_table(Path(name) / "signals.csv", ["t"]) for name in ("plain", "ros"))
    assert plain.keys() == over_ros.keys()
    for name in plain:
        np.testing.assert_allclose(over_ros[name], plain[name], rtol=0, atol=1e-9, err_msg=name)
    expected, recorded = counts("plain/bag"), counts("ros/bag")
    assert recorded.keys() == expected.keys() >= {"/clock", "/odom", "/tf", "/joint_states", "/diagnostics"}
    assert recorded["/state"] == recorded["/rr/command"] == len(plain["t"])
    assert Path("ros/report.html").stat().st_size > 10_000
    assert_replays_exactly("ros")


@pytest.mark.ros
def test_one_process_in_real_time(fourcorner):
    options = ("step_steer", "--set", "scenario.duration=2.5")
    fourcorner("run", *options, "--out", "plain")
    fourcorner("run", *options, "--ros", "--layout", "single", "--real-time", "--out", "ros")
    plain, over_ros = (read_table(Path(name) / "signals.csv", ["t"]) for name in ("plain", "ros"))
    assert over_ros["t"][-1] == 2.5
    assert over_ros["yaw_rate"][-1] == pytest.approx(plain["yaw_rate"][-1], rel=0.1) != 0
    recorded = counts("ros/bag")
    assert recorded["/odom"] > 0.9 * recorded["/state"]


def children(pid):
    return [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]


@pytest.mark.parametrize("options", [(), pytest.param(("--ros", "--layout", "single"), marks=pytest.mark.ros)])
def test_ctrl_c_leaves_a_readable_bag_and_no_process(tmp_path, options):
    if options:
        prepare_ros()
    (tmp_path / "long.csv").write_text("t,vx,vy,yaw_rate\n0,5,0,0\n5000,5,0,0\n")
    command = [sys.executable, "-m", "vehicle_tools", "run", "drive", "--commands", tmp_path / "long.csv", *options]
    storage, deadline = tmp_path / "out" / "bag" / "bag.mcap", time.monotonic() + PATIENCE
    with subprocess.Popen(
        [*command, "--out", tmp_path / "out"],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as run:
        try:
            while not storage.exists() or storage.stat().st_size < 50_000:
                assert run.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            started = children(run.pid)
            os.killpg(run.pid, signal.SIGINT)
            assert run.wait(PATIENCE) == 130
        finally:
            run.kill()
    assert len(started) == (2 if options else 0)
    assert not [pid for pid in started if Path(f"/proc/{pid}").exists()]
    assert counts(storage.parent)["/state"] > 50


def test_options_of_ros_need_ros(fourcorner):
    status, _, errors = fourcorner("run", "slalom", "--real-time")
    assert status == 2 and "--ros" in errors
    status, _, errors = fourcorner("run", "slalom", "--ros", "--layout", "singel")
    assert status == 2 and "Did you mean 'single'" in errors
    assert not Path("runs").exists()
