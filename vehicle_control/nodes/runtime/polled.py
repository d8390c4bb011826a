"""Topics that are read when a node needs them, so that a publisher at 1 kHz wakes no Python."""

from collections import Counter
from collections.abc import Callable, Sequence
from struct import error as StructError
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from vehicle_control.graph import topics
from vehicle_control.graph.encoding.cdr import LITTLE_ENDIAN, stamp_of
from vehicle_control.graph.encoding.sensor_messages import joint_names

KEPT_SAMPLES = 2  # of each set of joints in a batch, so that two publishers of the same joints can both be seen
BACKLOG_PERIOD = 0.02  # s; without corner commands, a message waits at most twice as long
_BIG_ENDIAN_ENCODINGS = (b"\x00\x00", b"\x00\x06")


class PolledSubscription:
    """A best-effort subscription that no executor knows of."""

    def __init__(self, node: Node, message_type: Any, name: str, queue: int) -> None:
        qos = QoSProfile(depth=queue, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.subscription = node.create_subscription(message_type, name, lambda _: None, qos, raw=True)
        node._subscriptions.remove(self.subscription)  # rclpy has no public way to keep it from the executor
        self._take, self._type = self.subscription.handle.take_message, message_type

    def take_all(self) -> list[bytes]:
        """The messages that have come since the last call, oldest first."""
        messages = []
        while taken := self._take(self._type, True):
            messages.append(taken[0])
        return messages


class JointSampler(PolledSubscription):
    """Joint states in batches. Of a publisher that is quicker than the control cycle, only the newest count."""

    def __init__(self, node: Node, message_type: Any, queue: int) -> None:
        super().__init__(node, message_type, topics.JOINT_STATES.name, queue)
        self.listeners: list[Callable[[bytes], None]] = []

    def deliver(self) -> None:
        """Call the listeners with what has come."""
        batch = self.take_all()
        for data in _newest(batch) if len(batch) > KEPT_SAMPLES else batch:
            for listener in self.listeners:
                listener(data)


def _newest(batch: list[bytes]) -> list[bytes]:
    kept, seen = [], Counter[object]()
    for data in reversed(batch):
        try:
            shape: object = (len(data), joint_names(data)[0])
        except (ValueError, StructError):  # the listeners convert or report it
            shape = data
        seen[shape] += 1
        if seen[shape] <= KEPT_SAMPLES:
            kept.append(data)
    return kept[::-1]


class Backlog:
    """In a process that has the servos, the messages that no corner command waits for.

    They stay in their subscriptions until `after_commands`, or until `tick` finds that the commands have ceased.
    """

    def __init__(self) -> None:
        self._topics: dict[tuple[str, int], tuple[PolledSubscription, list[Callable[[bytes], None]]]] = {}
        self._commanded = False

    def add(self, node: Node, message_type: Any, name: str, queue: int, listener: Callable[[bytes], None]) -> None:
        """Keep up to `queue` messages of a topic for `listener`."""
        if (key := (node.resolve_topic_name(name), queue)) not in self._topics:
            self._topics[key] = PolledSubscription(node, message_type, name, queue), []
        self._topics[key][1].append(listener)

    def after_commands(self) -> None:
        """Call this when the last of a cycle's corner commands has been sent."""
        self._commanded = True
        self._deliver()

    def tick(self) -> None:
        """Call this every BACKLOG_PERIOD."""
        if not self._commanded:
            self._deliver()
        self._commanded = False

    def _deliver(self) -> None:
        for subscription, listeners in self._topics.values():
            for data in subscription.take_all():
                for listener in listeners:
                    listener(data)


class SimulatedClock(PolledSubscription):
    """The time on /clock, for all nodes of a process. `ros_clocks` are theirs, which `update_ros_clocks` sets."""

    def __init__(self, node: Node, ros_clocks: Sequence[Any]) -> None:
        super().__init__(node, Clock, topics.CLOCK.name, 1)
        self._ros_clocks, self._nanoseconds = ros_clocks, 0

    def nanoseconds(self) -> int:
        """The newest time that has come; zero before the first."""
        while taken := self._take(self._type, True):
            if len(data := taken[0]) >= 12:
                if data[:2] in _BIG_ENDIAN_ENCODINGS:
                    data = LITTLE_ENDIAN + bytes(2) + data[4:8][::-1] + data[8:12][::-1]
                self._nanoseconds = max(stamp_of(data), 0)
        return self._nanoseconds

    def update_ros_clocks(self) -> None:
        """Bring the nodes' own clocks, and so their timers on ROS time, up to date."""
        now = Time(nanoseconds=self.nanoseconds())
        for clock in self._ros_clocks:
            clock.set_ros_time_override(now)
