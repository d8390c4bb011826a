"""Differentials and speed loops, against closed forms."""

import math

import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, vehicle_from_dict
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle

BUGGY = vehicle_from_dict(
    {
        "body": {"mass": 200, "cog_to_front": 0.7, "cog_to_rear": 0.7, "drag_area": 0},
        "axles": {"track": 1.0, "tyre": {"rolling_resistance": 0}, "motor": {"max_torque": 40, "max_power": 1e5}},
    }
)
RADIUS, INERTIA = BUGGY.front.tyre.radius, BUGGY.front.tyre.inertia
ICE_ON_THE_LEFT = [0.05, 1.0, 0.05, 1.0]
plants = pytest.mark.parametrize("plant", ["builtin", "mujoco"])


def drive(settings, plant, speed, seconds, steer=(0,) * 4, motor=(0,) * 4, brake=(0,) * 4, **conditions):
    vehicle = changed(BUGGY, settings)
    built, commands = build_plant(plant, vehicle, speed), np.r_[steer, motor, brake, np.zeros(8)]
    history = []
    for _ in range(round(seconds / vehicle.cycle)):
        built.advance(np.tile(commands, (steps_per_cycle(vehicle), 1)), Conditions(**conditions))
        history.append(built.truth)
    return history


@plants
def test_an_open_differential_gives_equal_torques_and_spins_the_wheel_on_ice(plant):
    truth = drive({"drivetrain.rear": "open"}, plant, 2.0, 0.5, motor=(0, 0, 10, 30), friction=ICE_ON_THE_LEFT)[-1]
    assert truth.motor_torque == pytest.approx([0, 0, 20, 20], abs=1e-3)
    assert truth.wheel_speed[2] > 3 * truth.wheel_speed[3]
    assert truth.force_x[3] == pytest.approx(20 / RADIUS, rel=0.05)


@plants
def test_a_locked_differential_gives_equal_speeds_and_passes_the_torque_to_the_wheel_with_grip(plant):
    truth = drive({"drivetrain.rear": "locked"}, plant, 2.0, 0.5, motor=(0, 0, 20, 20), friction=ICE_ON_THE_LEFT)[-1]
    assert truth.wheel_speed[2] == pytest.approx(truth.wheel_speed[3], rel=1e-4)
    assert truth.force_x[3] > 5 * truth.force_x[2]
    assert truth.ax == pytest.approx(40 / RADIUS / (200 + 4 * INERTIA / RADIUS**2), rel=0.03)


@plants
def test_a_locked_centre_keeps_the_axles_mean_speeds_equal_in_a_bend(plant):
    couplings = {"drivetrain": {"front": "open", "rear": "open", "centre": "locked"}}
    truth = drive(couplings, plant, 2.0, 0.6, steer=(0.4, 0.3, 0, 0))[-1]
    fl, fr, rl, rr = truth.wheel_speed
    assert fl + fr == pytest.approx(rl + rr, rel=1e-4)
    assert rr > 1.1 * rl
    assert truth.force_x[0] < -20 < 20 < truth.force_x[2]  # the front has further to go, and is held back


@plants
def test_a_brake_on_one_wheel_holds_the_wheel_that_is_chained_to_it(plant):
    truth = drive({"drivetrain.sides": "locked"}, plant, 0.0, 0.3, motor=(10,) * 4, brake=(25, 25, 0, 0))[-1]
    assert max(map(abs, truth.wheel_speed)) < 0.01


@plants
@pytest.mark.parametrize("bandwidth", [10.0, 60.0])
def test_a_speed_loop_takes_up_a_load_with_critical_damping(plant, bandwidth):
    settings, push = {"drivetrain": {"command": "speed", "speed_bandwidth": bandwidth}}, 200.0
    history = drive(settings, plant, 2.0, 1.5, motor=(2.0 / RADIUS,) * 4, push=[-push, 0.0, 0.0])
    dip = 2.0 - min(RADIUS * np.mean(truth.wheel_speed) for truth in history)
    assert dip == pytest.approx(push / 200 / (bandwidth / 2 * math.e), rel=0.35)  # the tyres' give makes the rest
    assert RADIUS * np.array(history[-1].wheel_speed) == pytest.approx(2.0, abs=0.002)
    assert sum(history[-1].motor_torque) == pytest.approx(push * RADIUS, rel=0.03)


@plants
def test_a_speed_loop_keeps_its_torque_limit_and_does_not_chatter_without_grip(plant):
    settings = {"drivetrain": {"command": "speed", "speed_bandwidth": 200}}
    history = drive(settings, plant, 0.0, 0.5, motor=(30.0,) * 4, friction=[1e-3] * 4)
    assert max(max(truth.motor_torque) for truth in history) == pytest.approx(40.0, rel=1e-3)
    assert np.array([truth.wheel_speed for truth in history[-10:]]) == pytest.approx(30.0, abs=0.05)


@pytest.mark.parametrize("drivetrain", [{"command": "speed"}, {"rear": "locked"}])
def test_the_planar_plant_refuses_what_it_lacks(drivetrain):
    with pytest.raises(InputError, match="use --plant builtin"):
        build_plant("planar", changed(BUGGY, {"drivetrain": drivetrain}), 0.0)
