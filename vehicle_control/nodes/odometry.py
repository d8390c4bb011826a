"""The estimate as odometry and as a transform."""

from vehicle_control.graph import standard, topics
from vehicle_control.graph.parameters import FrameParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.signals import VehicleState


class OdometryNode(GraphNode):
    Parameters = FrameParameters
    takes_turns = False

    def set_up(self) -> None:
        self._encoder = standard.Odometry(self.options.frame_prefix)
        self.advertise(topics.ODOMETRY, topics.TF)
        self.listen(topics.STATE, self._on_state, queue=10)

    def _on_state(self, state: VehicleState) -> None:
        self.send_bytes(topics.ODOMETRY, self._encoder.odometry(state))
        self.send_bytes(topics.TF, self._encoder.transform(state))
