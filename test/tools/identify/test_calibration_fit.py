"""What the identification drive recovers, and that other drives do no harm."""

from copy import deepcopy
from math import radians

import numpy as np
import pytest

from vehicle_model.vehicle_file import changed, load_vehicle, vehicle_from_dict
from vehicle_sim.driving.excitation import identification_drive
from vehicle_sim.manoeuvres.open_loop.commands import _read_commands
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.bench.identify import ROBOT, TARGETS, harm, recovery, recovery_errors
from vehicle_tools.evidence.sensor_logs import logged_run
from vehicle_tools.identify.changes import differences
from vehicle_tools.identify.identification import identify

FLAWS = {
    "front.left.steer": {"rate": 1.5, "lag": 0.05},
    "rear.right.steer": {"rate": 2.6, "dead_time": 0.02},
    "front.left.wheel": {"offset": radians(0.6), "radius_scale": 1.015},
    "rear.right.wheel": {"encoder_offset": radians(-0.4), "radius_scale": 0.99},
    "front.motor.gain": 0.8,
    "rear.left.motor.gain": 1.2,
    "front.brake.gain": 1.2,
    "sensors.imu": {"mounting_roll": 0.02, "mounting_pitch": -0.03, "mounting_yaw": 0.025},
}


@pytest.fixture(scope="module")
def car():
    log, run = logged_run(
        RunConfig(scenario="identification", seed=1, settings={f"plant.{k}": v for k, v in FLAWS.items()})
    )
    assert run.passed
    return log, run.setup.vehicle, run.setup.plant_vehicle


def missed(errors):
    return {key: error for key, error in errors.items() if error > TARGETS[key][0]}


def test_a_car_gets_each_flaw_under_its_own_key(car):
    log, start, plant = car
    fitted = identify(log, start).vehicle
    assert not missed(recovery_errors(fitted, plant))
    for ours, true in zip(fitted.corners, plant.corners, strict=True):
        assert (ours.motor.gain, ours.brake.gain) == pytest.approx((true.motor.gain, true.brake.gain), rel=0.06)
        assert ours.steer.dead_time == pytest.approx(true.steer.dead_time, abs=0.002)
    imu = fitted.sensors.imu
    assert (imu.mounting_roll, imu.mounting_pitch, imu.mounting_yaw) == pytest.approx((0.02, -0.03, 0.025), abs=0.002)


def test_a_file_that_is_right_is_left_alone(car):
    log, _, plant = car
    assert differences(plant, identify(log, plant).vehicle) == {}


def test_a_wheel_that_is_logged_backwards_calibrates_nothing_and_says_so(car):
    log, start = deepcopy(car[0]), car[1]
    log.streams["joints"].columns["wheel_speed_fr"] *= -1
    result = identify(log, start)
    assert not [key for key in differences(start, result.vehicle) if "radius" in key or "gain" in key]
    assert any("Check their signs" in line for line in result.warnings)


def test_a_slow_robot_is_recovered_too():
    assert not missed(recovery("robot", 1, "everyday", **{"sensors.gnss": {}}))


@pytest.mark.parametrize("seed", [1, 16, 18])
def test_short_gentle_and_straight_logs_do_no_harm(seed):
    _, start, fitted = harm(seed)
    assert fitted.simulated <= 1.01 * start.simulated  # errors of the starting file can cancel by that much


@pytest.mark.parametrize("name", ["sedan", "suv", "truck", "scale_car", "passive_steer", "robot"])
def test_the_drive_goes_from_rest_to_rest_within_the_files_limits(name):
    vehicle = vehicle_from_dict(ROBOT) if name == "robot" else load_vehicle(name)
    drive = identification_drive(changed(vehicle, {"control.limits.yaw_rate": 0.5}), top_speed=6.0)
    assert not drive.twists[[0, -1]].any() and drive.t[-1] < 150
    assert np.hypot(*drive.twists.T[:2]).max() <= min(6.0, vehicle.body.top_speed) + 1e-9
    assert np.abs(drive.twists[:, 2]).max() <= 0.5 + 1e-9


def test_the_drive_is_written_as_commands_and_overwrites_nothing(fourcorner, tmp_path):
    status, output, _ = fourcorner("identification-drive", "scale_car", "--out", "drive.csv", "--top-speed", "3")
    assert status == 0 and "It reaches 3 m/s" in output and "clear ahead" in output
    read, planned = _read_commands(tmp_path / "drive.csv"), identification_drive(load_vehicle("scale_car"), 3.0)
    assert np.column_stack([read[name] for name in ("vx", "vy", "yaw_rate")]) == pytest.approx(planned.twists, abs=1e-5)
    assert fourcorner("identification-drive", "scale_car", "--out", "drive.csv")[0] == 2
