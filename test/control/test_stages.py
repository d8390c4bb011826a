"""Reference, allocator stage and servo, each on its own."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lsim

from vehicle_control.allocation.stage import Allocator
from vehicle_control.blocks import ActuatorResponse, DelayLine
from vehicle_control.reference.generator import ReferenceGenerator
from vehicle_control.servos.corner import CornerServo
from vehicle_control.signals import (
    CornerMode,
    CornerTarget,
    DriverInput,
    Fault,
    MotionDemand,
    TwistCommand,
    VehicleState,
)
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.tyres.magic_formula import grip, tyre_forces
from vehicle_model.vehicle_file import changed, load_vehicle

SEDAN = load_vehicle("sedan")
ALLOCATOR = Allocator(SEDAN)


def cruising(speed, friction=1.0, **changes):
    loads = [corner.static_load for corner in SEDAN.corners]
    grips = np.array([grip(c.tyre, c.static_load, friction) for c in SEDAN.corners], dtype=float).T.tolist()
    named = dict(zip(("peak_force_x", "peak_force_y", "slip_stiffness", "cornering_stiffness"), grips, strict=True))
    return replace(
        VehicleState(vx=speed, mass=1600, wheel_speed=[speed / 0.32] * 4, wheel_load=loads, **named), **changes
    )


def references(command, state, vehicle=SEDAN, count=200):
    generator = ReferenceGenerator(vehicle)
    return [generator.step(state, command, 0.01) for _ in range(count)]


def test_delay_and_lag_match_their_closed_forms():
    line, response = DelayLine(0.1, 0.01), ActuatorResponse(0.03, 0.014, None, 0.01)
    assert [line.step(float(i), 0.025) for i in range(10)][-1] == pytest.approx(6.5)
    assert [response.step(1.0) for _ in range(5)][-1] == pytest.approx(1 - np.exp(-(0.05 - 0.014) / 0.03))


@pytest.mark.parametrize("understeer", [0.0, 0.004])
def test_the_steering_wheel_gives_the_chosen_understeer(understeer):
    vehicle = changed(SEDAN, {"control.understeer": understeer})
    last = references(DriverInput(0, 15 * 0.01), cruising(25.0), vehicle)[-1]
    assert last.yaw_rate == pytest.approx(25 * 0.01 / (2.8 + understeer * 625), rel=1e-3)
    assert last.vy == 0


def test_natural_sideslip_is_that_of_the_single_track_model():
    dynamics, effect = SingleTrack.of(SEDAN).state_space(25.0)
    t = np.arange(200) / 100
    expected = lsim((dynamics, effect[:, :1], np.eye(2), np.zeros((2, 1))), np.full(200, 0.01), t)[1][-1]
    last = references(DriverInput(0, 0.15), cruising(25.0), changed(SEDAN, {"control.sideslip": "natural"}))[-1]
    assert (last.vy, last.yaw_rate) == pytest.approx(tuple(expected), rel=2e-3)


@given(st.floats(0.5, 45), st.floats(0.1, 1.2), st.floats(-60, 60), st.floats(-30, 30), st.floats(-10, 10))
def test_the_reference_stays_within_friction_and_steering_range(speed, friction, vx, vy, yaw_rate):
    for reference in references(TwistCommand(0, vx, vy, yaw_rate), cruising(speed, friction), count=60):
        assert abs(reference.vx * reference.yaw_rate) <= 1.03 * friction * 9.81
        assert abs(reference.vx_rate) <= 1.06 * friction * 9.81
    assert abs(reference.yaw_rate) * 1.4 <= np.tan(0.6) * max(abs(reference.vx), speed)


@given(st.floats(-2, 2), st.floats(-5, 5), st.floats(-2, 2), st.floats(-2, 2))
def test_the_reference_stays_bounded_when_the_vehicle_cannot_follow(speed, vx, vy, yaw_rate):
    held_back = references(TwistCommand(0, vx, vy, yaw_rate), cruising(speed))
    assert max(max(abs(reference.vy), abs(reference.yaw_rate)) for reference in held_back) < 2.5


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e9])
def test_an_absurd_command_counts_as_silence(bad):
    generator, state = ReferenceGenerator(SEDAN), cruising(10.0)
    generator.step(state, TwistCommand(0, 10.0), 0.01)
    ignored = [generator.step(state, TwistCommand(0, 10.0, 0.0, bad), 0.01) for _ in range(60)]
    assert [reference.stopping for reference in ignored] == [False] * 50 + [True] * 10
    assert all(reference.yaw_rate == 0 for reference in ignored)
    assert not generator.step(state, TwistCommand(0, 10.0), 0.01).stopping


def allocate(state, *demand):
    return ALLOCATOR.step(state, MotionDemand(0.0, *demand, [CornerTarget(CornerMode.FORCE)] * 4), 0.01)


@given(
    st.floats(0.1, 1.2),
    st.tuples(*[st.floats(-4e4, 4e4)] * 3),
    st.lists(st.sampled_from([0, *Fault]), min_size=4, max_size=4),
)
def test_allocated_forces_stay_within_friction_with_any_faults(friction, demand, faults):
    allocation = allocate(cruising(20.0, friction, faults=faults), *demand)
    assert max(allocation.utilisation) <= 1 + 1e-9
    assert np.add(allocation.delivered, allocation.unmet) == pytest.approx(demand, abs=1e-6)
    for target, fault in zip(allocation.targets, faults, strict=True):
        assert fault not in (Fault.MOTOR_OFF, Fault.MOTOR_RUNAWAY) or target.force_x <= 1e-6
        assert fault != Fault.STEER_STUCK or abs(target.force_y) <= 1e-6


def test_the_yaw_moment_comes_first_and_the_shortfall_is_reported():
    allocation = allocate(cruising(20.0, 0.5), 0.0, 9000.0, 3000.0)
    assert allocation.delivered[2] == pytest.approx(3000, rel=0.03)
    assert allocation.unmet[1] > 9000 - 0.5 * 1600 * 9.81


def test_a_free_wheel_is_given_forces_that_balance_about_its_kingpin():
    target = allocate(cruising(20.0, faults=[0, Fault.STEER_FREE, 0, 0]), 0.0, 6000.0, 0.0).targets[1]
    assert target.force_y > 300
    assert target.force_y * (0.02 + 0.03) == pytest.approx(target.force_x * 0.04)


@pytest.mark.parametrize("force", [500.0, -2000.0, 3600.0])
def test_the_servo_steers_to_the_slip_angle_that_gives_the_force(force):
    servo, state = CornerServo(SEDAN, 0), cruising(20.0)
    for _ in range(60):
        command = servo.step(state, CornerTarget(CornerMode.FORCE, force_y=force), 0.01)
        state = replace(state, steer=[state.steer[0] + 0.3 * (command.steer - state.steer[0]), 0, 0, 0])
    corner = SEDAN.corners[0]
    assert tyre_forces(corner.tyre, corner.static_load, 0.0, np.tan(command.steer)).y == pytest.approx(force, rel=0.01)


def test_the_servo_brakes_by_motor_first_and_releases_a_locking_wheel():
    gentle = CornerServo(SEDAN, 0).step(cruising(20.0), CornerTarget(torque=-300.0), 0.01)
    assert (gentle.motor_torque, gentle.brake_torque) == (-300, 0)
    locking = cruising(20.0, wheel_speed=[0.6 * 20 / 0.32] * 4, force_x=[-1000.0] * 4)
    command = CornerServo(SEDAN, 0).step(locking, CornerTarget(torque=-2500.0), 0.01)
    assert command.slip_limited
    assert command.motor_torque - command.brake_torque > -1000 * 0.32
    assert command.unmet_torque < -2000


@given(st.sampled_from(list(CornerMode)), st.lists(st.floats(), min_size=9, max_size=9))
def test_no_target_drives_an_actuator_past_its_limits(mode, values):
    command = CornerServo(SEDAN, 1).step(cruising(20.0), CornerTarget(mode, *values), 0.01)
    assert np.isfinite(astuple(command)[:6]).all()
    assert abs(command.steer) <= 0.6
    assert abs(command.motor_torque) <= 60000 / (20 / 0.32)
    assert 0 <= command.brake_torque <= 2400
