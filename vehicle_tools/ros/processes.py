"""Running a graph's processes without `ros2 launch`."""

import os
import random
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import vehicle_control
from vehicle_control.graph.description import Graph, Process

LAST_WORDS = 30.0  # s that a process has to close its bag


class NodeFailed(RuntimeError):
    pass


@contextmanager
def free_domain() -> Iterator[int]:
    """A ROS_DOMAIN_ID that no other run on this machine has taken, above the low ones that people choose."""
    import domain_coordinator

    with closing(ExitStack()) as held:  # it must not see the block's errors: it takes any OSError for its own
        yield held.enter_context(domain_coordinator.domain_id(lambda: random.SystemRandom().randint(43, 101)))


def host_command(process: Process) -> list[str]:
    """Runs the process's nodes in this Python. ROS's arguments may follow."""
    return [sys.executable, "-m", "vehicle_control.nodes.runtime.host", *process.arguments]


def host_environment(graph: Graph) -> dict[str, str]:
    """What that command needs beyond the caller's variables."""
    paths = [str(Path(vehicle_control.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    return {**graph.environment, "PYTHONPATH": os.pathsep.join(filter(None, paths))}


class Processes:
    """However the `with` block ends, none is left."""

    def __init__(self, graph: Graph, domain: int | None = None) -> None:
        self._graph, self._exit = graph, ExitStack()
        self.domain = self._exit.enter_context(free_domain()) if domain is None else domain
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, process: Process) -> None:
        environment = {**os.environ, **host_environment(self._graph), "ROS_DOMAIN_ID": str(self.domain)}
        command = [*host_command(process), *self._graph.ros_arguments()]
        # In a session of its own, so that Ctrl-C comes here, and reaches it once.
        self.running[process.name] = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True
        )

    def start_all(self) -> None:
        for process in self._graph.processes():
            self.start(process)

    def ended(self) -> bool:
        """Whether the graph has run to its end. Raises NodeFailed if a process died."""
        codes = {name: child.poll() for name, child in self.running.items()}
        for name, code in codes.items():
            if code:
                raise NodeFailed(f"the process '{name}' ended with status {code}")
        return 0 in codes.values()

    def wait(self) -> None:
        while not self.ended():
            time.sleep(0.05)

    def __enter__(self) -> "Processes":
        return self

    def __exit__(self, *_: object) -> None:
        with self._exit:
            for child in self.running.values():
                child.send_signal(signal.SIGTERM)
            for child in self.running.values():
                try:
                    child.wait(LAST_WORDS)
                except subprocess.TimeoutExpired:
                    child.kill()
                    child.wait()
