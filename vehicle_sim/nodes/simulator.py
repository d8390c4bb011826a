"""The simulated vehicle, its sensors and its driver, in real time or in lockstep."""

import time
from functools import partial
from typing import Any, ClassVar

from fourcorner.srv import InjectFault
from std_srvs.srv import SetBool

from vehicle_control.graph import topics
from vehicle_control.graph.parameters import SimulatorParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.nodes.runtime.isolation import refuse_other_sensors
from vehicle_control.nodes.runtime.lockstep import Conductor
from vehicle_control.signals import CornerCommand
from vehicle_model.errors import InputError
from vehicle_sim.environment.faults import InjectedFault
from vehicle_sim.messages import GROUND_TRUTH, SIMULATOR_TOPICS, SimulatorMessages, ground_truth
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_sim.world import World

SETTLING = 1.0  # s for the recorder to catch up after a run in real time


class SimulatorNode(GraphNode):
    Parameters: ClassVar[type[SimulatorParameters]] = SimulatorParameters

    def set_up(self) -> None:
        self.setup = prepare(RunConfig.model_validate_json(self.options.run))
        self.world = World(self.setup, with_follower=True)
        self._messages = SimulatorMessages(self.setup.plant_vehicle.sensors.pose)
        self.pause_at = float("inf")  # s of simulated time
        self.sent: list[CornerCommand | None] = [None] * 4  # by the servos, in the present cycle
        self._groups = [group.split() for group in self.options.members.split(",")]
        self._sensed = self._ended = self._due = self._running = False
        for index, topic in enumerate(topics.corner_commands(self.vehicle)):
            self.listen(topic, partial(self.on_corner_command, index))
        self.advertise(*SIMULATOR_TOPICS)
        self.create_service(InjectFault, "inject_fault", self._inject)
        self.create_service(SetBool, "pause", self._pause)
        self.conductor: Conductor | None = None
        if self.options.lockstep:
            self.conductor = Conductor(self, [[self.get_name()], *self._groups], lambda: self.world.t, self._go_on)
            self.each_cycle(lambda _: self.cycle())
        self._timer: Any = None
        self.reconfigure(self.options)

    def reconfigure(self, options: SimulatorParameters) -> None:
        if not (options.real_time_factor or options.lockstep):
            raise InputError("real_time_factor: only lockstep can run with no limit")
        if self._timer:
            self.destroy_timer(self._timer)
        period = self.vehicle.cycle / options.real_time_factor if options.real_time_factor else 0.05
        self._timer = self.steady_timer(period, self._on_tick)

    @property
    def paused(self) -> bool:
        return self._sensed and self.world.t >= self.pause_at - 1e-9 and (not self.conductor or self.conductor.idle)

    def _stack_is_up(self) -> bool:
        refuse_other_sensors(self, "simulation")
        if self.conductor:
            return self.conductor.complete
        members = [self.get_name(), *(name for group in self._groups for name in group)]
        return not self.roll_call or self.roll_call.lead(members)

    def _on_tick(self) -> None:
        if self.lookout and not self.lookout.all_clear():
            return
        self._running = self._running or self._stack_is_up()
        self._due = self._running
        if self.conductor and not self.conductor.idle:
            self.conductor.drop_silent(self.options.patience)
        else:
            self._go_on()

    def _go_on(self) -> None:
        if self._ended:
            self.finished = bool(self.conductor) or time.monotonic() > self._ended_at + SETTLING
        elif self._running and not self.paused and (self._due or not self.options.real_time_factor):
            self._due = False
            self.conductor.start_round() if self.conductor else self.cycle()

    def on_corner_command(self, index: int, command: CornerCommand) -> None:
        self.sent[index] = command

    def cycle(self) -> None:
        """Move on under the commands that have come in, and publish what the sensors then say."""
        world = self.world
        if self._sensed:
            world.act(self.sent)
        self._sensed, self.sent = True, [None] * 4
        sensors, command = world.sense()
        self.send_bytes(GROUND_TRUTH, ground_truth(world.t, world.truth, world.conditions.friction))
        for topic, data in self._messages.inputs(
            world.t, sensors, command if self.options.simulated_commands else None
        ):
            self.send_bytes(topic, data)
        self._ended, self._ended_at = world.done, time.monotonic()

    def _inject(self, request: Any, response: Any) -> Any:
        try:
            fault = InjectedFault.parse(request.fault if "@" in request.fault else f"{request.fault}@{self.world.t}")
            fault.check_fits(self.setup.plant_vehicle)
        except InputError as error:
            response.message = str(error)
            return response
        self.world.injector.faults.append(fault)
        response.success, response.message = True, str(fault)
        return response

    def _pause(self, request: Any, response: Any) -> Any:
        self.pause_at, response.success = self.world.t if request.data else float("inf"), True
        return response
