"""A node's subscriptions. Only readable messages of its own stack reach its callbacks, and none can end it."""

import time
from collections.abc import Callable
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message

from vehicle_control.graph import topics
from vehicle_control.graph.encoding.cdr import LITTLE_ENDIAN, frame_field
from vehicle_control.graph.encoding.messages import codec
from vehicle_control.graph.encoding.sensor_messages import read_imu, read_joint_state, read_twist_stamped
from vehicle_control.graph.paths.wire import read_poses, read_trajectory
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.polled import JointSampler
from vehicle_control.nodes.runtime.twists import TwistSubscription, published_types
from vehicle_model.errors import InputError

Listener = Callable[[bytes], None]
QUEUE = 3  # messages; a node that falls further behind skips the oldest
REMEMBERED = 3.0  # s for which a problem is reported after it was last seen
_OUTSIDE = (*topics.SENSORS, *topics.COMMANDS, topics.ACKERMANN, topics.CLOCK)
# Not sent in every cycle, so no later message makes up for a lost one:
_EVENTS = (topics.MONITOR, topics.STOP_ORDER, topics.PATH, topics.TRAJECTORY)
_READERS: dict[str, Any] = {
    topics.IMU.type: read_imu,
    topics.JOINT_STATES.type: read_joint_state,
    topics.GNSS.type: read_twist_stamped,
    topics.PATH.type: read_poses,
    topics.TRAJECTORY.type: read_trajectory,
}


def message_class(topic: Topic) -> Any:
    """The topic's class in rclpy."""
    package, _, name = topic.type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


@lru_cache(maxsize=64)
def _read(read: Callable[[bytes], Any], data: bytes) -> Any:
    """Nobody changes a record, so the nodes of one process can share it."""
    return read(data)


@lru_cache(maxsize=64)
def reader(topic: Topic) -> Callable[[bytes], Any]:
    """From bytes to a record for this package's own types, and otherwise to what looks like rclpy's message."""
    if topic.record:
        return partial(_read, codec(topic.record).decode)
    return partial(_read, _READERS.get(topic.type) or partial(deserialize_message, message_type=message_class(topic)))


def _tell_all(listeners: list[Listener], data: bytes) -> None:
    for listener in listeners:
        listener(data)


