"""`drive` is judged from its commands and the vehicle's file, on made-up signals and in the closed loop."""

import numpy as np
import pytest

from vehicle_model.parameters import CORNERS
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict
from vehicle_sim.closed_loop import simulate
from vehicle_sim.expectations.following import judge_following
from vehicle_sim.run_config import RunConfig

T = np.arange(0, 12, 0.01)
BOUND = 0.1  # of the scenario `drive`
ROBOT = vehicle_from_dict({
    "body": {"mass": 50, "cog_to_front": 0.3, "cog_to_rear": 0.3, "top_speed": 3},
    "axles": {"track": 0.5, "steer": {"range": "continuous", "rate": 15}},
})  # fmt: skip
CAR = load_vehicle("suv")


def judged(vehicle, commands, motion, silent_from=np.inf, **more):
    signals = {"t": T, "road_pitch": 0 * T, "road_roll": 0 * T, "pitch": 0 * T, "roll": 0 * T}
    signals |= dict(zip(("vx", "vy", "yaw_rate"), motion.T, strict=True))
    for name, corner in zip(CORNERS, vehicle.corners, strict=True):
        signals |= {f"friction_{name}": 1 + 0 * T, f"load_{name}": corner.static_load + 0 * T}
    log = lambda t: (commands[np.rint(t / 0.01).astype(int)], t > silent_from)  # noqa: E731
    return judge_following(vehicle, signals, log, **more)


def pulse(twist, start=1.0, end=8.0):
    return np.outer((start <= T) & (end > T), twist)


def pirouette():
    return np.column_stack([1.5 * np.cos(1.5 * T), -1.5 * np.sin(1.5 * T), 1.5 + 0 * T])


FEASIBLE = [
    (ROBOT, pulse((1, 0, 0))),
    (ROBOT, pulse((0, -1, 0))),
    (ROBOT, pulse((0, 0, 1))),
    (ROBOT, pulse((-0.5, 0.5, 0.6))),
    (ROBOT, pirouette()),
    (CAR, pulse((3, 0, 0.3))),
    (CAR, pulse((-2, 0, 0))),
]


@pytest.mark.parametrize(("vehicle", "commands"), FEASIBLE)
def test_only_a_vehicle_that_follows_a_feasible_command_passes(vehicle, commands):
    late = np.vstack([np.repeat(commands[:1], 8, axis=0), commands[:-8]])
    followed = judged(vehicle, commands, late)
    assert followed.feasible.all()
    assert followed.errors.max() < 0.01
    for factor in (0.0, -1.0, 0.8, 1.2):
        assert judged(vehicle, commands, factor * late).errors.max() > BOUND, factor


def test_rolling_on_fails_after_a_zero_command_after_silence_and_after_a_fault():
    rolling = pulse((1, 0, 0)) + pulse((0.1, 0, 0), 8, 99)
    assert judged(ROBOT, pulse((1, 0, 0)), rolling).errors[:, 0].max() > BOUND
    assert judged(ROBOT, pulse((1, 0, 0), end=99), rolling, silent_from=8).errors[:, 0].max() > BOUND
    assert judged(ROBOT, pulse((1, 0, 0)), rolling, fault_time=2).errors[:, 0].max() > BOUND
    assert judged(ROBOT, pulse((1, 0, 0)), pulse((1, 0, 0), end=3), fault_time=2).errors.max() < 0.01


def test_an_infeasible_command_may_be_dropped_but_not_exceeded():
    sideways = pulse((0, 2, 0))
    standing = judged(CAR, sideways, 0 * sideways)
    assert standing.errors.max() == 0
    assert standing.metrics()["feasible_share"] == pytest.approx(5 / 12, abs=0.01)
    assert judged(CAR, sideways, pulse((4, 0, 0))).errors.max() > BOUND


def test_a_command_above_the_top_speed_owes_the_top_speed():
    errors = [judged(ROBOT, pulse((9, 0, 0)), pulse((speed, 0, 0))).errors.max() for speed in (2, 3, 4)]
    assert [error > BOUND for error in errors] == [True, False, True]


def drive(rows, speed=0.0, **settings):
    settings = {"scenario.manoeuvre.rows": rows, **{key.replace("__", "."): value for key, value in settings.items()}}
    result = simulate(RunConfig(scenario="drive", speed=speed, settings=settings))
    return {check.name for check in result.checks if not check.passed}


def test_drive_fails_on_a_vehicle_that_stands_and_on_a_false_alarm():
    rows = [{"t": 0, "vx": 3, "yaw_rate": 0.3}, {"t": 4, "vx": 3, "yaw_rate": 0.3}]
    assert drive(rows) == set()
    assert "vx_command_error" in drive(rows, plant__axles__motor__max_torque=1)
    assert "false_alarms" in drive(rows, plant__axles__steer__range=0.02)


def test_a_drivers_pedal_and_steering_wheel_are_judged_too():
    rows = [{"t": 0, "steering_wheel": 0.4, "pedal": 0.3}, {"t": 4, "steering_wheel": 0.4, "pedal": 0.3}]
    assert drive(rows, 5) == set()
    assert "vx_command_error" in drive(rows, 5, plant__axles__motor__max_torque=1)
