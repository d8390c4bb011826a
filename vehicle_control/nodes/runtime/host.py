"""One process of the graph. Each argument before `--ros-args` describes a node, as `NodeSpec.argument` writes it."""

import gc
import inspect
import json
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from vehicle_control.graph.installation import load_messages
from vehicle_control.nodes.runtime.transport import without_shared_memory
from vehicle_control.supervisor.core import SERVOS
from vehicle_model.errors import InputError

try:
    from rclpy.experimental.events_executor import EventsExecutor as Executor  # several times as quick
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

ROS_CLOCK_PERIOD = 0.05  # s between updates of simulated time for timers that run on it


class Host:
    """A ROS context with its executor and nodes."""

    def __init__(self, ros_arguments: Sequence[str] = (), domain: int | None = None) -> None:
        load_messages()
        self.context = rclpy.Context()
        # With rclpy's own handlers, a node could no longer publish its last words.
        no_handlers = SignalHandlerOptions.NO
        rclpy.init(args=list(ros_arguments), context=self.context, domain_id=domain, signal_handler_options=no_handlers)
        self.executor = Executor(context=self.context)
        self.nodes: list[Any] = []

    def add(self, node: Any) -> Any:
        self.nodes.append(node)
        self.executor.add_node(node)
        return node

    def start(self, argument: str, **node_options: Any) -> Any:
        spec = json.loads(argument)
        overrides = [Parameter(name, value=value) for name, value in spec.get("parameters", {}).items()]
        kind = resolve_name(spec["class"])
        return self.add(kind(spec["name"], context=self.context, parameter_overrides=overrides, **node_options))

    def share_clock(self) -> None:
        """One subscription to simulated time serves all graph nodes, and is read only when one asks for the time."""
        from vehicle_control.nodes.runtime.polled import SimulatedClock

        ours = [node for node in self.nodes if hasattr(node, "simulated_clock")]
        if clocked := [node for node in ours if node.get_parameter("use_sim_time").value]:
            clock = SimulatedClock(clocked[0], [node.get_clock() for node in clocked])
            for node in clocked:
                node._time_source.detach_node()  # rclpy has no public way to its time source
                node.simulated_clock = clock
            clocked[0].steady_timer(ROS_CLOCK_PERIOD, clock.update_ros_clocks)

    def spin_until(self, condition: Callable[[], object], period: float = 0.05) -> None:
        """The condition is tried once a period. That also lets Python handle signals."""
        done, node = Future(), self.nodes[0]

        def check() -> None:
            if not done.done() and condition():
                done.set_result(True)

        timer = node.create_timer(period, check, clock=Clock(clock_type=ClockType.STEADY_TIME))
        try:
            while not done.done():
                # With no time-out, the events executor overflows its deadline and spins for ever.
                self.executor.spin_until_future_complete(done, timeout_sec=3600.0)
        finally:
            node.destroy_timer(timer)

    def __enter__(self) -> "Host":
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            if hasattr(node, "close"):
                node.close()
        self.executor.shutdown()
        for node in self.nodes:
            node.destroy_node()
        self.context.try_shutdown()


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Yields a test for Ctrl-C, a request to terminate, or the death of the parent process."""
    parent, received = os.getppid(), []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    earlier = [signal.signal(number, lambda number, _: received.append(number)) for number in numbers]
    try:
        yield lambda: bool(received) or os.getppid() != parent
    finally:
        for number, handler in zip(numbers, earlier, strict=True):
            signal.signal(number, handler)


def main() -> None:
    arguments = sys.argv[1:]
    split = arguments.index("--ros-args") if "--ros-args" in arguments else len(arguments)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what holds after the block, against a second Ctrl-C
    os.environ.update(without_shared_memory(os.environ, rclpy.get_rmw_implementation_identifier()))
    try:
        with stop_requests() as asked_to_stop, Host(arguments[split:]) as host:
            from vehicle_control.nodes.runtime.base import GraphNode  # needs the messages, which the host loads
            from vehicle_control.nodes.runtime.polled import BACKLOG_PERIOD, Backlog

            refusals: list[InputError] = []
            has_servos = {json.loads(argument)["name"] for argument in arguments[:split]}.issuperset(SERVOS)
            GraphNode.backlog = backlog = Backlog() if has_servos else None
            GraphNode.shared_listeners, GraphNode.refusals = {}, refusals
            for argument in arguments[:split]:
                host.start(argument)
            host.share_clock()
            if backlog:
                host.nodes[0].create_timer(BACKLOG_PERIOD, backlog.tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
            # rclpy's logger asks this of its caller. The first answer indexes all modules, and takes several cycles.
            inspect.getmodule(inspect.currentframe())
            gc.collect()
            gc.freeze()  # a full collection over all that is imported would take several cycles
            host.spin_until(
                lambda: asked_to_stop() or refusals or any(getattr(n, "finished", False) for n in host.nodes)
            )
            if refusals:
                raise refusals[0]
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
