"""Commands for shared motors, readings of shared sensors, and the arrays."""

from math import isnan, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.drivetrain.sharing import SharedSensors
from vehicle_control.graph.hardware import JointMap
from vehicle_control.graph.parameters import Joints
from vehicle_control.servos.speed_drive import LEAST_PROGRESS, SpeedDrive
from vehicle_control.signals import CornerCommand, CornerSpeedCommand, JointSample, VehicleState
from vehicle_model.vehicle_file import load_vehicle

GEARED = JointMap(Joints.model_validate({"wheel_rl": {"gear_ratio": 10, "sign": -1}}))
REAR_AXLE = {"drivetrain.rear": "open", "front.motor.max_torque": 0}


def test_a_shared_motor_has_one_effort_and_gives_way_to_slip_control():
    vehicle, commands = load_vehicle("sedan", REAR_AXLE), [CornerCommand(motor_torque=each) for each in (0, 0, 40, 80)]
    assert GEARED.arrays(vehicle, commands)[1] == [-12.0]
    commands[2].slip_limited = True
    assert GEARED.arrays(vehicle, commands)[1] == [-8.0]


def test_a_shared_motor_that_is_commanded_by_speed_turns_at_its_wheels_mean():
    vehicle = load_vehicle("sedan", {**REAR_AXLE, "drivetrain.command": "speed"})
    assert GEARED.arrays(vehicle, [CornerSpeedCommand(wheel_speed=each) for each in (0, 0, 4, 6)])[1] == [-50.0]
    assert GEARED.arrays(vehicle, [CornerCommand(motor_torque=50)] * 4)[1] == [0.0]


def test_a_sensor_on_the_motor_reports_for_its_wheels_and_no_others():
    sensors = SharedSensors(load_vehicle("sedan", {**REAR_AXLE, "sensors.joints.speed_sensors": ["rear"]}))
    joints = sensors.spread(JointSample(0.0, [0.0] * 4, [0.0, 0.0, 7.0, nan], [nan, nan, 30.0, nan]))
    assert all(map(isnan, joints.wheel_speed[:2]))
    assert (joints.wheel_speed[2:], joints.motor_torque[2:]) == ([7.0, 7.0], [15.0, 15.0])
    assert sensors.differences([5.0, 9.0, 6.0, 8.0]) == pytest.approx([0, 0, -1, 1])


@given(st.floats(-30, 30), st.floats(-60, 60))
def test_no_estimate_keeps_a_speed_command_from_reaching_zero(first, estimated):
    vehicle = load_vehicle("sedan", {"drivetrain.command": "speed"})
    drive, radius, state, dt = SpeedDrive(vehicle, vehicle.corners[0]), vehicle.front.tyre.radius, VehicleState(), 0.1
    speeds = [drive.command(CornerCommand(), state, first, first * radius, 0.0, dt).wheel_speed]
    for _ in range(int(abs(first) * radius / LEAST_PROGRESS / dt) + 2):
        speeds.append(drive.command(CornerCommand(), state, 0.0, estimated, 0.0, dt).wheel_speed)
    assert sorted(speeds, key=abs, reverse=True) == speeds
    assert speeds[-1] == 0
