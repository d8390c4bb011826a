"""The real ROS graph for tests. Its nodes run in the test's process, but for those that are to be killed.

All of it runs on simulated time, so a busy machine only makes a test slower.
"""

import os
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np

from vehicle_control.graph import topics
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.graphs import simulation_graph
from vehicle_tools.ros.processes import Processes, free_domain

PATIENCE = 120.0  # s of wall time


def bend(speed=22.22, yaw_rate=0.18, until=60.0, **options):
    """Into a steady bend: 4 m/s² at 80 km/h, unless told otherwise."""
    rows = [{"t": 0, "vx": speed}, *({"t": t, "vx": speed, "yaw_rate": yaw_rate} for t in (0.5, until))]
    settings = {"scenario.manoeuvre.rows": rows, **options.pop("settings", {})}
    return RunConfig(scenario="drive", speed=speed, settings=settings, **options)


class Ros:
    """A context on a domain of its own, with a plain node through which the test acts as a user does."""

    def __init__(self, host, domain):
        import rclpy

        self.host, self.domain = host, domain
        self.user = host.add(rclpy.create_node("user", context=host.context))
        self._publishers, self._clients = {}, {}

    def wait(self, condition, what="the graph"):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"timed out waiting for {what}"
            self.host.executor.spin_once(0.005)

    def start(self, graph, leave_out=()):
        """The graph's nodes, by name."""
        one_each = replace(graph, layout="processes").processes()
        return {
            process.name: self.host.start(process.arguments[0], cli_args=graph.ros_arguments())
            for process in one_each
            if process.name not in leave_out
        }

    def call(self, name, kind=None, **fields):
        from std_srvs.srv import Trigger

        kind = kind or Trigger
        if name not in self._clients:
            self._clients[name] = self.user.create_client(kind, name)
        self.wait(self._clients[name].service_is_ready, name)
        future = self._clients[name].call_async(kind.Request(**fields))
        self.wait(future.done, name)
        return future.result()

    def set_parameter(self, node, name, value):
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node}/set_parameters", SetParameters, parameters=parameters).results[0]

    def publish(self, name, message, qos=10):
        if name not in self._publishers:
            self._publishers[name] = self.user.create_publisher(type(message), name, qos)
            self.wait(self._publishers[name].get_subscription_count, f"a subscriber to {name}")
        self._publishers[name].publish(message)

    def collect(self, topic, prefix=""):
        """A list that fills with rclpy's own messages."""
        from vehicle_control.nodes.runtime.base import message_class

        received = []
        self.user.create_subscription(message_class(topic), prefix + topic.name, received.append, 100)
        return received


@contextmanager
def ros():
    prepare_ros()
    from vehicle_control.nodes.runtime.host import Host

    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    with free_domain() as domain, Host(domain=domain) as host:
        yield Ros(host, domain)


class Simulation:
    """A run that the test moves on by hand. It is in lockstep, unless given `lockstep=False` and a pace."""

    def __init__(self, ros, config, namespace="", apart=(), processes=None, **parameters):
        self.ros, self.processes = ros, processes
        lockstep = parameters.pop("lockstep", True)
        self.graph = simulation_graph(prepare(config), lockstep=lockstep, namespace=namespace)
        self.graph = self.graph.given(patience=PATIENCE, **parameters)
        for name in apart:
            self.spawn(name)
        self.nodes = ros.start(self.graph, leave_out=apart)
        self.simulator = self.nodes["simulator"]
        self.simulator.pause_at, self.world = 0.0, self.simulator.world
        self.log = []
        self.world.act = partial(self._note, self.world.act)

    def _note(self, act, sent):
        self.log.append(SimpleNamespace(t=self.world.t, truth=self.world.truth, sent=list(sent)))
        act(sent)

    def spawn(self, name):
        self.processes.start(next(process for process in self.graph.processes() if process.name == name))

    def run_for(self, seconds):
        simulator = self.simulator
        simulator.pause_at = self.world.t + seconds
        self.ros.wait(lambda: simulator.paused or simulator.finished)

    def run_to_rest(self, longest=15.0):
        start = self.world.t
        while abs(self.world.truth.vx) > 0.01:
            assert self.world.t < start + longest, "the vehicle has not stopped"
            self.run_for(0.5)

    def truth(self, name, since=0.0):
        return np.array([getattr(entry.truth, name) for entry in self.log if entry.t >= since - 1e-9])

    def sideslip_deg(self, since=0.0):
        vx, vy = self.truth("vx", since), self.truth("vy", since)
        return np.degrees(np.abs(np.arctan2(vy, np.abs(vx)))[np.abs(vx) > 3.0].max())

    def distance_from_circle(self, since):
        """How far the vehicle has left the circle that it was on."""
        x, y, yaw, vx, yaw_rate = (self.truth(name, since) for name in ("x", "y", "yaw", "vx", "yaw_rate"))
        radius = vx[0] / yaw_rate[0]
        return np.abs(np.hypot(x - x[0] + radius * np.sin(yaw[0]), y - y[0] - radius * np.cos(yaw[0])) - radius).max()


@contextmanager
def simulation(config, apart=(), **parameters):
    with ExitStack() as stack:
        context = stack.enter_context(ros())
        processes = stack.enter_context(Processes(simulation_graph(prepare(config)), context.domain))
        yield Simulation(context, config, apart=apart, processes=processes, **parameters)


def diagnostics(ros):
    """A function that gives the history of one status, such as "sedan: mode", as pairs of time and status."""
    arrays = ros.collect(topics.DIAGNOSTICS)

    def history(name):
        stamped = ((array.header.stamp.sec + array.header.stamp.nanosec / 1e9, array.status) for array in arrays)
        return [(t, status) for t, statuses in stamped for status in statuses if status.name == name]

    return history
