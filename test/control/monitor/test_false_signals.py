"""Each kind of false signal is named, and the vehicle drives on or stops as the other sensors allow."""

from dataclasses import replace

import numpy as np
import pytest
from stop_rig import drive, legs, robot

from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.diagnostics import Diagnostics
from vehicle_model.parameters import CORNERS
from vehicle_sim.results import monitor_findings

WHEELS = {f"wheel_speed_{corner}" for corner in CORNERS}
FAILS = 1.2
RIGHT_BEND = legs((1.5, 4.0, 0.0, -0.5), (2.4, 6.0, 0.0, -0.6))  # it speeds up after the failure
LONG_BEND = legs((1.5, 4.0, 0.0, -0.5), (2.8, 6.0, 0.0, -0.6))  # for what shows only once it does
REVERSE = legs((1.5, -3.0, 0.0, 0.3), (2.4, -4.5, 0.0, 0.3))


def sensors_status(loop):
    statuses = Diagnostics(loop.setup.vehicle, loop.stack.supervisor).report(loop.world.t)
    return next(status.message for status in statuses if status.name == "sensors")


@pytest.mark.parametrize(
    ("fault", "rows", "names"),
    [
        *((f"{kind}:wheels", RIGHT_BEND, WHEELS) for kind in ("zero", "freeze", "inverted", "unit", "duplicate")),
        ("unit:wheels=0.32", RIGHT_BEND, WHEELS),
        ("unsigned:wheels", REVERSE, WHEELS),
        ("wrapped:wheels", REVERSE, WHEELS),
        ("inverted:ax", LONG_BEND, {"ax"}),
        ("unit:ax", RIGHT_BEND, {"ax"}),
        ("bias:ax=3", RIGHT_BEND, {"ax"}),
        ("wrapped:ay", RIGHT_BEND, {"ay"}),
        ("freeze:ay", RIGHT_BEND, {"ay"}),
        ("unit:az", RIGHT_BEND, {"az"}),
        ("dropout:pitch_rate", RIGHT_BEND, {"pitch_rate"}),
        *((f"{kind}:yaw_rate", RIGHT_BEND, {"yaw_rate"}) for kind in ("zero", "inverted", "wrapped", "duplicate")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_false_signal_that_nothing_replaces_is_named_and_stops_the_car(fault, rows, names):
    loop, result, found = drive(rows, rows[0]["vx"], faults=[f"{fault}@{FAILS}"])
    assert found == names
    assert result.metrics["false_alarms"] == 0
    assert loop.stack.supervisor.mode == Mode.DISARMED
    assert min(names) in loop.stack.supervisor.reason and min(names) in sensors_status(loop)
    s = result.signals
    assert s["speed"][-1] < s["speed"].max() - 0.8  # it brakes, though more speed is asked for
    assert s["speed"].max() < abs(rows[-1]["vx"])


@pytest.mark.parametrize(
    ("fault", "names"),
    [
        ("zero:fl", {"wheel_speed_fl"}),
        ("inverted:rear", {"wheel_speed_rl", "wheel_speed_rr"}),
        ("unit:steer_fr", {"steer_fr"}),
        ("unsigned:steer_front", {"steer_fl", "steer_fr"}),
        ("freeze:steer_rl", {"steer_rl"}),
        ("wrapped:steer", set()),  # which is no fault
        ("inverted:torque_front", {"motor_torque_fl", "motor_torque_fr"}),
        ("unit:torque_rr", {"motor_torque_rr"}),
        ("unit:gnss", {"gnss"}),
        ("inverted:gnss", {"gnss"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_drives_on_where_the_other_sensors_suffice(fault, names):
    loop, result, found = drive(legs((1.5, 4.0, 0.0, -0.5), (3.0, 6.0, 0.0, -0.6)), 4.0, faults=[f"{fault}@{FAILS}"])
    assert found == names
    assert loop.stack.supervisor.mode == Mode.ARMED
    assert (result.signals["vx"][-1], result.signals["yaw_rate"][-1]) == pytest.approx((6.0, -0.6), rel=0.05)


@pytest.mark.parametrize("twist", [(1.6, 0.0, 0.0), (0.0, -1.6, 0.0), (0.0, 0.0, 2.5)], ids=["ahead", "crab", "spin"])
@pytest.mark.parametrize("kind", ["zero", "inverted"])
def test_wheel_speeds_that_are_false_from_rest_never_let_a_robot_run_away(tmp_path, kind, twist):
    _, result, found = drive(legs((1.5, 0.0), (4.0, *twist)), vehicle=robot(tmp_path), faults=[f"{kind}:wheels@1"])
    s = result.signals
    assert found == WHEELS
    assert s["speed"].max() < 1.6 and np.abs(s["yaw_rate"]).max() < 2.5
    assert s["speed"][-1] < 0.04 and abs(s["yaw_rate"][-1]) < 0.1


def test_a_finding_is_withdrawn_when_the_signal_is_sound_again():
    mend = {1.8: lambda loop: loop.world.injector.faults.clear()}
    _, result, _ = drive(legs((4.2, 5.0)), 5.0, at=mend, faults=["zero:rr@1.2"])
    assert [name for _, name in monitor_findings(result.signals)] == ["wheel_speed_rr"]
    assert result.signals["findings"][-1] == 0


def test_a_finding_without_a_fault_is_a_false_alarm():
    spoil = {1.2: lambda loop: loop.world.injector.faults.append(type(loop.setup.faults[0])("zero", "rr", 1.2))}
    assert drive(legs((1.8, 5.0)), 5.0, at=spoil, faults=["zero:fl@1.2"])[1].metrics["false_alarms"] == 1


def reckless(**changes):
    """Makes the reference stage ask for this, whatever is commanded."""

    def sabotage(loop):
        step = loop.stack.reference.step
        loop.stack.reference.step = lambda *arguments: replace(step(*arguments), **changes)

    return {1.0: sabotage}


@pytest.mark.parametrize("direction", ["vx", "vy"])
def test_the_top_speed_holds_in_any_direction_against_a_reference_that_ignores_it(tmp_path, direction):
    twist = (1.6, 0.0) if direction == "vx" else (0.0, 1.6)
    at = {2.0: reckless(**{direction: 1.9})[1.0]}
    _, result, _ = drive(legs((4.0, *twist)), vehicle=robot(tmp_path), at=at)
    assert 1.6 * 1.02 < result.signals["speed"].max() < 1.6 * 1.1


@pytest.mark.parametrize(("speed", "asked"), [(0.0, 3.0), (5.0, 5.0)], ids=["it drives off", "it does not stop"])
def test_motion_that_nobody_commanded_is_stopped(speed, asked):
    loop, result, found = drive(legs((1.0, speed), (4.5, 0.0)), speed, at=reckless(vx=asked, vx_rate=0.0))
    assert found == {"uncommanded_motion"}
    assert loop.stack.supervisor.reason == "uncommanded motion"
    assert result.signals["speed"][-1] < 0.05 and result.signals["speed"].max() < max(speed + 0.2, 2.0)


def test_crabbing_that_a_false_accelerometer_hides_from_the_controller_is_stopped():
    loop, result, found = drive(legs((3.6, 4.0, 0.0, -0.5)), 4.0, faults=["unsigned:ay@1.2"])
    assert found and loop.stack.supervisor.mode == Mode.DISARMED
    assert result.signals["speed"][-1] < 0.3


def test_overspeed_down_a_hill_is_stopped():
    settings = {"body.top_speed": 5, "scenario.road.grade": -0.15, "axles.motor.max_torque": 20}
    no_brakes = {
        1.0: lambda loop: setattr(loop.stack.allocator, "step", lambda *_: type(loop.stack._output.allocation)())
    }
    loop, result, found = drive(legs((6.0, 5.0)), 5.0, at=no_brakes, settings=settings)
    assert "overspeed" in found and loop.stack.supervisor.mode == Mode.DISARMED
    assert result.signals["speed"].max() < 6.2 and result.signals["speed"][-1] < 0.1
