"""The supervisor and the servos' own stop, in process. test/tools/test_ros_*.py run them on the graph."""

from math import nan
from types import SimpleNamespace

import numpy as np
import pytest
from graph_harness import bend
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.graph.commands import JoystickReader, read_ackermann
from vehicle_control.graph.parameters import Joystick
from vehicle_control.pacing import Pacer
from vehicle_control.signals import CornerTarget, MotionDemand, TwistCommand, VehicleState
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.core import STAGES, Refusal, Supervisor
from vehicle_model.parameters import CORNERS
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.environment.network import Link, Network
from vehicle_sim.run_config import RunConfig, prepare

SEDAN = load_vehicle("sedan")


def cycle(supervisor, now, without=(), **state):
    for stage in set(STAGES) - set(without):
        supervisor.hear(stage, now)
    supervision = supervisor.step(VehicleState(now, **state), now)
    supervisor.watch(now)
    return supervision


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ({"without": ["allocator"]}, "nothing from allocator"),
        ({"vx": 1.0}, "not at rest"),
        ({"yaw_rate": 0.5}, "not at rest"),
        ({"vx": nan}, "not at rest"),
        ({"wheel_speed_age": [1.0, 1.0, 0.0, 0.0]}, "no wheel speed from fl, fr"),
    ],
)
def test_arming_needs_its_checks_to_pass(trouble, words):
    supervisor = Supervisor(SEDAN)
    supervisor.command(TwistCommand(0.0, 5.0), 0.0)
    assert cycle(supervisor, 0.0, **trouble).command is None
    with pytest.raises(Refusal, match=words):
        supervisor.arm(0.0)
    assert cycle(supervisor, 0.01).mode == Mode.DISARMED
    supervisor.arm(0.01)
    assert cycle(supervisor, 0.02).mode == Mode.ARMED


def test_disarming_at_speed_stops_under_control_first():
    supervisor = Supervisor(SEDAN, start_armed=True)
    supervisor.disarm()
    assert cycle(supervisor, 0.0, vx=9.0).mode == Mode.STOPPING
    assert cycle(supervisor, 0.01).mode == Mode.DISARMED


def test_a_senseless_manual_command_takes_no_priority():
    supervisor = Supervisor(SEDAN, start_armed=True)
    assert not supervisor.command(TwistCommand(0.0, nan), 0.0, manual=True)
    supervisor.command(TwistCommand(0.0, 2.0), 0.0)
    assert cycle(supervisor, 0.0).command.vx == 2.0


@pytest.mark.parametrize(
    "config",
    [
        bend(until=9, faults=["dropout:imu@1.5"]),
        bend(yaw_rate=0.33, until=9, faults=["freeze:imu@1.5"]),
        bend(12, 0.12, 9, faults=["dropout:imu@1.5"], friction=0.3),
        bend(-5, 0.3, 4, faults=["dropout:imu@1.5"]),
        bend(8, 0.3, 5, faults=["dropout:imu@1.5"], settings={"axles.brake.max_torque": 0}),
        bend(5, 0.7, 4, faults=["freeze:imu@1.5"], vehicle="scale_car"),
    ],
    ids=["dropout", "freeze near the limit", "ice", "reverse", "no brakes", "scale_car"],
)
def test_loss_of_the_imu_stops_the_car_along_its_path(config):
    loop = ClosedLoop(prepare(config))
    result = loop.run()
    s, lost = result.signals, 150
    assert loop.stack.supervisor.mode == Mode.DISARMED
    assert abs(s["vx"][-1]) < 0.1
    assert result.metrics["sideslip_max_deg"] < 2
    radius, heading = s["vx"][lost] / s["yaw_rate"][lost], s["yaw"][lost]
    centre = (s["x"][lost] - radius * np.sin(heading), s["y"][lost] + radius * np.cos(heading))
    stopping_distance = np.abs(s["vx"][lost:]).sum() * 0.01
    assert (
        np.abs(np.hypot(s["x"] - centre[0], s["y"] - centre[1])[lost:] - abs(radius)).max() < 0.06 * stopping_distance
    )
    assert max(np.abs(s[f"slip_ratio_{c}"][np.abs(s["vx"]) > 2]).max() for c in CORNERS) < 0.5  # no wheel locks


