import os
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.graph.encoding.standard import STEER_JOINTS, WHEEL_JOINTS
from vehicle_model.description.mechanism import build_mechanism, linkage_polynomial
from vehicle_model.description.mjcf import to_mjcf
from vehicle_model.description.sdf import to_sdf
from vehicle_model.description.urdf import fixed_transforms, moving_transforms, to_urdf
from vehicle_model.resources import preset_names, share_directory
from vehicle_model.steering import wheel_angle
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict

PRESETS = preset_names("vehicle")
GAZEBO = share_directory() / "config" / "gazebo"


def missing(package):
    """A developer may lack a system package. CI may not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs the Debian package {package}")


@pytest.fixture(scope="module")
def libsdformat(tmp_path_factory):
    """Runs the library's strict parser on files."""
    installed = shutil.which("pkg-config") and subprocess.check_output(["pkg-config", "--list-all"], text=True)
    names = [line.split()[0] for line in (installed or "").splitlines() if line.startswith("sdformat")]
    if not names:
        missing("libsdformat-dev")
    program = tmp_path_factory.mktemp("sdformat") / "summary"
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", max(names)], text=True).split()
    subprocess.run(["c++", Path(__file__).with_name("sdf_summary.cpp"), "-o", program, *flags], check=True)
    home = {**os.environ, "HOME": str(program.parent)}  # the library keeps a log there
    return lambda *paths: subprocess.run([program, *paths], capture_output=True, text=True, env=home)


def whole_body(model):
    """Mass, centre of mass and yaw inertia, as MuJoCo finds them."""
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    mass, centre = model.body_mass.sum(), data.subtree_com[0]
    own = (data.ximat[:, 6:] ** 2 * model.body_inertia).sum()
    return mass, centre, own + model.body_mass @ ((data.xipos - centre)[:, :2] ** 2).sum(axis=1)


@pytest.mark.parametrize("preset", PRESETS)
def test_check_urdf_accepts_every_preset(fourcorner, preset):
    if not shutil.which("check_urdf"):
        missing("liburdfdom-tools")
    assert fourcorner("export", "urdf", "--vehicle", preset, "--out", "model.urdf")[0] == 0
    checked = subprocess.run(["check_urdf", "model.urdf"], capture_output=True, text=True)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "root Link: base_link" in checked.stdout
    joints = {joint.get("name") for joint in ElementTree.parse("model.urdf").iter("joint")}
    assert joints >= {*STEER_JOINTS, *WHEEL_JOINTS}


def test_libsdformat_accepts_every_preset_and_the_world(fourcorner, libsdformat):
    for preset in PRESETS:
        assert fourcorner("export", "sdf", "--vehicle", preset, "--out", f"{preset}.sdf")[0] == 0
    checked = libsdformat(GAZEBO / "world.sdf", *(f"{preset}.sdf" for preset in PRESETS))
    assert (checked.returncode, checked.stderr) == (0, "")
    for preset, line in zip(PRESETS, checked.stdout.splitlines(), strict=True):
        body = load_vehicle(preset).body
        assert list(map(float, line.split())) == pytest.approx([body.mass, 0, 0, body.cog_height, 12], abs=1e-5)

    for right, wrong in (("spring_stiffness>", "spring_stifness>"), ("<child>fl_wheel", "<child>spare_wheel")):
        Path("broken.sdf").write_text(Path("sedan.sdf").read_text().replace(right, wrong))
        assert libsdformat("broken.sdf").returncode == 1


@pytest.mark.parametrize("preset", PRESETS)
def test_urdf_and_mjcf_have_the_files_mass_properties(preset):
    vehicle = load_vehicle(preset)
    unfused = '<mujoco><compiler fusestatic="false"/></mujoco></robot>'
    for text in (to_mjcf(vehicle), to_urdf(vehicle).replace("</robot>", unfused)):
        mass, centre, yaw_inertia = whole_body(mujoco.MjModel.from_xml_string(text))
        assert (mass, yaw_inertia) == pytest.approx((vehicle.body.mass, vehicle.body.yaw_inertia), rel=1e-6)
        assert centre == pytest.approx([0, 0, vehicle.body.cog_height], abs=1e-6)


@settings(max_examples=20)
@given(
    mass=st.floats(2, 40000),
    lengths=st.tuples(*[st.floats(0.15, 4)] * 3),
    yaw_share=st.floats(0.02, 3),
    arrangements=st.tuples(*[st.sampled_from(["independent", "rack", "passive", "fixed"])] * 2),
)
def test_any_vehicle_gives_bodies_that_mujoco_accepts(mass, lengths, yaw_share, arrangements):
    front, rear, track = lengths
    body = {"mass": mass, "cog_to_front": front, "cog_to_rear": rear, "yaw_inertia": yaw_share * mass * front * rear}
    axles = {
        end: {"steering": {"arrangement": kind}} for end, kind in zip(("front", "rear"), arrangements, strict=True)
    }
    vehicle = vehicle_from_dict({"name": 'a "name" <with> & ::', "body": body, "axles": {"track": track}, **axles})
    total, _, yaw_inertia = whole_body(mujoco.MjModel.from_xml_string(to_mjcf(vehicle)))
    assert total == pytest.approx(mass)
    confessed = any("yaw_inertia" in note for note in build_mechanism(vehicle).notes)
    assert (yaw_inertia == pytest.approx(body["yaw_inertia"])) != confessed


