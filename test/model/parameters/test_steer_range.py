import math
import pickle
from xml.etree import ElementTree

import pytest
import yaml

from vehicle_model.description.mjcf import to_mjcf
from vehicle_model.description.sdf import to_sdf
from vehicle_model.description.urdf import to_urdf
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, load_vehicle, vehicle_from_dict, vehicle_to_yaml


def robot(steer_range, **front):
    body = {"mass": 65, "cog_to_front": 0.25, "cog_to_rear": 0.25}
    return vehicle_from_dict({"body": body, "axles": {"track": 0.4, "steer": {"range": steer_range}}, "front": front})


def stops(vehicle):
    return [(corner.steer.lower, corner.steer.upper) for corner in vehicle.corners]


@pytest.mark.parametrize(
    ("front", "right"),
    [
        ({}, (-1.6, 0.4)),
        ({"right": {"motor": {"max_torque": 3}, "steer": {"rate": 1}}}, (-1.6, 0.4)),
        ({"right": {"steer": {"range": [-0.4, 1.6]}}}, (-0.4, 1.6)),
        ({"right": {"steer": {"range": 0.4}}}, (-0.4, 0.4)),
        ({"steering": {"arrangement": "rack"}}, (-0.4, 1.6)),
    ],
)
def test_an_uneven_range_is_mirrored_unless_the_file_says_otherwise(front, right):
    vehicle = robot(["-0,4", 1.6], **front)
    assert stops(vehicle) == [(-0.4, 1.6), right, (-0.4, 1.6), (-1.6, 0.4)]
    for copy in (vehicle_from_dict(yaml.safe_load(vehicle_to_yaml(vehicle))), pickle.loads(pickle.dumps(vehicle))):
        assert copy == vehicle and stops(copy) == stops(vehicle)


def test_a_later_range_replaces_an_earlier_one_of_any_form():
    assert stops(changed(robot("Continuous"), {"axles.steer.range": 0.5})) == [(-0.5, 0.5)] * 4
    assert stops(changed(robot(0.5), {"axles.steer.range": "continuous"})) == [(-math.inf, math.inf)] * 4


def test_only_continuous_steering_takes_differences_the_shorter_way():
    assert robot("continuous").front.steer.difference(6.2, 0.1) == pytest.approx(6.1 - math.tau)
    assert robot(3.14).front.steer.difference(3.0, -3.0) == 6.0
    assert not robot("continuous").front.steer.allows(math.inf)


@pytest.mark.parametrize("bad", [[-25, 95], [0.2, 1.0], [1, -1], [1], [-1, "a"], [-1, math.nan], "endless", 35, True])
def test_a_bad_range_is_refused_by_its_key(bad):
    with pytest.raises(InputError, match=r"axles\.steer\.range: "):
        robot(bad)


def test_a_rack_cannot_be_continuous():
    with pytest.raises(InputError, match="cannot steer continuously"):
        load_vehicle("suv", {"axles.steer.range": "continuous"})


def test_exports_have_the_end_stops():
    vehicle = robot([-0.4, 1.6], steer={"range": "continuous"})
    urdf, sdf, mjcf = (ElementTree.fromstring(export(vehicle)) for export in (to_urdf, to_sdf, to_mjcf))
    assert urdf.find("joint[@name='steer_fl']").get("type") == "continuous"
    assert urdf.find("joint[@name='steer_rr']/limit").get("lower") == "-1.6"
    assert float(sdf.findtext(".//joint[@name='steer_fl']/axis/limit/upper")) > 1e9
    assert sdf.findtext(".//joint[@name='steer_rr']/axis/limit/upper") == "0.4"
    assert mjcf.find(".//joint[@name='steer_fl']").get("range") is None
    assert mjcf.find(".//joint[@name='steer_rl']").get("range") == "-0.4 1.6"


def test_a_changed_copy_forgets_what_was_worked_out_for_the_original():
    vehicle = load_vehicle("sedan")
    steer, steering, written = vehicle.front.steer, vehicle.front.steering, vehicle.model_dump_json()
    assert steer.clip(9.0) == steer.reach == steer.range
    assert steering.actuated
    assert steer.model_copy(update={"range": 0.1}).clip(-9.0) == -0.1
    assert not steering.model_copy(update={"arrangement": "fixed"}).actuated
    assert vehicle.model_dump_json() == written
    assert vehicle == type(vehicle).model_validate_json(written)
