"""Lockstep: nodes act one after another, each on exactly the messages that were sent since its last turn.

A node's callbacks are the same as in real time. Only when they are called, and the clock, differ.
"""

import time
from collections.abc import Callable, Sequence

from fourcorner.msg import Turn
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from vehicle_control.graph.encoding.cdr import nanoseconds, stamp_of

KEPT = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)  # nothing is lost to slow discovery
ANSWERS = "lockstep/answers"


def _turns_of(name: str) -> str:
    return f"lockstep/{name}"


class Member:
    """Holds a node's messages back until its turn, then delivers them in the order of subscription."""

    def __init__(self, node: Node, on_turn: Callable[[], None]) -> None:
        self._node, self._on_turn = node, on_turn
        self.now = 0.0
        self._callbacks: dict[str, Callable[[bytes], None]] = {}
        self._held: dict[str, bytes] = {}
        self._sent: dict[str, int] = {}
        self._time: int | None = None
        self._expected: dict[str, int] = {}
        self._answers = node.create_publisher(Turn, ANSWERS, KEPT)

    def join(self) -> None:
        self._node.create_subscription(Turn, _turns_of(self._node.get_name()), self._begin, KEPT)
        self._answer(Turn.JOIN)

    def leave(self) -> None:
        self._answer(Turn.LEAVE)

    def hold(self, topic: str, callback: Callable[[bytes], None]) -> Callable[[bytes], None]:
        """What to subscribe with in place of `callback`."""
        self._callbacks[topic] = callback

        def keep(data: bytes) -> None:
            self._held[topic] = data
            self._act_if_complete()

        return keep

    def note_sent(self, topic: str, data: bytes) -> None:
        self._sent[topic] = stamp_of(data)

    def _begin(self, turn: Turn) -> None:
        announced = dict(zip(turn.topics, turn.stamps, strict=True))
        self._time = turn.time
        self._expected = {topic: announced[topic] for topic in self._callbacks if topic in announced}
        self._act_if_complete()

    def _act_if_complete(self) -> None:
        held, turn_time = self._held, self._time
        if turn_time is None or any(t not in held or stamp_of(held[t]) != s for t, s in self._expected.items()):
            return
        self.now, self._time = turn_time / 1e9, None
        for topic in self._expected:
            self._callbacks[topic](held.pop(topic))
        self._on_turn()
        self._answer(turn_time)

    def _answer(self, turn_time: int) -> None:
        sent, self._sent = self._sent, {}
        name = self._node.get_name()
        self._answers.publish(Turn(time=turn_time, node=name, topics=list(sent), stamps=list(sent.values())))


class Conductor:
    """Gives the turns of a round, group by group. It goes on without a node that leaves or stays silent."""

    def __init__(
        self, node: Node, groups: Sequence[Sequence[str]], clock: Callable[[], float], on_idle: Callable[[], None]
    ) -> None:
        self._node, self._groups, self._clock, self._on_idle = node, groups, clock, on_idle
        self._turns = {name: node.create_publisher(Turn, _turns_of(name), KEPT) for group in groups for name in group}
        self.present: dict[str, dict[str, int]] = {}  # for each node, what was sent since its last turn
        self._ahead: list[Sequence[str]] = []
        self._waiting: set[str] = set()
        self._time, self._asked = 0, 0.0
        node.create_subscription(Turn, ANSWERS, self._on_answer, QoSProfile(depth=100, durability=KEPT.durability))

    @property
    def complete(self) -> bool:
        return len(self.present) == len(self._turns)

    @property
    def idle(self) -> bool:
        return not self._waiting

    def start_round(self) -> None:
        self._ahead = list(self._groups)
        self._go_on()

    def drop_silent(self, patience: float) -> None:
        if time.monotonic() - self._asked > patience:
            for name in list(self._waiting):
                self._node.get_logger().warning(f"{name} has not answered for {patience:g} s: going on without it")
                self.drop(name)

    def drop(self, name: str) -> None:
        self.present.pop(name, None)
        self._done(name)

    def _on_answer(self, answer: Turn) -> None:
        name = answer.node
        if name not in self._turns:
            return
        if answer.time == Turn.LEAVE:
            self.drop(name)
        elif answer.time == Turn.JOIN or name not in self.present:
            self.present[name] = {}
            self._done(name)
        elif answer.time == self._time:
            sent = dict(zip(answer.topics, answer.stamps, strict=True))
            for pending in self.present.values():
                pending.update(sent)
            self._done(name)

    def _done(self, name: str) -> None:
        if name in self._waiting:
            self._waiting.remove(name)
            self._go_on()

    def _go_on(self) -> None:
        while not self._waiting and self._ahead:
            self._time, self._asked = nanoseconds(self._clock()), time.monotonic()
            for name in self._ahead.pop(0):
                if (pending := self.present.get(name)) is not None:
                    self._waiting.add(name)
                    self._turns[name].publish(
                        Turn(time=self._time, topics=list(pending), stamps=list(pending.values()))
                    )
                    pending.clear()
        if not self._waiting:
            self._on_idle()
