"""Plays a log to the graph in lockstep.

The estimator runs in this node, where it can hear the commands that really acted and not the servos' replayed ones.
The published clock starts at zero and skips the log's gaps, at which the supervisor would stop for good.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from std_srvs.srv import SetBool

from vehicle_control.graph import topics
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.nodes.runtime.isolation import refuse_other_sensors
from vehicle_control.nodes.runtime.lockstep import Conductor
from vehicle_control.pacing import Arrivals
from vehicle_control.plugins.failure import UserCodeError
from vehicle_sim.messages import SimulatorMessages
from vehicle_tools.logs.map_file import load_map
from vehicle_tools.logs.reading import read_log
from vehicle_tools.replay.engine import Choices, replay_signals
from vehicle_tools.replay.inputs import LogInputs
from vehicle_tools.replay.live import PlayerParameters


class PlayerNode(GraphNode):
    Parameters = PlayerParameters

    def set_up(self) -> None:
        options = self.options
        log = read_log(Path(options.log), load_map(Path(options.map_file) if options.map_file else None))
        choices = Choices(self.vehicle, "", "", estimator_only=True, estimator=options.estimator)
        self._cycles = replay_signals(LogInputs(log, self.vehicle), choices)
        self._next, self._played = next(self._cycles, None), 0
        self._messages, self._paused, self._due, self._running = SimulatorMessages(), False, False, False
        self.advertise(
            topics.CLOCK, topics.STATE, topics.TWIST_STAMPED, topics.DRIVER_INPUT, topics.IMU, topics.JOINT_STATES
        )
        self.create_service(SetBool, "pause", self._pause)
        groups = [[self.get_name()], *(group.split() for group in options.members.split(","))]
        self._time = 0.0
        self._conductor = Conductor(self, groups, lambda: self._time, self._go_on)
        self.each_cycle(self._play)
        self._timer: Any = None
        self.reconfigure(options)

    def reconfigure(self, options: PlayerParameters) -> None:
        if self._timer:
            self.destroy_timer(self._timer)
        period = self.vehicle.cycle / options.real_time_factor if options.real_time_factor else 0.05
        self._timer = self.steady_timer(period, self._on_tick)

    def _on_tick(self) -> None:
        if self.lookout and not self.lookout.all_clear():
            return
        if not self._running:
            refuse_other_sensors(self, "replay")
        self._due = self._running = self._running or self._conductor.complete
        if self._conductor.idle:
            self._go_on()
        else:
            self._conductor.drop_silent(self.options.patience)

    def _go_on(self) -> None:
        self.finished = self._next is None
        if self._running and not (self.finished or self._paused) and (self._due or not self.options.real_time_factor):
            self._due, self._time = False, round(self._played * self.vehicle.cycle, 9)
            self._conductor.start_round()

    def _play(self, t: float) -> None:
        if self._next is None or self._next.given is None:
            return
        frame, command, _ = self._next.given
        sensors = Arrivals(replace(frame.imu, t=t), frame.joints and replace(frame.joints, t=t))
        for topic, data in self._messages.inputs(t, sensors, command and replace(command, t=t)):
            self.send_bytes(topic, data)
        self.send(topics.STATE, replace(self._next.state, t=t))
        try:
            self._next, self._played = next(self._cycles, None), self._played + 1
        except UserCodeError as failure:
            self._next = None
            self.note_failure(failure)

    def _pause(self, request: Any, response: Any) -> Any:
        self._paused, response.success = request.data, True
        return response
