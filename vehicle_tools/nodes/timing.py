"""Nodes for the benchmarks: a simulator that times the stack, and stand-ins that only relay its messages."""

import time
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy

from vehicle_control.graph import topics
from vehicle_control.graph.topics import Topic
from vehicle_control.nodes.runtime.base import QUEUE, GraphNode, message_class
from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor.core import SERVOS
from vehicle_sim.nodes.simulator import SimulatorNode
from vehicle_tools.evidence.timed_graph import RELAYED, TimedParameters

_CHAIN = (topics.IMU, topics.STATE, topics.SUPERVISION, topics.REFERENCE, topics.DEMAND, topics.ALLOCATION)
_RELAYS = {
    **{name: _CHAIN[i : i + 2] for i, name in enumerate(RELAYED[: -len(SERVOS)])},
    **{name: (topics.ALLOCATION, output) for name, output in zip(SERVOS, topics.CORNER_COMMANDS, strict=True)},
}


class TimedSimulatorNode(SimulatorNode):
    """Notes for each cycle when its IMU sample was sent, and when each corner's command came back."""

    Parameters = TimedParameters

    def set_up(self) -> None:
        super().set_up()
        self._times = np.full((round(self.world.duration / self.vehicle.cycle) + 2, 5), np.inf)

    def send_bytes(self, topic: Topic, data: bytes) -> None:
        if topic is topics.IMU:
            self._times[self.world.index, 0] = time.monotonic()
        super().send_bytes(topic, data)

    def on_corner_command(self, index: int, command: CornerCommand) -> None:
        if not command.alone:  # such a command answers no sample
            self._times[round(command.t / self.vehicle.cycle), 1 + index] = time.monotonic()
        super().on_corner_command(index, command)

    def close(self) -> None:
        super().close()
        np.save(self.options.result, self._times[: self.world.index])


class RelayNode(GraphNode):
    """In place of the stage of its name: it takes the same message, and sends a fixed one with that stamp."""

    def set_up(self) -> None:
        source, output = _RELAYS[self.get_name()]
        message, newest = message_class(output)(), QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
        publisher = self.create_publisher(type(message), output.name, 10)

        def relay(received: Any) -> None:
            message.header = received.header
            publisher.publish(message)

        self.create_subscription(message_class(source), source.name, relay, newest)
        if source in _CHAIN[2:]:
            self.create_subscription(message_class(topics.STATE), topics.STATE.name, lambda _: None, newest)
