import numpy as np
import pytest

from vehicle_model.reduced.planar import stiffnesses
from vehicle_model.resources import preset_names
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle


def drive(vehicle, speed, seconds, steer=0.0, torque=0.0, brake=0.0, plant="planar", **conditions):
    model = build_plant(plant, vehicle, speed)
    row = [steer, steer, 0, 0] + [torque] * 4 + [brake] * 4 + [0.0] * 8
    for _ in range(round(seconds / vehicle.cycle)):
        model.advance(np.tile(row, (steps_per_cycle(vehicle), 1)), Conditions(**conditions))
    return model.truth


def test_steady_yaw_rate_is_that_of_the_single_track_formula():
    sedan = load_vehicle("sedan")
    truth = drive(sedan, 20.0, 2.0, steer=0.01, torque=38.0)
    front, rear = (2 * stiffnesses(corner)[1] for corner in sedan.corners[::2])
    gradient = sedan.body.mass / sedan.wheelbase * (sedan.body.cog_to_rear / front - sedan.body.cog_to_front / rear)
    assert truth.yaw_rate == pytest.approx(0.01 * truth.vx / (sedan.wheelbase + gradient * truth.vx**2), rel=0.01)
    assert truth.ay == pytest.approx(truth.vx * truth.yaw_rate, rel=0.01)


def test_gentle_driving_agrees_with_the_full_plant():
    truck = load_vehicle("truck")
    planar, full = (drive(truck, 8.0, 1.0, steer=0.05, torque=500.0, plant=name) for name in ("planar", "builtin"))
    for key in ("x", "y", "yaw", "vx", "vy", "yaw_rate", "ax", "ay"):
        assert getattr(planar, key) == pytest.approx(getattr(full, key), rel=0.03), key


def test_locked_wheels_slide_at_the_road_friction():
    truth = drive(load_vehicle("truck"), 8.0, 0.5, brake=11000.0, friction=[0.3] * 4)
    assert truth.ax == pytest.approx(-0.3 * 0.81 * 9.81, rel=0.02)


@pytest.mark.parametrize("name", preset_names("vehicle"))
def test_every_preset_brakes_to_rest(name):
    vehicle = load_vehicle(name, {"body.downforce_area": 0})  # which this plant refuses
    vehicle = vehicle if vehicle.front.brake.max_torque else load_vehicle(name, {"axles.brake.max_torque": 10})
    truth = drive(vehicle, 1.0, 2.0, brake=0.1 * vehicle.weight * vehicle.front.tyre.radius)
    assert np.abs([truth.vx, truth.vy, truth.yaw_rate, *truth.wheel_speed]).max() < 0.01
