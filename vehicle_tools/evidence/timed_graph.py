"""A real-time run of the graph, timed from the simulator's side. For the benchmarks."""

import math
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import Field

from vehicle_control.graph.description import NodeSpec
from vehicle_control.graph.parameters import NodeParameters, SimulatorParameters
from vehicle_control.supervisor.core import SERVOS
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.graphs import simulation_graph
from vehicle_tools.ros.processes import Processes

SPEED = 15.0
RELAYED = ("estimator", "supervisor", "reference", "controller", "allocator", *SERVOS)  # from sensor to actuator
_NODES = "vehicle_tools.nodes.timing"


class TimedParameters(SimulatorParameters):
    result: str = Field("", description="the file for the times")


class Timing(NamedTuple):
    sent: np.ndarray  # s on the steady clock, of each IMU sample
    latency: np.ndarray  # s until all four corners had a command from this sample or a later one


def timed_run(
    seconds: float,
    layout: str,
    rate: float = 100.0,
    relays: bool = False,
    observe: Callable[[Processes], None] | None = None,
) -> Timing:
    """The sedan weaves at 15 m/s, with up to 3 m/s² sideways. `observe` is called twice a second."""
    prepare_ros()
    rows = [{"t": t, "vx": SPEED, "yaw_rate": 0.2 * math.sin(t * math.pi / 4)} for t in range(0, int(seconds) + 2, 2)]
    settings = {"scenario.manoeuvre.rows": rows, "scenario.duration": seconds}
    settings |= {"sensors.imu.rate": rate, "sensors.joints.rate": rate}
    graph = simulation_graph(
        prepare(RunConfig(scenario="drive", speed=SPEED, seed=0, settings=settings)), layout, False, 1.0
    )

    def swapped(node: NodeSpec) -> NodeSpec:
        if node.name == "simulator":
            return replace(node, target=f"{_NODES}:TimedSimulatorNode", schema=TimedParameters)
        return NodeSpec(node.name, f"{_NODES}:RelayNode", NodeParameters).given(node.parameters) if relays else node

    nodes = tuple(swapped(node) for node in graph.nodes if not relays or node.name in (*RELAYED, "simulator"))
    graph = replace(graph, nodes=nodes).given(members=" ".join(RELAYED)) if relays else replace(graph, nodes=nodes)
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "times.npy"
        with Processes(graph.given(result=str(result))) as processes:
            processes.start_all()
            while not processes.ended():
                if observe:
                    observe(processes)
                time.sleep(0.5)
        times = np.load(result)
    answered = np.minimum.accumulate(times[::-1, 1:], axis=0)[::-1].max(axis=1)
    return Timing(times[:, 0], answered - times[:, 0])
