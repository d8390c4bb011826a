"""The graphs that launch arguments and parameter files describe."""

import json

import pytest

from vehicle_control.graph import topics
from vehicle_model.errors import InputError
from vehicle_model.resources import share_directory
from vehicle_tools.ros.launch_arguments import SimulationArguments, VehicleArguments, graph_from


def parameters(graph):
    nodes = [json.loads(argument) for process in graph.processes() for argument in process.arguments]
    return {node["name"]: node["parameters"] for node in nodes}


def with_file(tmp_path, text, **arguments):
    (tmp_path / "params.yaml").write_text(text)
    return graph_from(VehicleArguments, {"vehicle": "sedan", "params_file": str(tmp_path / "params.yaml"), **arguments})


def test_layouts_and_isolation(tmp_path):
    separate = graph_from(SimulationArguments, {"record": "false"})
    assert [len(process.arguments) for process in separate.processes()] == [1] * 12
    assert separate.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    single = graph_from(SimulationArguments, {"layout": "single", "out": str(tmp_path), "set": "body.mass=1700"})
    assert [process.name for process in single.processes()] == ["stack", "recorder"]
    assert all("1700" in each["settings"] for each in parameters(single).values())


def test_a_real_vehicle_starts_disarmed():
    assert "start_armed" not in parameters(graph_from(VehicleArguments, {"vehicle": "sedan"}))["supervisor"]


def test_whole_and_exponent_numbers_load_as_floats(tmp_path):
    text = """
/car/estimator: {ros__parameters: {imu: {rpy: [0, 5e-06, 1]}}}
/**:
  ros__parameters:
    joints.wheel_fl.gear_ratio: 1200
    joints: {steer_rr: {offset: 5e-06}}
"""
    nodes = parameters(with_file(tmp_path, text, namespace="car"))
    assert repr(nodes["estimator"]["imu.rpy"]) == "[0.0, 5e-06, 1.0]"
    for name in ("estimator", "servo_fl", "actuators"):
        assert repr(nodes[name]["joints.wheel_fl.gear_ratio"]) == "1200.0"
        assert nodes[name]["joints.steer_rr.offset"] == 5e-06


def test_the_example_parameter_file_loads(tmp_path):
    text = (share_directory() / "config" / "hardware.yaml").read_text()
    assert parameters(with_file(tmp_path, text))["servo_fr"]["joints.wheel_fr.sign"] == -1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("estimater: {ros__parameters: {}}", "unknown node. Did you mean 'estimator'"),
        ("controller: {ros__parameters: {gain_scal: 2}}", "Did you mean 'gain_scale'"),
        ("/**: {ros__parameters: {joints: {wheel_fl: {sing: -1}}}}", "wheel_fl.sing: unknown key. Did you mean 'sign'"),
        ("/**: {ros__parameters: {joints: {wheel_fl: {sign: 2}}}}", "joints.wheel_fl.sign"),
        ("controller: {ros__parameters: {gain_scale: 30}}", "gain_scale: should be less than or equal to 3"),
        ("controller: {ros__parameters: {controller: forse}}", "Did you mean 'force'"),
        ("controller: {ros_parameters: {gain_scale: 2}}", "ros__parameters"),
        ("/other/controller: {ros__parameters: {gain_scale: 2}}", "namespace"),
        ("estimator: {ros__parameters: {joints: {wheel_fl: {sign: -1}}}}", r"under /\*\*"),
        ("/**: {ros__parameters: {joints: {wheel_fl: {name: wheel_fr}}}}", "two joints"),
    ],
)
def test_a_mistake_in_a_parameter_file_is_an_error(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        with_file(tmp_path, text)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"layout": "singel"}, "'single'"), ({"remap": "imuu=/x"}, "'imu'"), ({"namespace": "a b"}, "ROS name")],
)
def test_a_mistake_in_an_argument_is_an_error(arguments, words):
    with pytest.raises(InputError, match=words):
        graph_from(VehicleArguments, {"vehicle": "sedan", **arguments})


def test_the_manual_names_every_topic_and_argument():
    manual = (share_directory() / "docs/reference/topics.md").read_text()
    names = [*(topic.name for topic in topics.ALL), *SimulationArguments.model_fields, *VehicleArguments.model_fields]
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("remap", "words"), [("imu=/joint_states", "types differ"), ("odom=/cmd_vel", "types differ"), ("imu=a b", "name")]
)
def test_a_remapping_that_would_end_a_node_is_refused(remap, words):
    with pytest.raises(InputError, match=words):
        graph_from(VehicleArguments, {"vehicle": "sedan", "remap": remap})
