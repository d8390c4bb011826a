"""A look at the ROS domain before a launch starts anything in it."""

import os
import posixpath
import time
from collections.abc import Callable

from rclpy.node import Node

from vehicle_control.nodes.runtime.host import Host
from vehicle_control.nodes.runtime.isolation import NAMESPACE_MARK, VehicleLookout
from vehicle_model.errors import InputError

SURVEY = 3.5  # s; discovery mostly takes 0.1 s, but what it loses Fast DDS announces again only after 3 s
LOOK = 0.05  # s between looks


def _watch(prepare: Callable[[Node], Callable[[], object]]) -> None:
    """Repeats the check that `prepare` returns, which raises if it fails."""
    with Host() as host:
        check, end = prepare(host.add(Node(f"_survey_{os.getpid()}", context=host.context))), time.monotonic() + SURVEY
        while time.monotonic() < end:
            time.sleep(LOOK)
            check()


def refuse_beside_vehicle() -> None:
    """Raises InputError if a vehicle's graph runs in this domain."""
    _watch(lambda node: VehicleLookout(node).all_clear)


def refuse_second_stack(namespace: str) -> None:
    """Raises InputError if a vehicle's graph runs in this absolute namespace: both would drive the actuators."""

    def check(node: Node) -> None:
        if node.count_subscribers(posixpath.join(namespace, NAMESPACE_MARK)):
            raise InputError(
                f"a vehicle's graph is already running in the namespace '{namespace}'. "
                "End it first, or give this one a namespace or ROS_DOMAIN_ID of its own."
            )

    _watch(lambda node: lambda: check(node))
