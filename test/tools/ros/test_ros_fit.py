"""The graph among other ROS software: its message types and encodings, frames and parameter tools."""

import random
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import yaml
from graph_harness import diagnostics, ros
from prototype_rig import prototype
from rosbags.serde import SerdeError

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.parameters import from_flat
from vehicle_control.signals import JointSample
from vehicle_model.files.schema import merge, nest
from vehicle_tools.ros.graphs import vehicle_graph
from vehicle_tools.ros.launch_arguments import VehicleArguments, graph_from
from vehicle_tools.ros.viewing import viewed
from vehicle_tools.runs.bag import typestore

pytestmark = pytest.mark.ros


def only(graph, *names):
    return replace(graph, nodes=tuple(node for node in graph.nodes if node.name in names))


def big_endian(data, kind):
    for length in (len(data), len(data) - 4, len(data) - 8):  # rclpy may add padding, which rosbags refuses
        with suppress(SerdeError):
            message = typestore().deserialize_cdr(data[:length], kind)
            return bytes(typestore().serialize_cdr(message, kind, little_endian=False))
    raise AssertionError(kind)


def heard_by_supervisor(context, **arguments):
    """The forward speeds of the commands that reach a supervisor which runs alone."""
    graph = graph_from(VehicleArguments, {"vehicle": "sedan", **arguments})
    speeds, node = [], context.start(only(graph, "supervisor"))["supervisor"]
    node.supervisor.command = lambda command, *_: speeds.append(command.vx) or True
    return speeds


@pytest.mark.parametrize("remap", ["", "cmd_vel_stamped=/cmd_vel"])
def test_cmd_vel_takes_either_type_and_names_a_third(remap):
    with ros() as context:
        from geometry_msgs.msg import Twist, TwistStamped, Vector3
        from rclpy import create_node

        from vehicle_control.nodes.runtime.host import Host

        speeds, status = heard_by_supervisor(context, remap=remap), diagnostics(context)

        def publishing(message, until):
            with Host(domain=context.domain) as other:  # one context cannot have two types on a topic
                publisher = other.add(create_node("nav", context=other.context)).create_publisher(
                    type(message), "cmd_vel", 1
                )
                context.wait(lambda: publisher.publish(message) or until())

        publishing(TwistStamped(twist=Twist(linear=Vector3(x=1.0))), lambda: 1.0 in speeds)
        publishing(Twist(linear=Vector3(x=2.0)), lambda: 2.0 in speeds)
        publishing(Vector3(), lambda: any("Vector3" in each.message for _, each in status("sedan: node supervisor")))
        assert set(speeds) == {1.0, 2.0}


def test_a_big_endian_command_is_read_as_any_other():
    with ros() as context:
        from geometry_msgs.msg import Twist

        speeds, publisher = heard_by_supervisor(context), context.user.create_publisher(Twist, "cmd_vel", 1)
        context.wait(lambda: publisher.publish(bytes(4) + struct.pack(">6d", 1.5, 0, 0, 0, 0, 0)) or speeds)
        assert speeds[0] == 1.5


