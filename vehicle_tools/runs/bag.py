"""The bag of a run: rosbag2 in MCAP, written and read without ROS.

All messages of a cycle are logged at that cycle's time. `sensor_frame`, `pose_frame` and `supervision` hold what
the stack was given in it, so `ControlStack.step(cycle.sensors, cycle.command, dt, cycle.t)` repeats a run exactly.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Connection
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from vehicle_control.estimation.pose.records import PoseFrame
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.encoding.cdr import nanoseconds, stamp_of
from vehicle_control.graph.encoding.sensor_messages import read_joint_state
from vehicle_control.graph.hardware import JointMap
from vehicle_control.graph.parameters import Joints
from vehicle_control.graph.paths.publishing import FollowerMessages
from vehicle_control.graph.paths.wire import MAP_FRAME, read_poses
from vehicle_control.graph.topics import Topic
from vehicle_control.odometry import odom_in_map
from vehicle_control.pacing import Arrivals
from vehicle_control.signals import Command, SensorFrame
from vehicle_control.stack import StackOutput
from vehicle_control.supervisor.core import STAGES, Supervisor
from vehicle_control.supervisor.diagnostics import Diagnostics
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import share_directory
from vehicle_sim.messages import GROUND_TRUTH, GroundTruth, SimulatorMessages, ground_truth
from vehicle_sim.recording import CycleRecord, SignalTable
from vehicle_sim.results import RunResult, evaluate
from vehicle_sim.run_config import Setup

_STAGE_TOPICS = {
    "state": topics.STATE,
    "supervision": topics.SUPERVISION,
    "reference": topics.REFERENCE,
    "demand": topics.DEMAND,
    "allocation": topics.ALLOCATION,
}
_READ = {f"/{topic.name}": topic for topic in (*topics.PIPELINE, topics.JOINT_STATES, topics.PREDICTION, GROUND_TRUTH)}


@cache
def typestore() -> Typestore:
    """Jazzy's types and this package's."""
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for path in sorted((share_directory() / "msg").glob("*.msg")):
        types.update(get_types_from_msg(path.read_text(), f"fourcorner/msg/{path.stem}"))
    store.register(types)
    return store


class BagWriter:
    """It streams, and leaves a readable bag however the `with` block ends."""

    def __init__(self, path: Path) -> None:
        self._writer = Writer(path, version=9, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        self._writer.open()
        self._connections: dict[str, Connection] = {}
        typestore()

    def write(self, topic: Topic, logged: int, data: bytes) -> None:
        """`logged` is in nanoseconds. Topics are stored without a namespace."""
        connection = self._connections.get(topic.name)
        if connection is None:
            connection = self._writer.add_connection("/" + topic.name.lstrip("/"), topic.type, typestore=typestore())
            self._connections[topic.name] = connection
        self._writer.write(connection, logged, data)

    def close(self) -> None:
        self._writer.close()

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class CycleWriter:
    """Writes an in-process run with the topics of the ROS graph."""

    def __init__(self, bag: BagWriter, vehicle: Vehicle, supervisor: Supervisor) -> None:
        self._bag, self._simulator, self._odometry = bag, SimulatorMessages(vehicle.sensors.pose), standard.Odometry()
        self._map = standard.Odometry(fixed_frame=MAP_FRAME, body_frame=standard.FIXED_FRAME)
        self._follower = FollowerMessages()
        self._commands = topics.corner_commands(vehicle)
        self._diagnostics, self._name = Diagnostics(vehicle, supervisor), vehicle.name

    def _pose_messages(self, output: StackOutput) -> Iterator[tuple[Topic, bytes]]:
        if output.pose_sample:
            yield topics.POSE_FRAME, topics.POSE_FRAME.encode(PoseFrame.of(output.state.t, output.pose_sample))
        if output.pose:
            yield topics.POSE_ESTIMATE, topics.POSE_ESTIMATE.encode(output.pose)
            if output.pose.placed:
                yield topics.TF, self._map.transform(odom_in_map(output.state, output.pose))

    def add(self, record: CycleRecord) -> None:
        t, output = record.t, record.output
        messages = self._simulator.inputs(t, output.sensors, record.command)
        messages.append((GROUND_TRUTH, ground_truth(t, record.truth, record.friction)))
        if output.frame:
            messages.append((topics.SENSOR_FRAME, topics.SENSOR_FRAME.encode(output.frame)))
            messages += [(topic, topic.encode(getattr(output, key))) for key, topic in _STAGE_TOPICS.items()]
            messages.append((topics.ODOMETRY, self._odometry.odometry(output.state)))
            messages.append((topics.TF, self._odometry.transform(output.state)))
            messages += self._pose_messages(output)
            messages += self._follower.step(output.following, output.route, output.prediction)
            if self._follower.sends_status:
                messages.append((topics.FOLLOWING, topics.FOLLOWING.encode(output.following)))
        occasional = ((topics.MONITOR, output.news), (topics.STOP_ORDER, output.stop_order))
        messages += [(topic, topic.encode(word)) for topic, word in occasional if word]
        corners = zip(self._commands, output.sent, strict=True)
        messages += [(topic, topic.encode(command)) for topic, command in corners if command]

        spoke = [output.frame] * 4 + output.sent
        self._diagnostics.messages.update(stage for stage, message in zip(STAGES, spoke, strict=True) if message)
        self._diagnostics.sample(output.reference, output.allocation, output.commands)
        if t > 0 and (statuses := self._diagnostics.report(t)):
            messages.append((topics.DIAGNOSTICS, standard.diagnostics(t, statuses, self._name)))
        for topic, data in messages:
            self._bag.write(topic, nanoseconds(t), data)


@dataclass(slots=True)
class BagCycle:
    """What was logged at one time. `output` has each stage's latest word, and `output.sent` this cycle's commands."""

    t: float
    output: StackOutput
    sensors: SensorFrame | Arrivals = field(default_factory=Arrivals)
    command: Command | None = None
    truth: GroundTruth | None = None  # a real vehicle's bag has none


def cycles_of(messages: Iterable[tuple[str, int, bytes]]) -> Iterator[BagCycle]:
    """From topic names such as "/state", log times (ns) and data, in the order of their times."""
    before, joints = StackOutput(), JointMap(Joints())
    for logged, group in groupby((each for each in messages if each[0] in _READ), key=lambda message: message[1]):
        raw = {_READ[name]: bytes(data) for name, _, data in group}
        new: dict[Topic, Any] = {topic: topic.decode(data) for topic, data in raw.items() if topic.record}
        either = zip(topics.CORNER_COMMANDS, topics.SPEED_COMMANDS, strict=True)
        sent, frame = (
            [new.get(by_torque) or new.get(by_speed) for by_torque, by_speed in either],
            new.get(topics.SENSOR_FRAME),
        )
        stages = {key: new.get(topic) or getattr(before, key) for key, topic in _STAGE_TOPICS.items()}
        commands = [fresh or old for fresh, old in zip(sent, before.commands, strict=True)]
        monitor, order = new.get(topics.MONITOR, before.monitor), new.get(topics.STOP_ORDER)
        stages["following"] = new.get(topics.FOLLOWING, before.following)
        if data := raw.get(topics.PREDICTION):
            predicted = read_poses(data).trajectory
            stages["prediction"] = np.array([predicted.x, predicted.y, predicted.heading]).T
        before = StackOutput(**stages, commands=commands, frame=frame, sent=sent, sensors=frame or Arrivals())
        before.monitor, before.news, before.stop_order = monitor, new.get(topics.MONITOR), order
        before.pose = new.get(topics.POSE_ESTIMATE)
        if frame and (used := new.get(topics.POSE_FRAME)):
            before.pose_sample = used.sample
            before.sensors = Arrivals(frame.imu, frame.joints, frame.gnss, frame.status, used.sample)
        if not frame and (data := raw.get(topics.JOINT_STATES)):  # the servos still hear it
            before.sensors.joints = joints.read(read_joint_state(data), stamp_of(data) / 1e9)
        command = before.supervision.command if topics.SUPERVISION in new else order and order.command
        yield BagCycle(logged / 1e9, before, before.sensors, command, new.get(GROUND_TRUTH))


def read_cycles(path: Path) -> Iterator[BagCycle]:
    """Of a bag that `run` or the recorder node wrote. It streams."""
    with Reader(path) as reader:
        if wanted := [connection for connection in reader.connections if connection.topic in _READ]:
            yield from cycles_of((connection.topic, t, data) for connection, t, data in reader.messages(wanted))


def result_from_bag(setup: Setup, path: Path) -> RunResult | None:
    """Judge a run that other processes drove. None if it ended before its second cycle."""
    table, rows, manoeuvre = SignalTable(setup.plant_vehicle), 0, setup.manoeuvre()
    start, ground = manoeuvre.start, setup.ground(manoeuvre.start)
    for cycle in read_cycles(path):
        if truth := cycle.truth:
            if ground:  # the message has no tilt, which follows from the pose
                point = complex(start.from_map(truth.x, truth.y))
                frame = ground.frame(point.real, point.imag, truth.yaw - start.yaw)
                truth.road_pitch, truth.road_roll = frame.pitch, frame.roll
            table.add(CycleRecord(truth.t, truth, truth.friction, cycle.output.frame, cycle.command, cycle.output))
            rows += 1
    return evaluate(setup, manoeuvre, table.signals(), table.predictions) if rows > 1 else None
