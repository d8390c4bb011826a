import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from log_files import write_csv

from vehicle_model.files.tables import Table
from vehicle_tools.cli import main


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """With another allocator than the file's, a fault, and a late IMU that is lost before the end."""
    folder = tmp_path_factory.mktemp("replay") / "run"
    options = "--allocator simple --fault motor_off:rl@1.5 --fault dropout:imu@3 --set sensors.imu.delay=0.01"
    with pytest.raises(SystemExit):
        main(["run", "step_steer", *options.split(), "--set", "scenario.duration=3.5", "--out", str(folder)])
    return folder


def replayed(fourcorner, *arguments, out="out"):
    status, _, message = fourcorner("replay", *arguments, "--out", out)
    assert status == 0, message
    table = Table(Path(out) / "signals.csv", ("t",))
    return json.loads((Path(out) / "metrics.json").read_text())["metrics"], table.read(table.names)


def test_unchanged_settings_give_the_recorded_commands(fourcorner, run):
    metrics, signals = replayed(fourcorner, run / "bag")
    assert metrics["command_difference_max"] <= 1e-9
    driven = Table(run / "signals.csv", ("t",)).read(["steer_cmd_fl", "brake_cmd_rr"])
    assert driven["brake_cmd_rr"][-1] > 0
    for name, values in driven.items():
        np.testing.assert_allclose(signals[name][:290], values[1:291], atol=1e-9, rtol=0)
        assert signals[name][-1] == pytest.approx(values[-1], abs=1e-9)


def test_a_bare_file_that_was_cut_short_replays_exactly_too(fourcorner, run):
    data = next((run / "bag").glob("*.mcap")).read_bytes()
    Path("cut.mcap").write_bytes(data[: len(data) // 2])
    metrics, signals = replayed(fourcorner, "cut.mcap", "--vehicle", run / "vehicle.yaml", "--allocator", "simple")
    assert 100 < len(signals["t"]) < 200
    assert metrics["command_difference_max"] <= 1e-9


def test_other_gains_change_the_commands_but_not_the_estimate(fourcorner, run):
    metrics, signals = replayed(fourcorner, run, "--set", "control.gain_scale=2")
    assert metrics["steer_cmd_difference_max"] > 1e-4
    np.testing.assert_array_equal(signals["vy_est"][:290], signals["vy_est_recorded"][:290])


def test_a_speed_signal_will_do_and_vy_is_only_scored(fourcorner, run):
    names = ["t", "vx", "vy", "ax", "ay", "yaw_rate", "steer_fl", "steer_fr", "steer_rl", "steer_rr"]
    columns = {name: values[:300:2] for name, values in Table(run / "signals.csv", ("t",)).read(names).items()}
    options = ("--vehicle", "sedan", "--estimator-only")
    metrics, honest = replayed(fourcorner, write_csv(Path("a.csv"), **columns), *options)
    lying, deceived = replayed(
        fourcorner, write_csv(Path("b.csv"), **columns | {"vy": columns["vy"] + 1}), *options, out="b"
    )
    np.testing.assert_array_equal(honest["vy_est"], deceived["vy_est"])
    assert len(honest["t"]) == 150
    assert metrics["sideslip_estimate_rms_deg"] < 0.5 < 2 < lying["sideslip_estimate_rms_deg"]


def test_missing_signals_are_named(fourcorner):
    log = write_csv(Path("log.csv"), t=np.arange(9.0), yaw_rate=0.1)
    status, _, message = fourcorner("replay", log, "--vehicle", "sedan")
    assert status == 2
    assert "needs a speed, wheel speeds, positions or ax" in message
    assert not Path("runs").exists()


@pytest.mark.ros
def test_the_live_graph_gives_the_commands_of_the_offline_replay(fourcorner, run, capsys):
    pytest.importorskip("rclpy")
    from graph_harness import PATIENCE, ros

    from vehicle_control.graph import topics
    from vehicle_tools.replay.live import ReplayArguments

    shutil.copy(run / "vehicle.yaml", "vehicle.yaml")
    Path("signals.csv").write_text("".join((run / "signals.csv").read_text().splitlines(keepends=True)[:201]))
    offline = replayed(fourcorner, "signals.csv")[1]["steer_cmd_fl"]
    graph = ReplayArguments(log=Path("signals.csv"), rviz=False, real_time_factor=0.0).graph().given(patience=PATIENCE)
    with capsys.disabled(), ros() as session:
        heard = session.collect(topics.CORNER_COMMANDS[0])
        player = session.start(graph)["player"]
        session.wait(
            lambda: (
                player.finished
                and heard
                and heard[-1].header.stamp.nanosec == 990_000_000
                and heard[-1].header.stamp.sec
            )
        )
    assert np.ptp(offline) > 0.001
    np.testing.assert_allclose([message.steer for message in heard[-100:]], offline[-100:], atol=1e-9, rtol=0)
