"""The sign check, on a vehicle on stands with one wiring mistake at a time."""

from math import nan

import numpy as np
import pytest
from graph_harness import ros

from vehicle_control.graph import topics
from vehicle_control.graph.description import NodeSpec
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.parameters import EstimatorParameters
from vehicle_control.signals import CornerCommand, ImuSample, JointSample
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.ros.sign_check import SPIN, SignCheck

PLACES = ("front left", "front right", "rear left", "rear right")


class Stands:
    """The vehicle, and the person who watches it. `wiring` turns commands into motion, `sensing` motion into data."""

    def __init__(self, wiring=(1,) * 8, sensing=(1,) * 8, imu=(1, 1, 1), offset=0.0):
        self.wiring, self.sensing, self.axes, self.offset = np.array(wiring), np.array(sensing), imu, offset
        self.motion, self.task, self.fastest = np.zeros(8), "", 0.0

    def run(self, seconds, commands):
        imu, joints = [], []
        self.motion[4:] = 0.0
        for t in np.arange(0, seconds, 0.01):
            for i, command in enumerate(commands(joints[-1] if joints else None)):
                self.motion[i] = self.wiring[i] * command.steer + self.offset
                self.motion[4 + i] += 0.01 * self.wiring[4 + i] * command.motor_torque / 1.8
            self.fastest = max(self.fastest, *np.abs(self.motion[4:]))
            seen = (self.sensing * self.motion).tolist()
            joints.append(JointSample(t, seen[:4], seen[4:], [nan] * 4))
            x, _, z = self.axes
            imu.append(ImuSample(t, x * ("nose" in self.task), 0, z * 9.81, 0, 0, z * 0.1 * ("Turn" in self.task)))
        return imu, joints

    def ask(self, question):
        self.task = question
        i = next((i for i, place in enumerate(PLACES) if place in question), None)
        if i is None:
            return True
        if "straight" in question:
            return abs(self.motion[i]) < 0.01
        return self.motion[4 + i] > 0 if "spin" in question else self.motion[i] > 0.1


def one(index, value):
    return tuple(value if i == index else 1 for i in range(8))


@pytest.mark.parametrize(
    ("mistake", "expected"),
    [
        ({}, {}),
        ({"wiring": one(1, -1), "sensing": one(1, -1)}, {"steer_fr": "joints.steer_fr.sign"}),
        ({"sensing": one(2, -1)}, {"steer_rl": "-1.00 of its command"}),
        ({"wiring": one(5, -1), "sensing": one(5, -1)}, {"wheel_fr": "joints.wheel_fr.sign"}),
        ({"sensing": one(7, -1)}, {"wheel_rr": "disagree"}),
        ({"sensing": one(4, nan)}, {"wheel_fl": "joints.wheel_fl.name"}),
        ({"offset": 0.05}, {f"steer_{corner}": "offset" for corner in ("fl", "fr", "rl", "rr")}),
        ({"imu": (1, -1, -1)}, {"imu gravity": "180°", "imu yaw rate": "imu.rpy"}),
        ({"imu": (-1, -1, 1)}, {"imu heading": "imu.rpy"}),
    ],
)
def test_each_mistake_is_found_and_nothing_else(mistake, expected):
    stands = Stands(**mistake)
    findings = dict(SignCheck(load_vehicle("sedan"), stands, stands.ask, 0.02).findings())
    assert len(findings) == 12
    assert {name for name, problem in findings.items() if problem} == expected.keys()
    assert all(words in findings[name] for name, words in expected.items())
    assert stands.fastest < 1.1 * SPIN


@pytest.mark.ros
def test_the_rig_commands_and_measures_over_ros_and_yields_to_a_running_stack():
    with ros() as context:
        from vehicle_control.nodes.runtime.base import message_class
        from vehicle_tools.nodes.sign_rig import RosRig

        def source(topic):
            return context.user.create_publisher(message_class(topic), topic.name, 10)

        imu, joints, drive = source(topics.IMU), source(topics.JOINT_STATES), context.collect(topics.ARRAYS[1])

        def sense():
            imu.publish(standard.imu(ImuSample(0, 0, 0, 9.81, 0, 0, 0)))
            joints.publish(standard.joint_states(JointSample(0, [0] * 4, [4.0] * 4, [0] * 4), [0] * 4))

        context.user.create_timer(0.01, sense)
        spec = NodeSpec("sign_check", "vehicle_tools.nodes.sign_rig:SignRigNode", EstimatorParameters)
        rig = RosRig(context.host, spec.given({"joints.wheel_fr.gear_ratio": 2, "joints.wheel_fr.sign": -1}).argument())
        _, measured = rig.run(1.0, lambda _: [CornerCommand(motor_torque=10.0)] * 4)
        assert measured[-1].wheel_speed == [4.0, -2.0, 4.0, 4.0]
        context.wait(lambda: drive and not any(drive[-1].data))
        assert list(drive[0].data) == [10.0, -5.0, 10.0, 10.0]

        source(topics.CORNER_COMMANDS[0])
        with pytest.raises(InputError, match="Stop the stack"):
            rig.run(5.0, lambda _: ())
