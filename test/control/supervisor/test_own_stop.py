"""The servos' own stop only takes energy out, whatever it lacks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stop_rig import drive, legs, robot

from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.motor_braking import MotorPulses
from vehicle_model.parameters import CORNERS


def disarm(loop):
    loop.stack.supervisor.disarm()


@pytest.mark.parametrize("fault", ["freeze:joints", "inverted:wheels", "dropout:joints", "inverted:accelerometer"])
@pytest.mark.parametrize("mass", [0.8, 2.0])
def test_a_robot_without_brakes_stops_and_does_not_drive_off_backwards(tmp_path, fault, mass):
    options = {"vehicle": robot(tmp_path), "faults": [f"{fault}@1.9"], "mismatch": {"mass": mass}}
    loop, result, _ = drive(legs((5.0, 1.5)), 1.5, at={2.0: disarm}, **options)
    s = result.signals
    assert loop.stack.supervisor.mode == Mode.DISARMED
    assert s["speed"][-1] < 0.03 and s["x"][-1] - s["x"][100] < 1.2
    assert s["x"].max() - s["x"][-1] < 0.03


@given(speed=st.floats(0.1, 10), readings=st.lists(st.floats(-20, 20) | st.just(float("nan")), min_size=1, max_size=8))
def test_pulses_take_out_no_more_than_a_bounded_momentum_whatever_the_imu_says(speed, readings):
    pulses, spent = MotorPulses(speed, 0.05), 0.0
    for step in range(2000):
        change = min(pulses.speed(readings[step * len(readings) // 2000], 0.01), 0.05, max(pulses.left, 0.0))
        pulses.spend(change)
        spent += change
    unconfirmed = not any(reading < 0.85 * speed for reading in readings)
    assert 0 <= spent <= (speed if unconfirmed else 5 * speed)


def test_a_disarmed_robot_without_brakes_only_creeps_down_a_slope(tmp_path):
    settings = {"scenario.road.grade": 0.15}
    loop, result, _ = drive(legs((7.0, 0.8)), 0.8, at={1.0: disarm}, vehicle=robot(tmp_path), settings=settings)
    s = result.signals
    assert loop.stack.supervisor.mode == Mode.DISARMED
    assert -0.45 < s["vx"][-1] < 0  # free, it would be at 6 m/s
    assert s["vx"][150:].min() > -0.45 * 4 / 3  # while one motor of four is left out for its trial
    assert all((s[f"motor_cmd_{corner}"] * s[f"wheel_speed_{corner}"])[150:].max() <= 0 for corner in CORNERS)


def test_a_runaway_that_nobody_found_is_left_out_of_the_stop(tmp_path):
    at = {1.0: lambda loop: loop.stack.silence("estimator")}
    options = {"vehicle": robot(tmp_path), "faults": ["motor_runaway:rl@1"], "settings": {"axles.motor.max_torque": 8}}
    assert drive(legs((6.5, 0.5)), 0.5, at=at, **options)[1].signals["speed"][-20:].max() < 0.06


def test_a_disarmed_robot_at_rest_has_its_power_stages_open(tmp_path):
    loop, _, _ = drive(legs((3.0, 1.0)), 1.0, at={1.0: disarm}, vehicle=robot(tmp_path))
    sent = loop.stack.step(*loop.world.sense(), 0.02, loop.world.t + 0.02).sent
    assert [(command.motor_enabled, command.motor_torque) for command in sent] == [(False, 0.0)] * 4


def test_it_stops_a_load_on_a_descent_that_its_plain_braking_would_not():
    options = {"mismatch": {"mass": 2.0}, "settings": {"scenario.road.grade": -0.2}}  # 3 m/s² / 2 < g × 0.196
    _, result, _ = drive(legs((7.5, 6.0)), 6.0, at={1.5: lambda loop: loop.stack.silence("allocator")}, **options)
    assert result.signals["speed"][-1] < 0.02


@pytest.mark.parametrize("stage", ["estimator", "controller"])
def test_an_emergency_stop_reaches_the_servos_past_a_dead_stage(stage):
    at = {0.5: lambda loop: loop.stack.silence(stage), 0.8: lambda loop: loop.stack.supervisor.emergency_stop()}
    assert drive(legs((1.6, 15.0)), 15.0, at=at)[1].signals["ax"][-1] == pytest.approx(-6, abs=0.6)


@pytest.mark.parametrize("servo", ["servo_fl", "servo_fr"])
def test_the_car_keeps_its_curve_after_a_dead_front_servo(servo):
    at = {1.5: lambda loop: loop.stack.silence(servo)}
    s = drive(legs((9.4, 22.22, 0.0, 0.18)), 22.22, at=at, flaws="everyday", seed=7)[1].signals
    x, y, yaw, radius = s["x"][150:] - s["x"][150], s["y"][150:] - s["y"][150], s["yaw"][150], 22.22 / 0.18
    assert s["speed"][-1] < 0.1
    assert np.abs(np.hypot(x + radius * np.sin(yaw), y - radius * np.cos(yaw)) - radius).max() < 1.0
