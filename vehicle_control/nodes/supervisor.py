"""Commands, arming and watchdogs."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

from std_srvs.srv import Trigger

from vehicle_control.following.progress import FollowerStatus
from vehicle_control.graph import topics
from vehicle_control.graph.commands import JoystickReader, read_ackermann, read_twist
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.hardware import count_sensor_publishers
from vehicle_control.graph.parameters import SupervisorParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.odometry import at_centre_of_gravity
from vehicle_control.signals import Command, TwistCommand, VehicleState
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.core import SERVICES, SERVOS, STAGES, Refusal, Supervisor
from vehicle_control.supervisor.diagnostics import Diagnostics

START = 0.5  # s of simulated time in which `start_armed` holds; a supervisor that restarts later stays disarmed


class SupervisorNode(GraphNode):
    Parameters = SupervisorParameters

    def set_up(self) -> None:
        self._start(self.options.start_armed)
        self._joystick = JoystickReader(self.vehicle, self.options.joy)
        outputs = (topics.REFERENCE, topics.DEMAND, topics.ALLOCATION, *topics.corner_commands(self.vehicle))
        for stage, topic in zip(STAGES[1:], outputs, strict=True):
            self.listen(topic, partial(self._on_output, stage))
        for manual, twists, driver in (
            (False, (topics.TWIST, topics.TWIST_STAMPED), topics.DRIVER_INPUT),
            (True, (topics.MANUAL_TWIST, topics.MANUAL_TWIST_STAMPED), topics.MANUAL_DRIVER_INPUT),
        ):
            for topic in twists:
                self.listen(topic, partial(self._on_command, read_twist, manual))
            self.listen(driver, partial(self._on_command, lambda record, t: replace(record, t=t), manual))
        if find_spec("ackermann_msgs"):
            self.listen(topics.ACKERMANN, partial(self._on_command, partial(read_ackermann, self.vehicle), False))
        self.listen(topics.JOY, partial(self._on_command, self._read_joy, True))
        self.listen(topics.FOLLOWING, self._on_following)
        self.listen(topics.MONITOR, lambda report: self.supervisor.heed(report))
        self.listen(topics.STATE, self._on_state)
        for name in SERVICES:
            self.create_service(Trigger, name, partial(self._serve, name))
        self.advertise(topics.SUPERVISION, topics.STOP_ORDER, topics.DIAGNOSTICS)
        self.each_cycle(self._on_cycle)

    def _start(self, armed: bool) -> None:
        self.supervisor = Supervisor(self.vehicle, armed)
        self.supervisor.count_publishers = partial(count_sensor_publishers, self)
        self._diagnostics = Diagnostics(self.vehicle, self.supervisor)
        self._outputs: dict[str, Any] = {}
        self._cycle = (0.0, 0.0)  # the latest state's stamp, and when its sample was taken on the steady clock
        self._logged = self.supervisor.mode

    def reset(self) -> None:
        latched = self.supervisor.mode == Mode.EMERGENCY
        self._start(self.options.start_armed)
        if latched:
            self.supervisor.emergency_stop()

    def stalled(self, duration: float) -> None:
        self.supervisor.abort(f"the computer stood still for {1e3 * duration:.0f} ms")

    def _on_output(self, stage: str, output: Any) -> None:
        now = self.now()
        self.supervisor.hear(stage, now, stage in SERVOS and output.alone)
        self._diagnostics.messages[stage] += 1
        self._outputs[stage] = output
        if stage in SERVOS and output.t == self._cycle[0] and not output.alone:
            self._diagnostics.latencies.append(time.monotonic() - self._cycle[1])

    def _on_command(self, read: Callable[[Any, float], Command | None], manual: bool, message: Any) -> None:
        t = self.time_of(message, self.vehicle.control.command_timeout)
        command = None if t is None else read(message, t)
        if isinstance(command, TwistCommand) and (manual or not self.options.simulated_commands):
            command = at_centre_of_gravity(command, self.options.base_position)  # a scenario's are for it already
        if t is None or (command and not self.supervisor.command(command, self.now(), manual)):
            self.get_logger().warning("ignoring a command that is stale or makes no sense", throttle_duration_sec=5.0)

    def _on_following(self, status: FollowerStatus) -> None:
        if status.command and self.time_of(status, self.vehicle.control.command_timeout) is not None:
            self.supervisor.follow(status.command)

    def _read_joy(self, message: Any, t: float) -> Command | None:
        state = self.supervisor.state
        command, request = self._joystick.read(message, t, state.vx if state else 0.0)
        if request:
            self._serve(request, None, Trigger.Response())
        return command

    def _on_state(self, state: VehicleState) -> None:
        now = self.now()
        if self.supervisor.state is None and self.supervisor.mode == Mode.ARMED and state.t > START:
            self._start(armed=False)
        self.send(topics.SUPERVISION, self.supervisor.step(state, now))
        self._diagnostics.messages["estimator"] += 1
        self._cycle = (state.t, time.monotonic() - max(now - state.t, 0.0))

    def _serve(self, name: str, _: Any, response: Any) -> Any:
        now = self.now()
        try:
            self.supervisor.arm(now) if name == "arm" else getattr(self.supervisor, name)()
            response.success, response.message = True, self.supervisor.mode.name.lower()
        except Refusal as refusal:
            response.success, response.message = False, str(refusal)
            self.get_logger().warning(f"cannot arm: {refusal}")
        return response

    def _on_cycle(self, now: float) -> None:
        supervisor = self.supervisor
        supervisor.watch(now)
        if order := supervisor.without_state(now):
            self.send(topics.STOP_ORDER, order)
        if len(self._outputs) == len(STAGES[1:]):
            stages = ("reference", "allocator", *SERVOS)
            reference, allocation, *commands = (self._outputs[stage] for stage in stages)
            self._diagnostics.sample(reference, allocation, commands)
        if statuses := self._diagnostics.report(now):
            self.send_bytes(topics.DIAGNOSTICS, standard.diagnostics(now, statuses, self.hardware_name))
        if supervisor.mode != self._logged:
            self._logged = supervisor.mode
            self.get_logger().info(f"{supervisor.mode.name.lower()}: {supervisor.reason}".rstrip(": "))
