"""Keeping simulations and vehicles apart, whatever their topics are called.

Each node of a vehicle subscribes to one absolute topic before any other. DDS announces a process's subscriptions in
order, so a simulation knows of the vehicle by the time that any of its messages could reach that node.
"""

import time

from rclpy.node import Node
from std_msgs.msg import Empty

from vehicle_control.graph import topics
from vehicle_model.errors import InputError

VEHICLE_MARK = "/fourcorner/vehicle"  # nothing is ever sent on it
NAMESPACE_MARK = "fourcorner/stack"  # likewise, within the vehicle's namespace
LISTENING = 0.5  # s that a simulation gives discovery before it sends anything


def mark_as_vehicle(node: Node) -> None:
    """Call this before the node subscribes to anything else of ours."""
    for mark in (VEHICLE_MARK, NAMESPACE_MARK):
        node.create_subscription(Empty, mark, lambda _: None, 1, raw=True)


def refuse_other_sensors(node: Node, what: str) -> None:
    """For the node that plays the sensors. Raises InputError if a vehicle's drivers, or another such node, do too."""
    for name in (node.resolve_topic_name(topic.name) for topic in (topics.IMU, topics.JOINT_STATES)):
        if node.count_publishers(name) > 1:
            raise InputError(f"another node publishes {name}. Give the {what} a namespace or ROS_DOMAIN_ID of its own.")


class VehicleLookout:
    """For a node of a simulation or a replay, which must send nothing once a vehicle has been seen."""

    def __init__(self, node: Node) -> None:
        self._mark = node.create_publisher(Empty, VEHICLE_MARK, 1)
        self._domain, self._since = node.context.get_domain_id(), time.monotonic()
        self._seen = False

    @property
    def vehicle_seen(self) -> bool:
        """Whether a vehicle's graph is in this ROS domain, or has been."""
        self._seen = self._seen or self._mark.get_subscription_count() > 0
        return self._seen

    def all_clear(self) -> bool:
        """False until discovery has had its time. Raises InputError beside a vehicle."""
        if self.vehicle_seen:
            raise InputError(
                f"a vehicle's graph is running in ROS domain {self._domain}. "
                "Give the simulation or replay a ROS_DOMAIN_ID of its own."
            )
        return time.monotonic() > self._since + LISTENING
