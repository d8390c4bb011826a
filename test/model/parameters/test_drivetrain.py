"""The keys for drivetrains and chassis, in files and exports."""

from xml.etree import ElementTree

import numpy as np
import pytest

from vehicle_model.description.mjcf import to_mjcf
from vehicle_model.description.sdf import to_sdf
from vehicle_model.description.urdf import to_urdf
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, vehicle_from_dict, vehicle_to_dict

FILE = {"body": {"mass": 80, "cog_to_front": 0.3, "cog_to_rear": 0.4}, "axles": {"track": 0.7}}
PLAIN = vehicle_from_dict(FILE)
CHAINED = vehicle_from_dict(
    {**FILE, "axles": {"track": 0.7, "suspension": "None"}, "drivetrain": {"command": "Speed", "sides": "locked"}}
)


@pytest.mark.parametrize(
    "extra",
    [
        {"middle": {"track": 0.7}},
        {"rear2": {}},
        {"third_axle": {}},
        {"wheels": 6},
        {"axles": [{"track": 0.7}] * 3},
        {"axles": 3},
        {"axles": {"track": 0.7, "wheel_count": 6}},
        {"front": {"track": 0}},
        {"rear": "none"},
        {"rear": {"left": "none"}},
        {"caster": {}},
    ],
    ids=str,
)
def test_more_or_fewer_wheels_are_named_as_the_cause(extra):
    with pytest.raises(InputError, match="vehicles with four wheels"):
        vehicle_from_dict(FILE | extra)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"drivetrain.centre": "open"}, "a differential in each"),
        ({"drivetrain": {"sides": "locked", "rear": "open"}}, "a wheel has one motor"),
        ({"drivetrain.rear": "open", "rear.left.motor.max_torque": 1}, "rl, rr share one motor"),
        ({"drivetrain.speed_bandwidth": 20}, "set command to speed"),
        ({"drivetrain.command": "speed", "axles.motor.rate": 100}, "motor.rate"),
        ({"sensors.joints.speed_sensors": ["rear", "rl"]}, "no wheel twice"),
        ({"sensors.joints.speed_sensors": []}, "at least one"),
        ({"body.cog_offset": 0.35}, "outside the wheels"),
        ({"rear.suspension": "none", "rear.spring_mount": {"range": 0.1, "rate": 1}}, "no spring_mount"),
    ],
)
def test_parts_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        changed(PLAIN, settings)


def test_the_completed_file_reads_back_the_same():
    assert vehicle_from_dict(vehicle_to_dict(CHAINED)) == CHAINED


def test_urdf_and_sdf_have_the_chains_the_speed_commands_and_no_springs():
    urdf, sdf = ElementTree.fromstring(to_urdf(CHAINED)), ElementTree.fromstring(to_sdf(CHAINED))
    mimics = {joint.get("name"): mimic.get("joint") for joint in urdf.iter("joint") for mimic in joint.iter("mimic")}
    assert mimics == {"wheel_rl": "wheel_fl", "wheel_rr": "wheel_fr"}
    assert not sdf.findall("model/joint[@type='prismatic']")
    assert len(sdf.findall("model/plugin[@name='gz::sim::systems::JointController']")) == 4


def test_the_mjcf_model_drives_at_the_commanded_speed_on_its_own_contacts():
    import mujoco

    model = mujoco.MjModel.from_xml_string(to_mjcf(CHAINED))
    data, motors = mujoco.MjData(model), [model.actuator(f"motor_{side}").id for side in ("left", "right")]
    data.ctrl[motors] = 1.0 / CHAINED.front.tyre.radius
    mujoco.mj_step(model, data, 1500)
    assert data.qvel[0] == pytest.approx(1.0, rel=0.03)
    assert np.ptp([data.joint(f"wheel_{name}").qpos[0] for name in ("fl", "rl")]) < 1e-3
