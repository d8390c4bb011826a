"""Keys from a terminal as manual commands."""

import os
import select
import sys
import termios
import tty
from functools import partial
from typing import Any

from std_srvs.srv import Trigger

from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.nodes.runtime.host import Host, stop_requests
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.core import SERVICES
from vehicle_tools.ros.keyboard import HELP, Keyboard


class TeleopNode(GraphNode):
    def set_up(self) -> None:
        self._latest: dict[str, bytes] = {}
        self._answer = ""
        self._services_of_supervisor = {name: self.create_client(Trigger, name) for name in SERVICES}
        self.advertise(topics.MANUAL_TWIST_STAMPED)
        for topic in (topics.STATE, topics.SUPERVISION):
            self.listen_bytes(topic, partial(self._latest.__setitem__, topic.name), queue=1)

    def step(self, keyboard: Keyboard, keys: str) -> str:
        """Returns the status line."""
        for name in keyboard.press(keys):
            client, self._answer = self._services_of_supervisor[name], "no supervisor answers"
            if client.service_is_ready():
                client.call_async(Trigger.Request()).add_done_callback(self._on_answer)
        if len(self._latest) < 2:
            return f"waiting for the stack  {self._answer}"
        vx = topics.STATE.decode(self._latest[topics.STATE.name]).vx
        mode = Mode(topics.SUPERVISION.decode(self._latest[topics.SUPERVISION.name]).mode)
        if mode != Mode.ARMED:
            keyboard.press("x")  # whoever arms it next must find it at rest
        command = keyboard.command(0.0, vx)  # a zero stamp is right on any clock
        self.send_bytes(topics.MANUAL_TWIST_STAMPED, standard.twist_stamped(command))
        asked = f"vx {command.vx:+.1f}  vy {command.vy:+.1f} m/s  yaw rate {command.yaw_rate:+.2f} rad/s"
        return f"{mode.name.lower()}  speed {vx:+.1f}  asked: {asked}  {self._answer}"

    def _on_answer(self, future: Any) -> None:
        self._answer = "" if future.result().success else future.result().message


def drive_by_keys(host: Host, node: TeleopNode, top_speed: float) -> None:
    terminal, keyboard = sys.stdin.fileno(), Keyboard(node.vehicle, top_speed)
    settings = termios.tcgetattr(terminal)
    print(HELP)
    with stop_requests() as asked_to_stop:

        def step() -> bool:
            keys = os.read(terminal, 256).decode(errors="ignore") if select.select([terminal], [], [], 0)[0] else ""
            width = os.get_terminal_size(terminal).columns or 120
            print(f"\r{node.step(keyboard, keys)[: width - 1]}\x1b[K", end="", flush=True)
            return asked_to_stop()

        try:
            tty.setcbreak(terminal)
            host.spin_until(step)
        finally:
            node.step(keyboard, "x")
            termios.tcsetattr(terminal, termios.TCSADRAIN, settings)
            print()
