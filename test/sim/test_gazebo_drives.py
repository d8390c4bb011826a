import math

import mujoco
import pytest

from vehicle_control.graph.encoding.standard import WHEEL_JOINTS
from vehicle_control.signals import CornerCommand
from vehicle_model.description.mjcf import to_mjcf
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.gazebo import JointDrives
from vehicle_tools.ros.gazebo import GazeboArguments, model_of
from vehicle_tools.ros.launch_arguments import graph_from


def settled(vehicle, command, speed=10.0):
    drives = JointDrives(vehicle)
    return drives, [drives.step(0.01 * cycle, [command] * 4, [speed] * 4) for cycle in range(60)][-1]


def test_a_racks_wheels_get_their_own_angles_and_a_brake_opposes_the_spin():
    suv = load_vehicle("suv")
    _, (steer, torque) = settled(suv, CornerCommand(steer=0.2, motor_torque=300, brake_torque=100), speed=-10.0)
    assert 1 / math.tan(steer[1]) - 1 / math.tan(steer[0]) == pytest.approx(suv.front.track / suv.wheelbase, rel=0.04)
    assert steer[2:] == [0, 0] and torque == pytest.approx([400, 400, 100, 100], rel=1e-3)


def test_torque_ends_with_the_commands_or_the_power_stage_and_the_steering_stays():
    sedan = load_vehicle("sedan")
    assert settled(sedan, CornerCommand(motor_torque=300, motor_enabled=False))[1][1] == [0] * 4
    drives, _ = settled(sedan, CornerCommand(steer=0.1, motor_torque=300))
    steer, torque = [drives.step(0.01 * cycle, [None] * 4, [10.0] * 4) for cycle in range(60, 100)][-1]
    assert steer + torque == pytest.approx([0.1] * 4 + [0] * 4, abs=1e-3)


@pytest.mark.parametrize("preset", ["sedan", "scale_car"])
def test_brakes_that_act_as_held_torques_stop_a_vehicle_on_rigid_contacts(preset):
    """MuJoCo's own contacts stand in for Gazebo's."""
    vehicle = load_vehicle(preset)
    model, corner = mujoco.MjModel.from_xml_string(to_mjcf(vehicle)), vehicle.corners[0]
    data, drives = mujoco.MjData(model), JointDrives(vehicle)
    spins = [model.joint(name).dofadr[0] for name in WHEEL_JOINTS]
    data.qvel[0], data.qvel[spins] = 3.0, 3.0 / corner.tyre.radius
    braking = [CornerCommand(brake_torque=0.4 * vehicle.weight / 4 * corner.tyre.radius)] * 4
    for _ in range(200):
        _, data.qfrc_applied[spins] = drives.step(data.time, braking, data.qvel[spins])
        mujoco.mj_step(model, data, 10)
    assert data.qpos[0] == pytest.approx(9 / (2 * 0.4 * 9.81), rel=0.15)
    assert data.qvel[spins] * corner.tyre.radius == pytest.approx([0] * 4, abs=0.02)


def test_the_launch_arguments_give_an_isolated_graph_and_the_vehicles_model(tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters: {settings: '{axles.tyre.radius: 0.345}'}\n")
    graph = graph_from(GazeboArguments, {"vehicle": "suv", "params_file": str(tmp_path / "p.yaml")})
    names = [node.name for node in graph.nodes]
    assert "gazebo_drives" in names and "actuators" not in names and graph.simulated_time
    assert graph.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert "<wheel_radius>0.345<" in model_of(graph)
    assert GazeboArguments(gui=False).command()[:4] == ["gz", "sim", "-r", "-s"]
    for texts, cause in (({"vehicle": "passive_steer"}, "passive axle"), ({"world": "absent.sdf"}, "no such file")):
        with pytest.raises(InputError, match=cause):
            graph_from(GazeboArguments, texts)
