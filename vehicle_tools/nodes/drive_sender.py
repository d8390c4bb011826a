"""Sends a planned drive to a running graph, as any planner would, so that manual commands override it."""

import time

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.nodes.runtime.host import Host, stop_requests
from vehicle_control.signals import TwistCommand
from vehicle_control.supervisor import Mode, Supervision
from vehicle_sim.driving.excitation import RATE, Drive

PATIENCE = 10.0  # s without a word from the supervisor


class DriveSenderNode(GraphNode):
    """It keeps time by the supervisor's stamps. `outcome` is None while it drives, then why it broke off, or empty."""

    def set_up(self) -> None:
        self.outcome: str | None = None
        self.heard = time.monotonic()
        self._drive: Drive | None = None
        self._start: float | None = None
        self._row = -1
        self.advertise(topics.TWIST_STAMPED)
        self.listen_bytes(topics.SUPERVISION, lambda data: self._on_supervision(topics.SUPERVISION.decode(data)), 1)

    def begin(self, drive: Drive) -> None:
        """Start with the supervisor's next word."""
        self._drive = drive

    def end(self, outcome: str) -> None:
        """Ask for rest, and send nothing more. A drive that was broken off never resumes."""
        if self.outcome is None and self._row >= 0:
            self._send(0.0, 0.0, 0.0)
        self.outcome = outcome if self.outcome is None else self.outcome

    def _send(self, vx: float, vy: float, yaw_rate: float) -> None:
        command = TwistCommand(0.0, vx, vy, yaw_rate)  # a zero stamp is right on any clock
        self.send_bytes(topics.TWIST_STAMPED, standard.twist_stamped(command))

    def _on_supervision(self, supervision: Supervision) -> None:
        self.heard = time.monotonic()
        if self._drive is None or self.outcome is not None:
            return
        self._start = supervision.t if self._start is None else self._start
        row = int((supervision.t - self._start) * RATE)
        if supervision.mode != Mode.ARMED:
            self.end(f"the vehicle is not armed, but {Mode(supervision.mode).name.lower()}")
        elif supervision.manual:
            self.end("a manual command took over")
        elif not 0 <= row - self._row <= RATE * self.vehicle.control.command_timeout + 1:
            self.end("the stack's time jumped")
        elif row >= len(self._drive.t):
            self.end("")
        elif row > self._row:
            self._row = row
            self._send(*self._drive.twists[row].tolist())


def send_drive(host: Host, node: DriveSenderNode, drive: Drive) -> str:
    """Returns why the drive was broken off, or nothing if it was completed."""
    node.begin(drive)
    with stop_requests() as asked_to_stop:
        host.spin_until(lambda: node.outcome is not None or asked_to_stop() or time.monotonic() - node.heard > PATIENCE)
        node.end("it was interrupted" if asked_to_stop() else "the supervisor does not answer")
    return node.outcome or ""