@pytest.mark.parametrize(
    "options",
    [
        {"settings": {"scenario.network.loss": 0.1, "scenario.network.jitter": 0.02}},
        {"faults": ["dropout:gnss@1"]},
        {"faults": ["dropout:rl@1"]},
    ],
    ids=["10% lost and 20 ms of jitter", "no gnss", "no speed from one wheel"],
)
def test_the_lane_change_still_passes(options):
    result = simulate(RunConfig(scenario="double_lane_change", **options))
    assert result.passed
    assert not result.signals["stopping"][10:].any()
    assert result.metrics["false_alarms"] == 0


def test_a_law_that_gives_nan_stops_the_car():
    loop = ClosedLoop(prepare(bend(8, 0.3, 4.5)))
    broken = MotionDemand(targets=[CornerTarget(steer=nan)] * 4, allocated=True)

    def sabotage(record):
        if record.t == 1.0:
            loop.stack.law = SimpleNamespace(step=lambda *_: broken)

    signals = loop.run(sabotage).signals
    assert np.isfinite(signals["steer_cmd_fl"]).all()
    assert abs(signals["vx"][-1]) < 0.1
    assert (loop.stack.supervisor.mode, loop.stack.supervisor.reason[-16:]) == (Mode.DISARMED, "no usable target")


def test_a_moving_start_waits_for_the_first_wheel_speeds():
    signals = simulate(bend(10, 0.0, 0.5, settings={"sensors.joints.delay": 0.03})).signals
    assert signals["vx_est"][3] == pytest.approx(10, abs=0.1)
    assert signals["ax"].min() > -0.5


def test_reverse_with_a_yaw_command_turns_the_commanded_way():
    for yaw_rate in (0.3, -0.3):
        assert simulate(bend(-3, yaw_rate, 2)).signals["yaw_rate"][-1] == pytest.approx(yaw_rate, rel=0.05)


def test_a_link_loses_and_delays_as_told_and_never_goes_back():
    def arrivals(**network):
        link = Link(Network(**network), 0.01, [0])
        return np.array([(i, sent) for i in range(5000) if (sent := link.carry(i, i)) is not None]).T

    assert len(arrivals(loss=0.1)[0]) == pytest.approx(4500, abs=70)
    now, sent = arrivals(jitter=0.02)
    assert set(now - sent) == {0, 1, 2}
    assert (np.diff(sent) > 0).all()


@given(rate=st.floats(30, 1000), jitter=st.floats(0, 0.3), seed=st.integers(0, 9))
def test_stages_keep_time_with_an_imu_of_any_rate(rate, jitter, seed):
    times = (np.arange(300) + jitter * np.random.default_rng(seed).uniform(-1, 1, 300)) / rate
    pacer = Pacer(0.01, restart=pytest.fail)
    assert sum(map(pacer.due, times)) - 1 == pytest.approx((times[-1] - times[0]) / 0.01, abs=1)


def test_the_joystick_needs_its_enable_button_and_brakes_when_let_go():
    reader = JoystickReader(SEDAN, Joystick())

    def read(*buttons, vx=0.0):
        joy = SimpleNamespace(axes=[0.0, 0.8, 0.0, 0.5], buttons=[int(i in buttons) for i in range(8)])
        return reader.read(joy, 1.0, vx)

    assert read(7) == (None, "")  # held from the start
    command, _ = read(4)
    assert (command.pedal, command.steering_wheel) == (0.8, pytest.approx(0.5 * 0.6 * 15))
    assert read(4, vx=3.1)[0].pedal == 0
    assert read(4, 5)[0].reverse
    assert (read()[0].pedal, read()[0]) == (pytest.approx(-3.0 / 9.81), None)
    assert [read(7)[1], read(7)[1], read(1, 7)[1]] == ["arm", "", "emergency_stop"]
    assert reader.read(SimpleNamespace(axes=[], buttons=[0, 0, 0, 0, 1]), 1.0, 0.0) == (None, "")


def test_an_ackermann_command_is_a_single_track_turn():
    message = SimpleNamespace(drive=SimpleNamespace(speed=-2.8, steering_angle=np.pi / 4))
    assert read_ackermann(SEDAN, message, 0.0).yaw_rate == pytest.approx(-1.0)
