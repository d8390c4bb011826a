"""What every node has: parameters, the vehicle, a clock, and topics that speak in records."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache, partial
from importlib import import_module
from typing import Any, ClassVar

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from vehicle_control.graph import topics
from vehicle_control.graph.cdr import seconds
from vehicle_control.graph.messages import codec
from vehicle_control.graph.parameters import NodeParameters
from vehicle_control.graph.sensor_messages import read_imu, read_joint_state, read_twist_stamped
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.declaration import Declaration
from vehicle_control.nodes.runtime.lockstep import KEPT, Member
from vehicle_control.pacing import LONGEST_GAP

QUEUE = 3  # messages; a node that falls further behind skips the oldest
EARLY = 0.05  # s by which a stamp may be ahead of the clock
_IN_TURNS = {topic.name for topic in (*topics.SENSORS, *topics.PIPELINE, topics.CLOCK)} | {"ground_truth"}
_SCENARIO_COMMANDS = {topics.TWIST_STAMPED.name, topics.DRIVER_INPUT.name}
_READERS: dict[str, Any] = {
    topics.IMU.type: read_imu,
    topics.JOINT_STATES.type: read_joint_state,
    topics.GNSS.type: read_twist_stamped,
}


@lru_cache(maxsize=32)
def _decoded(record: type, data: bytes) -> Any:
    """Nobody changes a record, so the nodes of one process can share it."""
    return codec(record).decode(data)


def _tell_all(listeners: list[Callable[[bytes], None]], data: bytes) -> None:
    for listener in listeners:
        listener(data)


def message_class(topic: Topic) -> Any:
    package, _, name = topic.type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


class GraphNode(Node):
    """A subclass advertises and listens in `set_up`. In lockstep, it hears a cycle's topics in that order."""

    Parameters: ClassVar[type[NodeParameters]] = NodeParameters
    takes_turns: ClassVar[bool] = True  # False for a node that only looks on
    # Set by a process whose nodes live and die together: they then take each topic from DDS only once.
    shared_listeners: ClassVar[dict[tuple[str, int], list[Callable[[bytes], None]]] | None] = None

    def __init__(self, name: str, **node_options: Any) -> None:
        super().__init__(name, **node_options)
        self._declaration = Declaration(self, self.Parameters, self.reconfigure)
        self.vehicle = self.options.load_vehicle()
        self.finished = False  # True ends the process
        self._in_turns = _IN_TURNS | _SCENARIO_COMMANDS if self.options.simulated_commands else _IN_TURNS
        self._member = Member(self, self._on_turn) if self.options.lockstep and self.takes_turns else None
        self._outlets: dict[str, Any] = {}
        self._watch: Callable[[float], None] | None = None
        self._latest_time = self._watched = 0.0
        self.set_up()
        if self._member:
            self._member.join()

    @property
    def options(self) -> Any:
        return self._declaration.options

    @property
    def hardware_name(self) -> str:
        """Tells this vehicle from others on /diagnostics."""
        return self.get_namespace().strip("/") or self.vehicle.name

    def set_up(self) -> None:
        raise NotImplementedError

    def reconfigure(self, options: Any) -> None:
        """Parameters were set while running. Raise InputError to refuse them."""

    def reset(self) -> None:
        """The clock has jumped back."""

    def close(self) -> None:
        """The process is ending. Publishing still works."""
        if self._member:
            self._member.leave()

    def now(self) -> float:
        now = self._member.now if self._member else self.get_clock().now().nanoseconds / 1e9
        jumped, self._latest_time = now < self._latest_time - EARLY, now
        if jumped:
            self.get_logger().warning("the clock jumped back: starting afresh")
            self.reset()
        return now

    def time_of(self, message: Any, oldest: float) -> float | None:
        """When a message or record was made; now if its stamp is zero or ahead. None if more than `oldest` ago."""
        now = self.now()
        if getattr(self.options, "use_arrival_time", False):
            return now
        stamp = message.header.stamp if hasattr(message, "header") else None
        t = seconds(stamp.sec, stamp.nanosec) if stamp else getattr(message, "t", now)
        if -EARLY <= now - t <= oldest:
            return t
        return now if t == 0 or t > now else None

    def steady_timer(self, period: float, callback: Callable[[], None]) -> Any:
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def each_cycle(self, watch: Callable[[float], None]) -> None:
        """Call `watch` with the time once a cycle, but not while the clock stands still."""
        self._watch = watch
        if not self._member:
            self.steady_timer(self.vehicle.cycle, self._on_timer)

    def _on_timer(self) -> None:
        now = self.now()
        if self._watch and now != self._watched:
            self._watched = now
            self._watch(now)

    def _on_turn(self) -> None:
        if self._watch:
            self._watch(self.now())

    def advertise(self, *outputs: Topic) -> None:
        for topic in outputs:
            qos = KEPT if self._member and topic.name in self._in_turns else 10
            self._outlets[topic.name] = self.create_publisher(message_class(topic), topic.name, qos)

    def send_bytes(self, topic: Topic, data: bytes) -> None:
        self._outlets[topic.name].publish(data)
        if self._member and topic.name in self._in_turns:
            self._member.note_sent(topic.name, data)

    def send(self, topic: Topic, record: Any) -> None:
        self.send_bytes(topic, topic.encode(record))

    def listen_bytes(self, topic: Topic, callback: Callable[[bytes], None], queue: int = QUEUE) -> None:
        """Topics from outside are taken as best effort, which matches either kind of publisher."""
        if self._member and topic.name in self._in_turns:
            callback, qos = self._member.hold(topic.name, callback), KEPT
        else:
            outside = topic in (*topics.SENSORS, *topics.COMMANDS, topics.ACKERMANN, topics.CLOCK)
            reliability = ReliabilityPolicy.BEST_EFFORT if outside else ReliabilityPolicy.RELIABLE
            qos = QoSProfile(depth=queue, reliability=reliability)
            if self.shared_listeners is not None:
                listeners = self.shared_listeners.setdefault((self.resolve_topic_name(topic.name), queue), [])
                listeners.append(callback)
                if len(listeners) > 1:
                    return
                callback = partial(_tell_all, listeners)
        self.create_subscription(message_class(topic), topic.name, callback, qos, raw=True)

    def listen(self, topic: Topic, callback: Callable[[Any], None], queue: int = QUEUE) -> None:
        """The callback gets a record for this package's own types, and otherwise what looks like rclpy's message."""
        if topic.record:
            read = partial(_decoded, topic.record)
        else:
            read = _READERS.get(topic.type) or partial(deserialize_message, message_type=message_class(topic))
        self.listen_bytes(topic, lambda data: callback(read(data)), queue)

    def listen_with_state(self, topic: Topic, callback: Callable[[Any, Any], None]) -> None:
        """Call back with the state of its cycle and each record of `topic`, as soon as both are in.

        A later state stands in for one that was lost.
        """
        states: deque[Any] = deque(maxlen=QUEUE + 1)
        waiting: Any = None

        def pair(record: Any) -> None:
            nonlocal waiting
            waiting = record
            for state in states:
                if 0 <= state.t - record.t < LONGEST_GAP:
                    waiting = None
                    callback(state, record)
                    return

        def on_state(state: Any) -> None:
            if states and state.t <= states[-1].t:  # time has jumped back
                states.clear()
            states.append(state)
            if waiting:
                pair(waiting)

        self.listen(topics.STATE, on_state)
        self.listen(topic, pair)
