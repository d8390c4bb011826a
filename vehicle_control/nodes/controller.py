"""The motion controller. Its law and gains can be set while it runs."""

from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from rclpy.parameter import Parameter

from vehicle_control.graph import topics
from vehicle_control.graph.parameters import ControllerParameters
from vehicle_control.handover import Handover
from vehicle_control.motion import CONTROLLERS, MotionLaw, build_controller
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.pacing import Pacer
from vehicle_control.signals import Allocation, MotionReference, VehicleState
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed


def _design(options: ControllerParameters) -> MotionLaw:
    vehicle = options.load_vehicle()
    if options.gain_scale != 1:
        vehicle = changed(vehicle, {"control.gain_scale": options.gain_scale * vehicle.control.gain_scale})
    return build_controller(vehicle, options.controller)


class ControllerNode(GraphNode):
    Parameters = ControllerParameters

    def set_up(self) -> None:
        self._in_use: ControllerParameters = self.options
        self._start()
        CONTROLLERS.names()  # the first look at other packages takes many cycles
        self._pacer, self._previous = Pacer(self.vehicle.cycle, self._start), Allocation()
        self._designer = ThreadPoolExecutor(1)  # a design can take many cycles
        self._designing: tuple[Future[MotionLaw], ControllerParameters] | None = None
        self.listen(topics.ALLOCATION, self._on_allocation)
        self.listen_with_state(topics.REFERENCE, self._step)
        self.advertise(topics.DEMAND)

    def _start(self) -> None:
        self._law = Handover(_design(self._in_use))

    def reconfigure(self, options: ControllerParameters) -> None:
        if options.controller:
            CONTROLLERS.check(options.controller)
        self._designing = None if options == self._in_use else (self._designer.submit(_design, options), options)

    def _adopt(self, design: Future[MotionLaw], options: ControllerParameters) -> None:
        self._designing = None
        try:
            self._law.offer(design.result(), partial(self._keep, self._in_use))
            self._in_use = options
        except InputError as error:
            self._keep(self._in_use, error)

    def _keep(self, options: ControllerParameters, error: InputError) -> None:
        self.get_logger().error(f"keeping the present law: {error}")
        self._in_use, names = options, ("controller", "gain_scale", "settings")
        self.set_parameters_atomically([Parameter(name, value=getattr(options, name)) for name in names])

    def _on_allocation(self, allocation: Allocation) -> None:
        self._previous = allocation

    def _step(self, state: VehicleState, reference: MotionReference) -> None:
        try:
            for _ in range(self._pacer.due(reference.t) or 1):
                demand = self._law.step(state, reference, self._previous, self.vehicle.cycle)
            self.send(topics.DEMAND, demand)
        finally:  # a user's law that has failed can still be replaced
            if self._designing and self._designing[0].done():
                self._adopt(*self._designing)
