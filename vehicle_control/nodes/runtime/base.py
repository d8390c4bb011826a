"""What every node has: parameters, the vehicle, a clock, and topics that speak in records."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.encoding.cdr import seconds
from vehicle_control.graph.encoding.messages import BODY_FRAME, Codec
from vehicle_control.graph.parameters import NodeParameters
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.declaration import Declaration
from vehicle_control.nodes.runtime.inlets import QUEUE, Inlets, message_class, reader
from vehicle_control.nodes.runtime.isolation import VehicleLookout, mark_as_vehicle
from vehicle_control.nodes.runtime.lockstep import KEPT, Member
from vehicle_control.nodes.runtime.polled import Backlog, SimulatedClock
from vehicle_control.nodes.runtime.roll_call import RollCall
from vehicle_control.pacing import LONGEST_GAP
from vehicle_control.plugins.failure import UserCodeError
from vehicle_control.stalls import StallWatch
from vehicle_control.supervisor.diagnostics import ERROR, OK, WARN
from vehicle_model.errors import InputError

EARLY = 0.05  # s by which a stamp may be ahead of the clock
INSPECTION = 0.25  # s between looks at the publishers of a node's topics
_IN_TURNS = {topic.name for topic in (*topics.SENSORS, *topics.PIPELINE, topics.CLOCK)} | {"ground_truth"}
_SCENARIO_COMMANDS = {topics.TWIST_STAMPED.name, topics.DRIVER_INPUT.name, topics.TRAJECTORY.name}


class GraphNode(Node):
    """A subclass advertises and listens in `set_up`. In lockstep, it hears a cycle's topics in that order."""

    Parameters: ClassVar[type[NodeParameters]] = NodeParameters
    takes_turns: ClassVar[bool] = True  # False for a node that only looks on
    # True delivers joint states in a batch, just before each IMU sample, `listen_with_state` callback and timer.
    samples_joints: ClassVar[bool] = False
    # Set by a process whose nodes live and die together: they then take each topic from DDS only once.
    shared_listeners: ClassVar[dict[tuple[str, int], Any] | None] = None
    # Set by such a process, which then reports what its timers refuse. The executor would add a traceback.
    refusals: ClassVar[list[InputError] | None] = None
    backlog: ClassVar[Backlog | None] = None  # set by such a process if it has the servos
    simulated_clock: SimulatedClock | None = None  # set by such a process, in place of rclpy's subscription

    def __init__(self, name: str, **node_options: Any) -> None:
        super().__init__(name, **node_options)
        self._declaration = Declaration(self, self.Parameters, self.reconfigure)
        options = self.options
        if options.role == "vehicle":
            mark_as_vehicle(self)
        self.lookout = VehicleLookout(self) if options.role == "simulation" else None
        self.vehicle = options.load_vehicle()
        self.finished = False  # True ends the process
        self._in_turns = _IN_TURNS | _SCENARIO_COMMANDS if options.simulated_commands else _IN_TURNS
        self._member = Member(self, self._on_turn) if options.lockstep and self.takes_turns else None
        self._own_frame = f"{BODY_FRAME}#{options.stack_id}" if options.stack_id else None
        self._inlets = Inlets(self, self._own_frame, self.shared_listeners)
        self._outlets: dict[str, Any] = {}
        self._marking: dict[str, Callable[[Any], bytes]] = {}
        self._watch: Callable[[float], None] | None = None
        self._stalls = StallWatch(self.vehicle)
        self._sent_in_watch = self._commanding = False
        self._latest_time = self._watched = 0.0
        self._reported_problems: tuple[list[str], float] = ([], 0.0)
        self.roll_call: RollCall | None = None
        self._failure: tuple[UserCodeError, float] | None = None  # and the node's time when it was last raised
        self.set_up()
        self.advertise(topics.DIAGNOSTICS)
        self.steady_timer(INSPECTION, self._inspect)
        if self._member:
            self._member.join()
        elif options.roll_call and self.takes_turns:
            self.roll_call = RollCall(self)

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

    def stalled(self, duration: float) -> None:
        """The process has stood still for this many seconds, which is too long to carry on as if it had not."""

    def note_failure(self, failure: UserCodeError) -> None:
        """A user's stage has failed. A scenario ends there; on a vehicle the node lives on, and says why it is mute."""
        is_new = not self._failure or self._failure[0] is not failure
        self._failure = (failure, self.now())
        if is_new and self.options.simulated_commands and self.refusals is not None:
            self.refusals.append(failure)
        elif is_new:
            self.get_logger().error(str(failure))
            self._inspect()

    def close(self) -> None:
        """The process is ending. Publishing still works."""
        if self._member:
            self._member.leave()

    def get_clock(self) -> Any:
        if self.simulated_clock:
            self.simulated_clock.update_ros_clocks()
        return super().get_clock()

    def now(self) -> float:
        if self._member:
            now = self._member.now
        else:
            clock = self.simulated_clock
            now = (clock.nanoseconds() if clock else self.get_clock().now().nanoseconds) / 1e9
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

    def steady_timer(self, period: float, callback: Callable[[], object]) -> Any:
        timed = self._after_joints(callback)

        def call() -> None:
            try:
                timed()
            except InputError as refusal:
                if self.refusals is None:
                    raise
                self.refusals.append(refusal)

        return self.create_timer(period, call, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def each_cycle(self, watch: Callable[[float], None]) -> None:
        """Call `watch` with the time once a cycle, but not while the clock stands still."""
        self._watch = watch
        if not self._member:
            self.steady_timer(self.vehicle.cycle, self._on_timer)

    def _after_joints(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> None:
            if sampler := self._inlets.sampler:
                sampler.deliver()
            callback(*arguments)

        return call if self.samples_joints and not self._member else callback

    def _on_timer(self) -> None:
        now = self.now()
        if stall := self._stalls.tick(time.monotonic(), now):
            self._inlets.note("the process stood still, or the whole computer did", f"for {1e3 * stall:.0f} ms")
            if self._stalls.too_long:
                self.stalled(stall)
        if self._stalls.recovering and not self._commanding:  # a node that commands by itself must not pause
            return
        if self._watch and now != self._watched:
            self._watched, self._sent_in_watch = now, False
            self._watch(now)
            self._commanding = self._sent_in_watch

    def _inspect(self) -> None:
        """Report problems with messages when they change, and once a second while they last."""
        self._inlets.follow_publishers()
        problems, (reported, then) = self._inlets.problems(), self._reported_problems
        if self._failure and abs(self.now() - self._failure[1]) > LONGEST_GAP:  # the stage has been replaced
            self._failure = None
        problems = [self._failure[0].summary, *problems] if self._failure else problems
        if problems != reported or (problems and time.monotonic() - then > 1.0):
            self._reported_problems = (problems, time.monotonic())
            status = (
                ERROR if self._failure else WARN if problems else OK,
                f"node {self.get_name()}",
                "; ".join(problems) or "ok",
                dict[str, str](),
            )
            self.send_bytes(topics.DIAGNOSTICS, standard.diagnostics(self.now(), [status], self.hardware_name))

    def _on_turn(self) -> None:
        if self._watch:
            self._watch(self.now())

    def advertise(self, *outputs: Topic) -> None:
        for topic in (topic for topic in outputs if topic.name not in self._outlets):
            qos = KEPT if self._member and topic.name in self._in_turns else 10
            self._outlets[topic.name] = self.create_publisher(message_class(topic), topic.name, qos)
            if self._own_frame and topic in topics.PIPELINE:
                self._marking[topic.name] = Codec(topic.record, self._own_frame).encode

    def send_bytes(self, topic: Topic, data: bytes) -> None:
        """A simulation's node sends nothing before its run has started, or beside a vehicle."""
        if (self.lookout and self.lookout.vehicle_seen) or (self.roll_call and not self.roll_call.started):
            return
        self._outlets[topic.name].publish(data)
        self._sent_in_watch = self._sent_in_watch or topic is not topics.DIAGNOSTICS
        if self._member and topic.name in self._in_turns:
            self._member.note_sent(topic.name, data)

    def send(self, topic: Topic, record: Any) -> None:
        """Between the stages, it carries the stack's mark. In real time, what nobody listens to is not encoded."""
        if self._member or self._outlets[topic.name].get_subscription_count():
            self.send_bytes(topic, self._marking.get(topic.name, topic.encode)(record))

    def listen_bytes(self, topic: Topic, callback: Callable[[bytes], None], queue: int = QUEUE) -> None:
        """The callback gets each readable message in little-endian CDR."""
        if self._member and topic.name in self._in_turns:
            self._inlets.offer_twists(topic, callback)
            keep = self._inlets.checked(topic, self._member.hold(topic.name, callback), forgiving=False)
            self.create_subscription(message_class(topic), topic.name, keep, KEPT, raw=True)
        elif self.samples_joints and topic == topics.JOINT_STATES:
            self._inlets.sample_joints(callback, queue)
        else:
            self._inlets.subscribe(topic, self._after_joints(callback) if topic == topics.IMU else callback, queue)

    def listen(self, topic: Topic, callback: Callable[[Any], None], queue: int = QUEUE) -> None:
        """The callback gets a record for this package's own types, and otherwise what looks like rclpy's message."""
        self.listen_bytes(topic, self._reading(topic, callback), queue)

    def _reading(self, topic: Topic, callback: Callable[[Any], None]) -> Callable[[bytes], None]:
        read = reader(topic)

        def hear(data: bytes) -> None:
            try:
                callback(read(data))
            except UserCodeError as failure:
                self.note_failure(failure)

        return hear

    def listen_later(self, topic: Topic, callback: Callable[[Any], None], queue: int = QUEUE) -> None:
        """As `listen`, for a stage's output. Where the servos share the process, their commands go out first."""
        if self.backlog is None or self.options.lockstep:
            self.listen(topic, callback, queue)
            return
        listener = self._inlets.checked(topic, self._reading(topic, callback))
        self.backlog.add(self, message_class(topic), topic.name, queue, listener)

    def listen_with_state(self, topic: Topic, callback: Callable[[Any, Any], None], later: bool = False) -> None:
        """Call back with the state of its cycle and each record of `topic`, as soon as both are in.

        A later state stands in for one that was lost. With `later`, the records are heard as by `listen_later`.
        """
        states: deque[Any] = deque(maxlen=QUEUE + 1)
        waiting: Any = None
        callback = self._after_joints(callback)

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
        (self.listen_later if later else self.listen)(topic, pair)