class Inlets:
    """`frame` marks the messages of the node's own stack; with None, those of any stack are taken.

    The nodes that are given one `shared` dictionary take each topic from DDS only once.
    """

    def __init__(self, node: Node, frame: str | None, shared: dict[tuple[str, int], Any] | None) -> None:
        self._node, self._shared = node, {} if shared is None else shared
        self._mark = frame_field(frame) if frame else b""
        self._problems: dict[str, float] = {}
        self._typed: list[tuple[Topic, str, Any]] = []
        self._twists: dict[str, tuple[TwistSubscription, set[tuple[Topic, Topic]]]] = {}
        self._twist_listeners: dict[Topic, list[Listener]] = {}
        self.sampler: JointSampler | None = None

    def checked(self, topic: Topic, listener: Listener, forgiving: bool = True) -> Listener:
        """What to subscribe with in place of `listener`. It passes messages on in little-endian CDR.

        A stage that fails on a message sends nothing for it, and the watchdogs see to the rest. Unless it is
        `forgiving`, the error is passed on: lockstep would otherwise wait for a turn that never ends.
        """
        mark = self._mark if topic in topics.PIPELINE else b""
        read = reader(topic) if topic.record or (topic in _OUTSIDE and topic is not topics.CLOCK) else None

        def check(data: bytes) -> None:
            try:
                if data[:2] != LITTLE_ENDIAN:
                    data = serialize_message(deserialize_message(data, message_class(topic)))
                if read:
                    read(data)
            except Exception:  # each decoder has errors of its own
                self.note(f"a message on {topic.name} cannot be read as {topic.type}")
                return
            if mark and not data.startswith(mark, 12):
                self.note(f"another stack publishes {topic.name}, and is ignored")
                return
            try:
                listener(data)
            except Exception as error:
                if isinstance(error, InputError) or not forgiving:
                    raise
                self.note(f"a message on {topic.name} was dropped: {type(error).__name__}", error)

        return check

    def subscribe(self, topic: Topic, listener: Listener, queue: int) -> None:
        """Topics from outside are taken as best effort, which matches either kind of publisher.

        So are those of which only the newest messages count: a reliable one that was lost would hold the later ones up.
        """
        name, outside = self._node.resolve_topic_name(topic.name), topic in _OUTSIDE
        newest_only = queue <= QUEUE and topic not in _EVENTS
        reliability = ReliabilityPolicy.BEST_EFFORT if outside or newest_only else ReliabilityPolicy.RELIABLE
        qos = QoSProfile(depth=queue, reliability=reliability)
        if pair := self.offer_twists(topic, listener):
            if name not in self._twists:
                classes = {each.type: message_class(each) for each in pair}
                deliver = partial(self._on_twist, name)
                self._twists[name] = TwistSubscription(self._node, topic.name, qos, topic.type, deliver, classes), set()
            self._twists[name][1].add(pair)
            return
        listeners = self._shared.setdefault((name, queue), [])
        listeners.append(self.checked(topic, listener))
        if len(listeners) == 1:
            callback = partial(_tell_all, listeners)
            subscription = self._node.create_subscription(message_class(topic), topic.name, callback, qos, raw=True)
            self._typed += [(topic, name, subscription)] * outside

    def sample_joints(self, listener: Listener, queue: int) -> None:
        """As `subscribe`, but the messages wait until the node asks `sampler` for them."""
        topic, name = topics.JOINT_STATES, self._node.resolve_topic_name(topics.JOINT_STATES.name)
        if (key := (f"sampled {name}", queue)) not in self._shared:
            self._shared[key] = JointSampler(self._node, message_class(topic), queue)
            self._typed.append((topic, name, self._shared[key].subscription))
        self.sampler = sampler = self._shared[key]
        sampler.listeners.append(self.checked(topic, listener))

    def offer_twists(self, topic: Topic, listener: Listener) -> tuple[Topic, Topic] | None:
        """If the topic is one of a pair of twist topics, `listener` also gets its type from the other."""
        pair = next((pair for pair in topics.TWIST_PAIRS if topic in pair), None)
        if pair:
            self._twist_listeners.setdefault(topic, []).append(self.checked(topic, listener))
        return pair

    def _on_twist(self, name: str, kind: str, data: bytes) -> None:
        for topic in (topic for pair in self._twists[name][1] for topic in pair if topic.type == kind):
            _tell_all(self._twist_listeners.get(topic, []), data)

    def note(self, problem: str, detail: object = None) -> None:
        """Report a problem, in the log when it is new, and in `problems` while it lasts."""
        if problem not in self._problems:
            self._node.get_logger().warning(f"{problem}: {detail}" if detail else problem)
        self._problems[problem] = time.monotonic()

    def follow_publishers(self) -> None:
        """Call this now and then. It switches the twist topics' types, and finds publishers of the wrong type."""
        for subscription, pairs in self._twists.values():
            accepted = {topic.type for pair in pairs for topic in pair if topic in self._twist_listeners}
            if problem := subscription.follow_publishers(accepted):
                self.note(problem)
        for topic, name, subscription in self._typed:
            if self._node.count_publishers(name) > subscription.get_publisher_count():
                for kind in published_types(self._node, name) - {topic.type}:
                    self.note(f"{name} is published as {kind}, not as {topic.type}")

    def problems(self) -> list[str]:
        """Those of the last few seconds."""
        now = time.monotonic()
        self._problems = {problem: seen for problem, seen in self._problems.items() if now - seen < REMEMBERED}
        return list(self._problems)
