"""The nodes for rviz and for Gazebo, over DDS."""

import math
import time
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from vehicle_control.display import COURSE_MARKERS, DESCRIPTION, MARKERS, TF_STATIC
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.installation import has_ros
from vehicle_control.graph.paths.wire import encode_poses
from vehicle_control.graph.topics import Topic
from vehicle_control.signals import CornerCommand, Fault, JointSample, VehicleState
from vehicle_sim.messages import GROUND_TRUTH, ground_truth
from vehicle_sim.plants import build_plant
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.gazebo import DRIVES
from vehicle_tools.ros.graphs import simulation_graph, vehicle_graph
from vehicle_tools.ros.processes import free_domain
from vehicle_tools.ros.viewing import rviz_arguments, viewed


class Peer:
    """Stands for the rest of the graph, in the namespace car1."""

    def __init__(self, host):
        from rclpy.node import Node

        self.host, self.node = host, host.add(Node("peer", context=host.context))
        self._publishers = {}

    def hear(self, topic, latched=False):
        from rclpy.qos import DurabilityPolicy, QoSProfile

        from vehicle_control.nodes.runtime.base import message_class

        heard, durability = [], DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        qos = QoSProfile(depth=100, durability=durability)
        self.node.create_subscription(message_class(topic), topic.name, heard.append, qos)
        return heard

    def say(self, topic, data):
        from vehicle_control.nodes.runtime.base import message_class

        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(message_class(topic), topic.name, 10)
        self._publishers[topic].publish(data)

    def repeat(self, action, until):
        """`action` is given the number of the try."""
        tries, deadline = iter(range(10**6)), time.monotonic() + 60
        self.host.spin_until(lambda: until() or time.monotonic() > deadline or action(next(tries)), period=0.01)
        assert until()


@pytest.fixture
def peer():
    if not has_ros():
        pytest.skip("needs ROS 2")
    prepare_ros()
    from vehicle_control.nodes.runtime.host import Host

    with free_domain() as domain, Host(["--ros-args", "-r", "__ns:=/car1"], domain) as host:
        yield Peer(host)


def test_only_a_simulation_gets_a_course_and_rviz_gets_the_namespaces_frames(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    plain = vehicle_graph("single", "car1").given(vehicle="truck")
    assert {each.name for each in viewed(plain).processes()} - {each.name for each in plain.processes()} == {"markers"}
    assert "Fixed Frame: car1/odom" in Path(rviz_arguments(plain)[1]).read_text()


@pytest.mark.ros
def test_a_late_viewer_gets_the_model_every_links_frame_the_course_and_faults_that_come_and_go(peer):
    setup = prepare(RunConfig(scenario="slalom", vehicle="suv"))
    for process in viewed(simulation_graph(setup, namespace="car1")).processes():
        if process.name in ("markers", "course"):
            peer.host.start(*process.arguments)
    description, fixed, course = (peer.hear(topic, latched=True) for topic in (DESCRIPTION, TF_STATIC, COURSE_MARKERS))
    moving, arrays, truth = peer.hear(topics.TF), peer.hear(MARKERS), build_plant("mujoco", setup.vehicle, 0.0).truth

    def cycle(number, faults):
        peer.say(GROUND_TRUTH, ground_truth(0.01 * number, replace(truth, x=5.0), [1.0] * 4))
        peer.say(topics.STATE, topics.STATE.encode(VehicleState(0.01 * number, x=4.0, faults=faults)))

    def parents():
        return {each.child_frame_id: each for message in fixed + moving for each in message.transforms}

    def faults():
        return {(each.id, each.action, each.text) for array in arrays for each in array.markers if each.ns == "faults"}

    peer.repeat(lambda n: cycle(n, [0, Fault.MOTOR_OFF, 0, 0]), lambda: description and course and faults())
    peer.repeat(lambda n: cycle(n, [0] * 4), lambda: len(faults()) == 2 and len(parents()) == 14)
    assert faults() == {(1, 0, "FR\nmotor_off"), (1, 2, "FR\nmotor_off")}  # added, then deleted
    robot = ElementTree.fromstring(description[0].data)
    assert robot.get("name") == "suv"
    for joint in robot.iter("joint"):
        parent, child = (f"car1/{joint.find(end).get('link')}" for end in ("parent", "child"))
        assert parents()[child].header.frame_id == parent
    assert (parents()["car1/odom"].header.frame_id, parents()["car1/odom"].transform.translation.x) == ("car1/map", 1.0)
    assert {(each.ns, each.header.frame_id) for each in course[0].markers} == {
        ("cones", "car1/map"),
        ("planned_path", "car1/map"),
    }


@pytest.mark.ros
def test_the_followers_path_and_prediction_become_markers(peer):
    graph = viewed(vehicle_graph("single", "car1").given(stack_id=""))
    peer.host.start(*next(each for each in graph.processes() if each.name == "markers").arguments)
    arrays, rows = peer.hear(MARKERS), np.array([[1.0, 2.0, 0.0], [3.0, 4.0, 0.0]])

    def cycle(_):
        peer.say(topics.FOLLOWED_PATH, encode_poses(0.0, rows, "car1/map"))
        peer.say(topics.PREDICTION, encode_poses(0.0, 2 * rows, "car1/map"))

    def shown():
        markers = (each for array in arrays[-1:] for each in array.markers if each.ns.startswith("follower"))
        return {each.ns: (each.header.frame_id, each.points[-1].y) for each in markers}

    peer.repeat(cycle, lambda: len(shown()) == 2)
    assert shown() == {"follower_path": ("car1/map", 4.0), "follower_prediction": ("car1/map", 8.0)}


@pytest.mark.ros
def test_the_gazebo_node_turns_commands_into_joint_values_and_joints_into_sensors(peer):
    from vehicle_sim.nodes.gazebo import JOINT_STATES, ODOMETRY

    peer.host.start(DRIVES.argument())
    steer, torque = (peer.hear(Topic(f"gazebo/{name}", "std_msgs/msg/Float64")) for name in ("steer_fr", "wheel_fr"))
    joints, fixes = peer.hear(topics.JOINT_STATES), peer.hear(topics.GNSS)

    def cycle(number):
        t = 0.01 * number
        peer.say(topics.CORNER_COMMANDS[1], topics.CORNER_COMMANDS[1].encode(CornerCommand(t, 0.1, 300.0, 100.0)))
        peer.say(JOINT_STATES, standard.joint_states(JointSample(t, [0.05] * 4, [20.0] * 4, [-1.0] * 4), [0.0] * 4))
        peer.say(ODOMETRY, standard.Odometry().odometry(VehicleState(t, yaw=math.pi / 2, vx=6.0)))

    def settled():
        return fixes and joints and steer and torque and abs(steer[-1].data - 0.1) + abs(torque[-1].data - 200) < 0.001

    peer.repeat(cycle, settled)
    wheel = joints[-1].name.index("wheel_fr")
    assert (joints[-1].velocity[wheel], joints[-1].effort[wheel]) == pytest.approx((20, 300), abs=0.1)
    assert (fixes[-1].twist.linear.x, fixes[-1].twist.linear.y) == pytest.approx((0, 6), abs=1e-9)
