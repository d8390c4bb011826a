from dataclasses import replace

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from vehicle_control.signals import CornerCommand
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.environment.dead_time import DeadTime
from vehicle_sim.environment.road import Road
from vehicle_sim.environment.sensors import Sensors, ideal_imu
from vehicle_sim.plants import Truth

STILL = Truth(*[0.0] * 13, *([0.0] * 4 for _ in range(11)))


def frames(name, seed=0, count=3000, **settings):
    sensors = Sensors(load_vehicle(name, settings), seed)
    return [sensors.measure(i, i / 100, STILL) for i in range(count)]


def test_the_imu_measures_in_the_tilted_body():
    truth = replace(STILL, ax=1.0, ay=-3.0, az=0.5, roll=0.1, pitch=-0.05, yaw_rate=0.4, roll_rate=0.2, pitch_rate=0.3)
    rotation = euler2mat(0.1, -0.05, 0.0)
    later = euler2mat(0.1 + 0.2e-7, -0.05 + 0.3e-7, 0.4e-7)
    spin = rotation.T @ (later - rotation) / 1e-7
    expected = [*rotation.T @ [1.0, -3.0, 0.5 + 9.81], spin[2, 1], spin[0, 2], spin[1, 0]]
    assert ideal_imu(truth) == pytest.approx(expected, abs=1e-6)


def test_noise_and_quantisation_have_their_stated_size():
    speeds = np.array([frame.joints.wheel_speed[0] for frame in frames("sedan")])
    assert speeds.std() == pytest.approx(0.04, rel=0.05)
    assert speeds / 0.01 == pytest.approx(np.round(speeds / 0.01))


def test_each_seed_draws_its_own_bias():
    biases = [np.mean([f.imu.ax for f in frames("sedan", seed, 100)]) for seed in range(30)]
    assert np.std(biases) == pytest.approx(0.05, rel=0.35)
    assert frames("sedan", 3, 20) == frames("sedan", 3, 20)


def test_gnss_comes_at_its_rate_and_late_and_what_is_not_measured_is_nan():
    received = frames("scale_car", count=1010)
    fixes = [(i / 100, frame.gnss.t) for i, frame in enumerate(received) if frame.gnss]
    assert len(fixes) == 60
    assert [now - measured for now, measured in fixes] == pytest.approx([0.1] * 60)
    assert np.isnan(received[0].joints.steer).all()


def test_each_actuator_has_its_own_dead_time():
    delay = DeadTime(load_vehicle("sedan", {"axles.steer.dead_time": 0.023}))
    rows = np.vstack([delay.step([CornerCommand(0.0, 1.0, 1.0, 1.0, 1.0)] * 4) for _ in range(4)])
    assert rows.argmax(axis=0)[:16].tolist() == [23] * 4 + [2] * 4 + [5] * 4 + [0] * 4


def test_each_wheel_gets_the_friction_under_it():
    road = Road.model_validate({"friction": "0.9:0.3", "patches": [{"friction": 0.1, "from_x": 1.0, "from_y": 0}]})
    vehicle = load_vehicle("sedan")
    assert road.conditions(vehicle, 0.0, STILL).friction == [0.1, 0.3, 0.9, 0.3]
    assert road.conditions(vehicle, 0.0, replace(STILL, yaw=np.pi)).friction == [0.3, 0.9, 0.3, 0.1]
