"""The command as a motion that the vehicle can follow."""

from vehicle_control.graph import topics
from vehicle_control.graph.parameters import ReferenceParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.pacing import Pacer
from vehicle_control.reference.prompt import build_reference
from vehicle_control.signals import VehicleState
from vehicle_control.supervisor import Supervision


class ReferenceNode(GraphNode):
    Parameters = ReferenceParameters

    def set_up(self) -> None:
        self._start()
        self._pacer = Pacer(self.vehicle.cycle, self._start)
        self.listen_with_state(topics.SUPERVISION, self._step)
        self.advertise(topics.REFERENCE)

    def _start(self) -> None:
        self._generator = build_reference(self.vehicle, self.options.controller)

    def _step(self, state: VehicleState, supervision: Supervision) -> None:
        for _ in range(self._pacer.due(supervision.t) or 1):
            reference = self._generator.step(state, supervision.command, self.vehicle.cycle, supervision.stop)
        self.send(topics.REFERENCE, reference)
