"""Whatever ends the driving, a vehicle comes to rest and stays there."""

import math

import pytest
from small_vehicles import BY_SPEED, loop

from vehicle_control.signals import commanded_speed

STOPS = {
    "emergency stop": lambda run: run.stack.supervisor.emergency_stop(),
    "disarming": lambda run: run.stack.supervisor.disarm(),
    "dead servo": lambda run: run.stack.silence("servo_fr"),
    "all servos dead": lambda run: [run.stack.silence(f"servo_{name}") for name in ("fl", "fr", "rl", "rr")],
    "dead estimator": lambda run: run.stack.silence("estimator"),
    "command time-out": lambda run: setattr(run.world.manoeuvre, "command", lambda *_: None),
}
STRONG = {"axles.motor.max_torque": 12}  # enough to spin a wheel; a weaker runaway is simply held by the others
MOTIONS = {"swerve": (1.5, 1.5, 0.5), "skid": (1.0, 0.0, 0.5), "buggy": (2.5, 0.0, 0.5)}


def speed(truth):
    return math.hypot(truth.vx, truth.vy, 0.3 * truth.yaw_rate)


def stopped(tmp_path, name, stop, settings, **options):
    """The cycles from the stop on, which comes after 2 s."""
    run, after = loop(tmp_path, name, [MOTIONS[name]], 5.0, settings, flaws="everyday", seed=5, **options), []
    for record in run.cycles():
        if record.t >= 2.0:
            if not after:
                stop(run)
            after.append(record)
    assert speed(after[0].truth) > 0.9
    return after


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("name", MOTIONS)
def test_drives_that_are_commanded_by_speed_stop_on_a_descent_and_hold(tmp_path, name, stop):
    after = stopped(tmp_path, name, STOPS[stop], {"road.grade": -0.1, **BY_SPEED})
    assert max(speed(each.truth) for each in after) < 1.1 * speed(after[0].truth)
    assert max(speed(each.truth) for each in after if each.t > 4.2) < 0.02
    assert (
        math.dist(*((each.truth.x, each.truth.y) for each in (after[0], after[-1])))
        < 0.6 * speed(after[0].truth) + speed(after[0].truth) ** 2 / 4
    )


@pytest.mark.parametrize("stop", ["emergency stop", "dead estimator"])
@pytest.mark.parametrize("name", ["skid", "buggy"])
def test_torque_commands_stop_a_skid_and_a_shared_motor(tmp_path, name, stop):
    assert speed(stopped(tmp_path, name, STOPS[stop], {})[-1].truth) < 0.05


@pytest.mark.parametrize(("name", "settings"), [("swerve", {}), ("buggy", {}), ("buggy", BY_SPEED)])
def test_false_wheel_speeds_stop_the_vehicle(tmp_path, name, settings):
    after = stopped(tmp_path, name, lambda _: None, settings, faults=["zero:wheels@2"])
    assert max(speed(each.truth) for each in after) < 1.2 * speed(after[0].truth)
    assert speed(after[-1].truth) < 0.15


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("swerve", STRONG),
        ("skid", BY_SPEED),
        ("skid", {"drivetrain.sides": "locked", **BY_SPEED}),
        ("buggy", BY_SPEED),
        ("buggy", {}),
    ],
)
def test_a_runaway_is_cut(tmp_path, name, settings):
    run = loop(tmp_path, name, [MOTIONS[name], (0, 0, 0)], 3.0, settings, faults=["motor_runaway:fl@2"])
    *_, last = run.cycles()
    assert last.t > 5.9
    assert not last.output.commands[0].motor_enabled
    assert last.truth.motor_torque[0] == pytest.approx(0, abs=1e-6)
    assert not any(map(commanded_speed, last.output.commands))


def test_wheels_that_are_commanded_by_speed_do_not_lock_on_ice(tmp_path):
    signals = loop(tmp_path, "swerve", [(3, 0, 0), *[(0, 0, 0)] * 4], 1.0, speed=3, friction=0.15).run().signals
    moving = signals["vx"] > 1.2
    assert (0.05 * signals["wheel_speed_fl"] / signals["vx"])[moving].min() > 0.5
    assert abs(signals["vx"][-1]) < 0.02
