"""Command topics that take a Twist or a TwistStamped, whichever is published.

A process can subscribe to a topic with only one type at a time, so the subscription follows the publishers.
"""

from collections.abc import Callable
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile


def published_types(node: Node, name: str) -> set[str]:
    """The types with which the topic of this full name is published."""
    return {publisher.topic_type for publisher in node.get_publishers_info_by_topic(name)}


class TwistSubscription:
    """`deliver` is given the type and the bytes of each message. `classes` has the message class of each type."""

    def __init__(
        self, node: Node, name: str, qos: QoSProfile, kind: str, deliver: Callable[[str, bytes], None], classes: Any
    ) -> None:
        self._node, self._name, self._qos, self._deliver, self._classes = node, name, qos, deliver, classes
        self._full_name, self._type = node.resolve_topic_name(name), kind
        self._subscription: Any = None
        self._heard = False
        self._subscribe()

    def _subscribe(self) -> None:
        try:
            self._subscription = self._node.create_subscription(
                self._classes[self._type], self._name, self._on_message, self._qos, raw=True
            )
        except rclpy_implementation.RCLError:  # this process still holds the topic with the other type
            self._subscription = None

    def _on_message(self, data: bytes) -> None:
        self._heard = True
        self._deliver(self._type, data)

    def follow_publishers(self, accepted: set[str]) -> str:
        """Call this now and then. Returns what the user should know, if anything.

        Where both types are published, it keeps to the one that it hears, and tries the other when that falls silent.
        """
        heard, self._heard = self._heard, False
        if self._subscription and self._subscription.get_publisher_count() == self._node.count_publishers(
            self._full_name
        ):
            return ""  # all are matched, which is far quicker to learn than their types
        published = published_types(self._node, self._full_name)
        usable = published & accepted
        if self._subscription is None:
            self._type = self._type if self._type in usable or not usable else min(usable)
            self._subscribe()
        elif (others := usable - {self._type}) and not heard:
            self._node.destroy_subscription(self._subscription)  # the executor lets go of it after this callback
            self._subscription, self._type = None, others.pop()
        if unusable := published - accepted:
            return f"{self._full_name} is published as {min(unusable)}, not as a Twist or TwistStamped"
        if len(usable) > 1:
            return f"{self._full_name} is published as both Twist and TwistStamped, and only one is heard at a time"
        return ""
