import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.kinematics.modules import starting_angle
from vehicle_control.kinematics.reach import SteeringReach
from vehicle_model.vehicle_file import vehicle_from_dict


def robot(steer_range, **axles):
    body = {"mass": 50, "cog_to_front": 0.3, "cog_to_rear": 0.2}
    stiff = {"cornering_stiffness": 1e9}  # no slip angle, so that plain geometry is the oracle
    return vehicle_from_dict(
        {"body": body, "axles": {"track": 0.4, "tyre": stiff, "steer": {"range": steer_range}}} | axles
    )


ROBOTS = [robot(each) for each in (0.5, 1.0, 1.5, 1.57, [-0.44, 1.66], "continuous")]


def reachable(vehicle, vx, vy, yaw_rate, margin=0.0):
    ok = True
    for c in vehicle.corners:
        forward, sideways = vx - c.y * yaw_rate, vy + c.x * yaw_rate
        lower, width = (c.steer.lower, c.steer.upper - c.steer.lower) if not c.steer.continuous else (0, math.pi)
        past_lower = np.mod(np.arctan2(sideways, forward) - lower + margin, math.pi)
        ok &= (past_lower <= width + 2 * margin) | (np.hypot(forward, sideways) < 1e-6)
    return ok


speeds = st.integers(-45, 45).map(lambda each: each / 100)


@given(st.sampled_from(ROBOTS), speeds, speeds, speeds)
def test_the_result_is_reachable_no_faster_and_as_near_as_a_grid_search_finds(vehicle, vx, vy, yaw_rate):
    x, y, r = SteeringReach(vehicle).nearest((vx, vy, yaw_rate))
    assert reachable(vehicle, x, y, r, 1e-5)
    assert abs(x) <= math.hypot(vx, vy) + 1e-9 and 0 <= r * yaw_rate <= yaw_rate**2
    if r:
        grid = np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)
        least = np.hypot(grid[0] - vx, grid[1] - vy)[reachable(vehicle, *grid, yaw_rate) & np.isfinite(grid[0])].min()
        distance = math.hypot(x * yaw_rate / r - vx, y * yaw_rate / r - vy)
        assert distance <= least + 0.03 * math.hypot(vx, vy, 0.37 * yaw_rate)


@pytest.mark.parametrize("steer_range", [1.0, 1.3, 1.5, 1.55, 1.56, 1.57, 1.6])
def test_sideways_comes_nearer_as_the_range_grows(steer_range):
    angle = min(steer_range, math.pi / 2)
    reach = SteeringReach(robot(steer_range))
    assert reach.nearest((0, 0.5, 0)) == pytest.approx((0.25 * math.sin(2 * angle), 0.5 * math.sin(angle) ** 2, 0))
    assert SteeringReach(robot(steer_range)).nearest((0, 0, 1)) == pytest.approx((0, 0, 1), abs=0.012)


def test_noise_about_an_unreachable_direction_reverses_no_wheel():
    reach = SteeringReach(robot(1.5))
    assert all(reach.nearest((noise, 0.5, 0))[0] > 0 for noise in (0.0, -0.005, 0.005, -0.005))


def test_a_car_neither_spins_nor_drives_off_when_told_to_move_sideways():
    reach = SteeringReach(robot(0.6, rear={"steering": {"arrangement": "fixed"}}))
    for twist in ((0, 0, 1), (0, 0.5, 0), (0, -0.5, 0.5)):
        assert reach.nearest(twist) == pytest.approx((0, 0, 0), abs=1e-6)


def test_without_a_steered_wheel_it_turns_about_the_middle_of_its_wheelbase():
    fixed = {"steering": {"arrangement": "fixed"}}
    assert SteeringReach(robot(0.6, front=fixed, rear=fixed)).nearest((0.4, 0.3, 1)) == pytest.approx((0.4, -0.05, 1))


@pytest.mark.parametrize(
    ("steer_range", "present", "expected"),
    [("continuous", 8.2, 3 * math.pi), (3.14, 2.2, 0), ([-4.7, 4.7], 2.2, math.pi)],
)
def test_a_module_sets_off_the_shorter_way_unless_that_ends_at_a_stop(steer_range, present, expected):
    assert starting_angle(robot(steer_range).corners[0], (1, 0, 0), present) == pytest.approx(expected)