def test_no_message_ends_a_node(tmp_path):
    with prototype(tmp_path) as car:
        from rclpy.serialization import serialize_message

        from vehicle_control.nodes.runtime.base import message_class

        car.drive(0.1)
        status, draw = diagnostics(car.ros), random.Random(0)
        for topic in (*topics.SENSORS, *topics.COMMANDS, *topics.PIPELINE):
            kind = message_class(topic)
            publisher = car.ros.user.create_publisher(kind, "xsens/data" if topic is topics.IMU else topic.name, 10)
            good = serialize_message(kind())
            swapped = big_endian(good, topic.type)
            noise = [bytes([0, encoding, 0, 0]) + draw.randbytes(len(good) - 4) for encoding in (0, 1, 3, 7, 9)]
            for data in (
                swapped,
                good[:4],
                good[:13],
                good[: len(good) // 2],
                good[:12].ljust(len(good), b"\xff"),
                *noise,
            ):
                publisher.publish(data)
                for _ in range(12):
                    car.ros.host.executor.spin_once(0.0)
            car.ros.user.destroy_publisher(publisher)
        car.ros.wait(lambda: any("cannot be read" in each.message for _, each in status("sedan: node estimator")))
        car.ros.call("release")
        car.drive(0.6)
        car.arm()
        car.drive(0.6, (2.0, 0.0))
        assert car.world.truth.vx > 0.5


def test_odom_and_commands_are_those_of_the_base_frame_and_odom_never_jumps(tmp_path):
    frames = "    base_position: [-1.4, 0, 0]\n    odom_frame: world\n    base_frame: axle\n    publish_tf: false\n"
    with prototype(tmp_path, parameters=frames) as car:
        odom, transforms = car.ros.collect(topics.ODOMETRY), car.ros.collect(topics.TF)
        car.arm()
        car.drive(2.0, (2.0, 0.3))
        truth, last = car.world.truth, odom[-1]
        assert (truth.vy, last.twist.twist.linear.y) == pytest.approx((1.4 * 0.3, 0.0), abs=0.05)
        axle = complex(truth.x + 1.4, truth.y) - 1.4 * np.exp(1j * truth.yaw)
        assert complex(last.pose.pose.position.x, last.pose.pose.position.y) == pytest.approx(axle, abs=0.1)
        assert (last.header.frame_id, last.child_frame_id, transforms) == ("world", "axle", [])

        car.nodes["estimator"].reset()
        car.drive(0.1, (2.0, 0.3))
        assert abs(car.states[-1].x) < 0.3
        car.nodes.pop("odometry").send_bytes = lambda *_: None  # as if dead
        car.ros.start(only(car.graph, "odometry"))
        seen = len(odom)
        car.drive(0.1, (2.0, 0.3))
        places = [(each.pose.pose.position.x, each.pose.pose.position.y) for each in odom]
        assert len(odom) > seen and np.linalg.norm(np.diff(places, axis=0), axis=1).max() < 0.05


def test_the_model_hangs_on_the_base_frame():
    with ros() as context:
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from tf2_msgs.msg import TFMessage

        context.start(only(viewed(vehicle_graph().given(base_position=[-1.4, 0.0, 0.3], base_frame="axle")), "markers"))
        fixed, kept = [], QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        context.user.create_subscription(TFMessage, "/tf_static", fixed.append, kept)
        context.wait(lambda: fixed)
        children = {each.child_frame_id for each in fixed[0].transforms}
        (root,) = (each for each in fixed[0].transforms if each.header.frame_id not in children)
        assert (root.header.frame_id, root.transform.translation.x, root.transform.translation.z) == ("axle", 1.4, -0.3)


def test_a_dump_loads_again_into_its_node_and_as_a_parameter_file(tmp_path):
    text = """
/**: {ros__parameters: {joints: {wheel_fl: {name: "1", offset: 5e-06}}, settings: "{body.mass: 1650}"}}
estimator: {ros__parameters: {imu: {rpy: [0, 5e-06, 1]}}}
"""
    arguments = {"vehicle": "sedan", "params_file": str(path := tmp_path / "params.yaml")}
    path.write_text(text)
    with ros() as context:
        from rclpy.parameter import Parameter, get_parameter_value, parameter_dict_from_yaml_file

        nodes = context.start(only(graph_from(VehicleArguments, arguments), "estimator", "controller"))

        def dump(node):
            values = {}
            for name, parameter in node.get_parameters_by_prefix("").items():
                values = merge(values, nest(name, parameter.value))
            return yaml.dump({f"/{node.get_name()}": {"ros__parameters": values}})

        for node in nodes.values():
            path.write_text(before := dump(node))
            loaded = map(
                Parameter.from_parameter_msg, parameter_dict_from_yaml_file(str(path)).values()
            )  # as ros2 does
            assert [each.reason for each in node.set_parameters(list(loaded)) if not each.successful] == []
            assert dump(node) == before

        path.write_text(dump(nodes["estimator"]))
        again = {
            node.name: from_flat(node.schema, node.parameters, "")
            for node in graph_from(VehicleArguments, arguments).nodes
        }
        first = nodes["estimator"].options
        assert again["estimator"].stack_id != first.stack_id
        assert again["estimator"].model_copy(update={"stack_id": first.stack_id}) == first
        assert again["actuators"].joints == first.joints

        for mass, typed in ((1700, "body.mass=1700; control.gain_scale=0.9"), (1710, "'{body.mass: 1710}'")):
            assert context.set_parameter("controller", "settings", get_parameter_value(typed).string_value).successful
            assert nodes["controller"].options.load_vehicle().body.mass == mass
        assert "cannot change" in context.set_parameter("estimator", "imu.rpy", [0.0] * 3).reason


def test_a_clock_and_joint_states_at_1_khz_are_read_once_a_cycle():
    with ros() as context:
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import JointState

        node = context.start(only(vehicle_graph(simulated_time=True), "estimator"))["estimator"]
        context.host.share_clock()
        stamps, read = [], node._joint_map.read
        node._joint_map.read = lambda message, *rest: (
            stamps.append((message.name[0], message.t)) or read(message, *rest)
        )
        clock, joints = (
            context.user.create_publisher(*each, 20) for each in ((Clock, "/clock"), (JointState, "joint_states"))
        )
        rare = JointState(name=["wheel_fl"], velocity=[1.0])
        joints.publish(rare)
        for k in range(1, 11):
            clock.publish(standard.clock(k / 1000))
            joints.publish(standard.joint_states(JointSample(k / 1000, *[[0.0] * 4] * 3), [0.0] * 4))
        context.wait(lambda: stamps)
        assert stamps == [("wheel_fl", 0.0), ("steer_fl", 0.009), ("steer_fl", 0.01)]
        assert node.get_clock().now().nanoseconds == 10_000_000
        assert not {each.topic_name for each in node.subscriptions} & {"/clock", "/joint_states"}
