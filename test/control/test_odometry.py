"""The continuous pose, and the base frame away from the centre of gravity."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.odometry import MEMORY, ContinuousPose, at_base, at_centre_of_gravity
from vehicle_control.signals import TwistCommand, VehicleState
from vehicle_model.vehicle_file import load_vehicle

SEDAN = load_vehicle("sedan")


def on_circle(t, since, velocity, yaw_rate):
    """What an estimator that started at `since` says of a constant twist, from the closed form."""
    age = t - since
    place = velocity * (cmath.rect(1, yaw_rate * age) - 1) / (1j * yaw_rate)
    state = VehicleState(t, place.real, place.imag, yaw_rate * age, velocity.real, velocity.imag, yaw_rate)
    state.pose_covariance = [age, 0, 0, 0, age, 0, 0, 0, 0.01 * age]
    return state


@given(
    velocity=st.complex_numbers(max_magnitude=25),
    yaw_rate=st.floats(0.05, 1.0),
    restarts=st.sets(st.integers(1, 199), min_size=1, max_size=4),
    own_restart=st.integers(1, 199),
)
def test_the_pose_stays_on_its_circle_through_restarts_of_the_estimator_and_its_own(
    velocity, yaw_rate, restarts, own_restart
):
    memory, since, heading_variance = [0.0] * MEMORY, 0.0, 0.0
    pose = ContinuousPose(SEDAN, memory=memory)
    for k in range(200):
        since = k / 100 if k in restarts else since
        pose = ContinuousPose(SEDAN, memory=memory) if k == own_restart else pose
        moved, true = (
            pose.step(on_circle(k / 100, since, velocity, yaw_rate)),
            on_circle(k / 100, 0, velocity, yaw_rate),
        )
        assert (moved.x, moved.y, moved.yaw) == pytest.approx((true.x, true.y, true.yaw), abs=0.03)
        assert moved.pose_covariance[8] >= heading_variance  # a restart forgets no doubt
        heading_variance = moved.pose_covariance[8]


def test_an_estimate_that_carries_on_is_passed_on_unchanged_even_after_a_gap():
    pose = ContinuousPose(SEDAN)
    for t in (0.0, 0.01, 0.02, 0.06, 3.0, 3.01):
        state = on_circle(t, 0.0, 10 + 0j, 0.3)
        assert pose.step(state) == state
    assert pose.step(VehicleState(3.02, x=math.nan)) is None


@pytest.mark.parametrize("gap", [5.0, 600.0])
def test_a_stop_without_an_estimate_adds_its_braking_distance(gap):
    pose = ContinuousPose(SEDAN)
    pose.step(VehicleState(1.0, x=20.0, vx=9.0))
    moved = pose.step(VehicleState(1.0 + gap))
    assert moved.x == pytest.approx(20 + 9**2 / (2 * SEDAN.control.stop_deceleration))
    assert pose.step(VehicleState(0.0)).x == moved.x  # nor does a clock that jumps back move it


def test_the_base_frame_starts_at_the_origin_and_has_the_motion_of_its_point():
    base = (-1.4, 0.2)
    pose, command = ContinuousPose(SEDAN, base), at_centre_of_gravity(TwistCommand(0.0, 2.0, 0.0, 0.5), base)
    for k in range(300):
        moved = at_base(pose.step(on_circle(k / 100, 0, complex(command.vx, command.vy), 0.5)), base)
        true = on_circle(k / 100, 0, 2 + 0j, 0.5)
        assert (moved.x, moved.y, moved.vx, moved.vy) == pytest.approx((true.x, true.y, 2, 0), abs=1e-9)


def test_the_covariance_at_the_base_is_that_of_sampled_poses():
    covariance = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]]) * 1e-4
    x, y, yaw = np.random.default_rng(0).multivariate_normal([5, 1, 0.7], covariance, 200_000).T
    points = x + 1j * y + (-1.4 + 0.2j) * np.exp(1j * yaw)
    state = VehicleState(x=5, y=1, yaw=0.7, pose_covariance=covariance.ravel().tolist())
    expected = np.cov([points.real, points.imag, yaw]).ravel()
    assert at_base(state, (-1.4, 0.2)).pose_covariance == pytest.approx(expected, abs=1e-5)
