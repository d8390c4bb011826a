"""Starting a simulation in real time only when all its nodes are connected to each other.

That a topic has a publisher does not mean that its subscribers are matched yet: discovery among a dozen processes can
take seconds. Each node therefore makes a publisher and a subscription on one topic after all its others. DDS announces
them in order, so a node that has matched everybody's last pair has matched all that came before.
"""

from collections.abc import Collection

from fourcorner.msg import Turn
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

TOPIC = "roll_call"
PERIOD = 0.05  # s between a node's looks at its connections
STARTED = Turn.JOIN  # in place of the number of nodes that a node is connected to


class RollCall:
    """One node's part. It is `started` once the leader has found all nodes connected."""

    def __init__(self, node: Node) -> None:
        self._node, self.started = node, False
        self._answers: dict[str, int] = {}
        self._said = 0
        durable = DurabilityPolicy.TRANSIENT_LOCAL
        self._publisher = node.create_publisher(Turn, TOPIC, QoSProfile(depth=1, durability=durable))
        self._subscription = node.create_subscription(
            Turn, TOPIC, self._hear, QoSProfile(depth=100, durability=durable)
        )
        self._timer = node.create_timer(PERIOD, self._count, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _count(self) -> None:
        if not self.started:
            self._say(min(self._publisher.get_subscription_count(), self._subscription.get_publisher_count()))

    def _say(self, answer: int) -> None:
        if answer != self._said:
            self._said = answer
            self._publisher.publish(Turn(time=answer, node=self._node.get_name()))

    def _hear(self, turn: Turn) -> None:
        self._answers[turn.node] = turn.time
        if turn.time == STARTED:
            self._start()

    def _start(self) -> None:
        self.started = True
        self._timer.cancel()
        self._say(STARTED)

    def lead(self, members: Collection[str]) -> bool:
        """For the leader, who calls this until it is True: all `members`, itself among them, have then started."""
        if not self.started and all(self._answers.get(name, 0) >= len(members) for name in members):
            self._start()
        return all(self._answers.get(name) == STARTED for name in members)
