"""Steering play, gain errors, wheel radii and payloads in the plants, against closed forms."""

import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict
from vehicle_sim.environment.mismatch import mismatched
from vehicle_sim.plants import Conditions, build_plant

ALL = pytest.mark.parametrize("plant", ["builtin", "mujoco", "planar"])
SPRUNG = pytest.mark.parametrize("plant", ["builtin", "mujoco"])
PAYLOAD = {"payload": {"mass": 400, "x": -0.8, "y": 0.4, "height": 0.9}}


def build(plant, settings, speed):
    return build_plant(plant, load_vehicle("sedan", settings), speed, recurring=True)


def drive(model, seconds, steer=0.0, motor=0.0, brake=0.0):
    row = np.r_[steer, steer, 0, 0, [motor] * 4, [brake] * 4, [0.0] * 8]
    for _ in range(round(100 * seconds)):
        model.advance(np.tile(row, (10, 1)), Conditions())
    return model.truth


@ALL
def test_toe_and_offset_turn_the_wheel_and_not_the_actuator(plant):
    truth = drive(build(plant, {"front.wheel.toe": 0.004, "rear.left.wheel.offset": 0.002}, 10.0), 0.6)
    assert np.subtract(truth.steer, truth.actuator_steer) == pytest.approx([-0.004, 0.004, 0.002, 0])
    assert truth.actuator_steer == pytest.approx([0] * 4, abs=1e-4)
    assert truth.force_y[1] - truth.force_y[0] == pytest.approx(2 * 0.004 * 64000, rel=0.05)
    assert truth.yaw_rate == pytest.approx(-10 * 0.001 / 2.8, rel=0.15)


@ALL
def test_the_aligning_moment_holds_a_wheel_at_the_trailing_flank_of_its_backlash(plant):
    model = build(plant, {"front.wheel.backlash": 0.01}, 15.0)
    for steer in (0.03, -0.03):
        truth = drive(model, 0.6, steer)
        assert truth.steer[0] - truth.actuator_steer[0] == pytest.approx(-np.copysign(0.005, steer))


@ALL
def test_at_rest_the_actuator_crosses_the_backlash_before_the_wheel_moves(plant):
    model = build(plant, {"front.wheel.backlash": 0.02}, 0.0)
    assert drive(model, 0.2, 0.008).steer[0] == pytest.approx(0.0, abs=1e-3)
    assert drive(model, 0.2, 0.05).steer[0] == pytest.approx(0.04, abs=2e-3)


@ALL
def test_compliance_gives_way_to_the_side_force_on_its_trail(plant):
    truth = drive(build(plant, {"front.wheel.compliance": 5e-5, "axles.tyre.pneumatic_trail": 0}, 15.0), 0.8, 0.03)
    moment = -0.02 * truth.force_y[0] - 0.04 * truth.force_x[0]
    assert truth.steer[0] - truth.actuator_steer[0] == pytest.approx(5e-5 * moment, rel=0.02)
    assert moment < -10


@ALL
def test_gains_and_radii_act_wheel_by_wheel(plant):
    settings = {"front.left.motor.gain": 1.2, "rear.right.brake.gain": 0.8, "rear.left.wheel.radius_scale": 1.02}
    model = build(plant, settings, 10.0)
    speeds = drive(model, 0.2).wheel_speed
    assert speeds[3] / speeds[2] == pytest.approx(1.02, abs=1e-3)
    truth = drive(model, 0.5, motor=300, brake=200)
    assert truth.motor_torque == pytest.approx([360, 300, 300, 300])
    assert truth.force_x[0] - truth.force_x[1] == pytest.approx(60 / 0.32, rel=0.03)
    assert truth.force_x[3] - truth.force_x[2] == pytest.approx(140 / 0.32 - 100 / 0.3264, rel=0.05)


@SPRUNG
def test_a_payload_rests_where_it_was_put(plant):
    model = build(plant, PAYLOAD, 0.0)
    first, later = model.truth, drive(model, 0.3, brake=500)
    fl, fr, rl, rr = first.wheel_load
    assert fl + fr + rl + rr == pytest.approx(2000 * 9.81, rel=1e-3)
    # The body leans towards the load, which moves a little more.
    assert 1.33 * (fl + fr) - 1.47 * (rl + rr) == pytest.approx(-1.04 * 400 * 9.81 * 0.8, rel=0.04)
    assert 0.78 * (fl + rl - fr - rr) == pytest.approx(1.07 * 400 * 9.81 * 0.4, rel=0.04)
    assert first.roll < -0.005 and first.pitch < -0.005
    assert later.wheel_load == pytest.approx(first.wheel_load, rel=0.01)


def test_both_plants_agree_on_how_a_payload_moves_the_imu():
    runs = []
    for plant in ("builtin", "mujoco"):
        model = build(plant, PAYLOAD, 12.0)
        truths = [drive(model, 0.05, 0.04 * (i > 10), motor=400) for i in range(30)]
        runs.append(np.array([(truth.yaw_rate, truth.vy, truth.ax, truth.ay) for truth in truths]))
    assert runs[0][10, 0] > 0.003  # the drive force passes to the right of the centre of gravity
    assert (np.abs(runs[0] - runs[1]).mean(axis=0) < (0.005, 0.015, 0.05, 0.08)).all()


def test_a_payload_that_cannot_be_taken_off_is_refused():
    with pytest.raises(InputError, match="no sprung mass"):
        build("builtin", {"payload.mass": -1500}, 0.0)


@SPRUNG
def test_a_tall_carrier_with_two_and_a_half_times_its_mass_leans_and_rights_itself(plant):
    body = {"mass": 30000, "cog_to_front": 4.5, "cog_to_rear": 4.5, "cog_height": 1.2}
    model = build_plant(
        plant, mismatched(vehicle_from_dict({"body": body, "axles": {"track": 2.4}}), {"mass": 2.5}), 5.0
    )
    assert sum(model.truth.wheel_load) == pytest.approx(75000 * 9.81)
    assert 0.005 < drive(model, 2.0, 0.2).roll < 0.1
    assert abs(drive(model, 5.0).roll) < 0.01
