"""The demand on the body as a target for each corner. The allocator can be changed while it runs."""

from vehicle_control.allocation import ALLOCATORS
from vehicle_control.allocation.stage import Allocator
from vehicle_control.graph import topics
from vehicle_control.graph.parameters import AllocatorParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.pacing import Pacer
from vehicle_control.signals import MotionDemand, VehicleState


class AllocatorNode(GraphNode):
    Parameters = AllocatorParameters

    def set_up(self) -> None:
        self._start()
        ALLOCATORS.names()  # the first look at other packages takes many cycles
        self._pacer, self._changes = Pacer(self.vehicle.cycle, self._start), 0
        self.listen_with_state(topics.DEMAND, self._step)
        self.advertise(topics.ALLOCATION)

    def _start(self) -> None:
        self._allocator = Allocator(self.vehicle, self.options.allocator)

    def reconfigure(self, options: AllocatorParameters) -> None:
        self._allocator = Allocator(self.vehicle, options.allocator)
        self._changes += 1

    def _step(self, state: VehicleState, demand: MotionDemand) -> None:
        self._pacer.due(demand.t)
        allocation = self._allocator.step(state, demand, self.vehicle.cycle)
        allocation.revision = demand.revision + self._changes
        self.send(topics.ALLOCATION, allocation)
