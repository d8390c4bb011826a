from math import pi

import pytest

from vehicle_control.signals import GnssSample, ImuSample, JointSample, SensorFrame
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.environment.faults import FaultInjector, InjectedFault

FRAME = SensorFrame(
    ImuSample(0.0, 1.0, -2.0, 9.81, 0.1, 0.2, -0.3),
    JointSample(0.0, [0.1, -0.2, 0.3, 0.4], [10.0, -pi, 30.0, 40.0], [1.0, 2.0, 3.0, 4.0]),
    GnssSample(0.0, 5.0, -1.0),
)


def spoilt(text, samples=1):
    injector = FaultInjector(load_vehicle("sedan"), [InjectedFault.parse(text)])
    return [injector.act_on_sensors(1.0, FRAME) for _ in range(samples)]


@pytest.mark.parametrize(
    ("fault", "read", "expected"),
    [
        ("zero:front", lambda f: f.joints.wheel_speed, [0, 0, 30, 40]),
        ("unit:fr", lambda f: f.joints.wheel_speed[1], -30),
        ("unit:wheels=2", lambda f: f.joints.wheel_speed[3], 80),
        ("unsigned:gyro", lambda f: (f.imu.ay, f.imu.yaw_rate), (-2, 0.3)),
        ("inverted:torque_rl", lambda f: f.joints.motor_torque, [1, 2, -3, 4]),
        ("unit:az", lambda f: f.imu.az, 1),
        ("unit:gnss", lambda f: f.gnss.east, 18),
        ("wrapped:steer", lambda f: f.joints.steer[:2], [0.1, 2 * pi - 0.2]),
    ],
)
def test_each_kind_spoils_only_its_place(fault, read, expected):
    assert read(spoilt(f"{fault}@0.5")[0]) == pytest.approx(expected)
    assert spoilt(f"{fault}@1.5") == [FRAME]


def test_a_second_publisher_takes_every_other_sample():
    assert [frame.imu.ax for frame in spoilt("duplicate:ax@0", 4)] == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [("zero:ax=2@1", "only unit and bias"), ("unit:ax=x@1", "a number"), ("zero:torque@1", "no torque sensor")],
)
def test_a_fault_that_cannot_be_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        InjectedFault.parse(text).check_fits(load_vehicle("scale_car"))