@pytest.mark.parametrize("preset", ["sedan", "suv"])
def test_the_exported_mjcf_drives_on_mujocos_own_contacts(preset):
    vehicle = load_vehicle(preset)
    model = mujoco.MjModel.from_xml_string(to_mjcf(vehicle))
    data = mujoco.MjData(model)
    mujoco.mj_step(model, data, 500)
    assert data.qpos[:3] == pytest.approx([0, 0, 0], abs=0.01)
    for actuator in map(model.actuator, range(model.nu)):
        data.ctrl[actuator.id] = {"steer_f": 0.1, "motor_f": 400.0}.get(actuator.name[:7], 0.0)
    mujoco.mj_step(model, data, 3000)
    speed, tyre = np.hypot(*data.qvel[:2]), vehicle.front.tyre
    force = 800 / tyre.radius - tyre.rolling_resistance * vehicle.weight
    assert speed == pytest.approx(3 * force / (vehicle.body.mass + 4 * tyre.inertia / tyre.radius**2), rel=0.05)
    assert data.sensor("gyro").data[2] == pytest.approx(speed * 0.1 / vehicle.wheelbase, rel=0.1)


def test_link_transforms_agree_with_the_urdf_in_mujoco():
    vehicle, angles = load_vehicle("sedan"), np.linspace(-0.5, 0.6, 8)
    model = mujoco.MjModel.from_xml_string(to_urdf(vehicle))
    data, mechanism = mujoco.MjData(model), build_mechanism(vehicle)
    for name, angle in zip(STEER_JOINTS + WHEEL_JOINTS, angles, strict=True):
        data.joint(name).qpos = angle
    mujoco.mj_kinematics(model, data)
    poses = {"base_link": (np.zeros(3), np.array([1.0, 0, 0, 0]))}
    for link in fixed_transforms(mechanism) + moving_transforms(mechanism, angles[:4], angles[4:]):
        poses[link.child] = np.zeros(3), np.zeros(4)
        mujoco.mju_mulPose(*poses[link.child], *poses[link.parent], link.translation, np.roll(link.rotation, 1))
    for wheel in (leg.wheel.child.name for leg in mechanism.legs):
        assert np.r_[poses[wheel]] == pytest.approx(np.r_[data.body(wheel).xpos, data.body(wheel).xquat])


@pytest.mark.parametrize("preset", ["suv", "passive_steer", "passive_steer_tuned"])
def test_the_linkage_polynomial_follows_the_closed_form_over_the_whole_range(preset):
    vehicle = load_vehicle(preset)
    for left in (corner for corner in vehicle.corners[::2] if corner.steering.linked):
        square, fourth = linkage_polynomial(vehicle, left)
        for mean in np.linspace(-left.steer.range, left.steer.range, 11):
            exact, _ = wheel_angle(vehicle, left, mean)
            assert mean + square * mean**2 + fourth * mean**4 == pytest.approx(exact, abs=0.002)


def test_the_bridge_carries_exactly_the_models_topics():
    model = ElementTree.fromstring(to_sdf(load_vehicle("sedan"))).find("model")
    topics = {"/clock", *(element.text for tag in ("topic", "odom_topic") for element in model.iter(tag))}
    for plugin in model.findall("plugin[@name='gz::sim::systems::ApplyJointForce']"):  # it has no topic parameter
        topics.add(f"/model/{model.get('name')}/joint/{plugin.findtext('joint_name')}/cmd_force")
    assert {entry["gz_topic_name"] for entry in yaml.safe_load((GAZEBO / "bridge.yaml").read_text())} == topics


def test_the_model_goes_to_standard_output_and_notes_do_not(fourcorner):
    status, out, err = fourcorner("export", "SDF", "--vehicle", "passive_steer", "--set", "body.mass=1400")
    assert status == 0 and "track rods" in err
    assert sum(float(mass.text) for mass in ElementTree.fromstring(out).iter("mass")) == pytest.approx(1400)


def test_bad_input_is_refused_and_no_file_is_replaced(fourcorner):
    assert fourcorner("export", "udrf")[::2] == (2, "error: unknown format 'udrf'. Did you mean 'urdf'?\n")
    Path("mine.urdf").write_text("mine")
    status, _, err = fourcorner("export", "urdf", "--out", "mine.urdf")
    assert (status, Path("mine.urdf").read_text()) == (2, "mine") and "mine.urdf" in err
