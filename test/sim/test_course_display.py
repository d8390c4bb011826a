from dataclasses import replace

import numpy as np
import pytest
from transforms3d.quaternions import rotate_vector

from vehicle_control.signals import VehicleState
from vehicle_sim.course_display import course_markers, map_to_odometry
from vehicle_sim.plants import build_plant
from vehicle_sim.run_config import RunConfig, prepare


def test_the_map_transform_puts_the_estimate_on_the_true_pose():
    vehicle = prepare(RunConfig(scenario="crab")).vehicle
    truth = replace(build_plant("mujoco", vehicle, 0.0).truth, x=50.0, y=-3.0, yaw=0.7)
    transform = map_to_odometry(truth, VehicleState(x=48.0, y=1.0, yaw=0.5))
    turn = np.roll(transform.rotation, 1)
    assert transform.translation + rotate_vector((48.0, 1.0, 0.0), turn) == pytest.approx((50, -3, 0))
    assert rotate_vector((np.cos(0.5), np.sin(0.5), 0), turn) == pytest.approx((np.cos(0.7), np.sin(0.7), 0))


def test_cones_path_and_the_slippery_side_are_where_the_scenario_has_them():
    setup = prepare(RunConfig(scenario="double_lane_change", friction="1:0.6"))
    points, manoeuvre = {marker.group: np.array(marker.points) for marker in course_markers(setup)}, setup.manoeuvre()
    tips = points["cones"][points["cones"][:, 2] > 0, :2]
    assert np.array_equal(np.unique(tips, axis=0), np.unique(manoeuvre.cones, axis=0))
    assert np.array_equal(points["planned_path"][[0, -1], :2], manoeuvre.path[[0, -1]])
    assert points["road"][:, 1].max() == 0 and points["road"][:, 0].max() > manoeuvre.path[-1, 0]
