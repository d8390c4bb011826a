"""Downforce, a centre of gravity off the middle and a rigid frame, against statics."""

import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, vehicle_from_dict
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle

CAR = vehicle_from_dict({"body": {"mass": 300, "cog_to_front": 0.9, "cog_to_rear": 0.7}, "axles": {"track": 1.2}})
PLANTS = ["builtin", "mujoco"]


def coast(vehicle, plant_name, speed, seconds, **conditions):
    plant = build_plant(plant_name, vehicle, speed, recurring=False)
    for _ in range(round(seconds / vehicle.cycle)):
        plant.advance(np.zeros((steps_per_cycle(vehicle), 20)), Conditions(**conditions))
    return plant.truth


@pytest.mark.parametrize("plant", PLANTS)
def test_downforce_loads_each_axle_by_its_share_of_the_dynamic_pressure(plant):
    no_resistance = {"body.drag_area": 0, "axles.tyre.rolling_resistance": 0}
    winged = changed(CAR, {"body.downforce_area": 3.0, "body.downforce_front": 0.3, **no_resistance})
    truth = coast(winged, plant, 25.0, 0.3)
    added = np.subtract(truth.wheel_load, [corner.static_load for corner in CAR.corners])
    assert added == pytest.approx(0.5 * 1.2 * 3.0 * truth.vx**2 * np.array([0.15, 0.15, 0.35, 0.35]), abs=10)
    assert sum(coast(winged, plant, -10.0, 0.1).wheel_load) == pytest.approx(CAR.weight, rel=1e-3)


@pytest.mark.parametrize("plant", PLANTS)
def test_an_offset_centre_of_gravity_loads_its_side_by_the_lever_rule(plant):
    truth = coast(changed(CAR, {"body.cog_offset": 0.15}), plant, 5.0, 0.5)
    assert (truth.wheel_load[0] + truth.wheel_load[2]) / CAR.weight == pytest.approx(0.75 / 1.2, abs=0.002)
    assert max(abs(truth.roll), abs(truth.yaw_rate)) < 0.002


@pytest.mark.parametrize("plant", PLANTS)
def test_a_rigid_vehicle_rolls_only_as_far_as_its_tyres_give(plant):
    rigid, push = changed(CAR, {"axles.suspension": "none"}), 600.0
    truth = coast(rigid, plant, 5.0, 1.5, push=[0.0, push, 0.0])
    height, stiffness = CAR.body.cog_height, sum(c.tyre.vertical_stiffness * c.y**2 for c in CAR.corners)
    side_force = sum(truth.force_y)
    assert truth.roll == pytest.approx(side_force * height / (stiffness - CAR.weight * height), rel=0.08)
    assert abs(side_force) > push / 2


def test_the_planar_plant_refuses_downforce():
    with pytest.raises(InputError, match="downforce"):
        build_plant("planar", changed(CAR, {"body.downforce_area": 1.0}), 0.0)
