"""The two ways in which `run` drives a scenario. Both write its bag."""

import sys
from pathlib import Path

from vehicle_control.graph.description import Graph
from vehicle_model.errors import InputError
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.recording import CycleRecord
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import Setup
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.graphs import recording, simulation_graph
from vehicle_tools.ros.processes import NodeFailed, Processes
from vehicle_tools.runs.bag import BagWriter, CycleWriter, result_from_bag
from vehicle_tools.terminal import progress_bar


def run_in_process(loop: ClosedLoop, folder: Path) -> RunResult:
    with BagWriter(folder / "bag") as bag, progress_bar("Driving") as advance:
        cycles = CycleWriter(bag, loop.setup.vehicle, loop.stack.supervisor)

        def on_cycle(record: CycleRecord) -> None:
            cycles.add(record)
            advance(record.t / max(loop.world.duration, 1e-9))

        return loop.run(on_cycle)


def checked_graph(setup: Setup, layout: str, real_time: bool) -> Graph:
    """Raises InputError where there is no ROS."""
    graph = simulation_graph(setup, layout, lockstep=not real_time, real_time_factor=float(real_time))
    prepare_ros()
    return graph


def run_over_ros(graph: Graph, loop: ClosedLoop, folder: Path) -> RunResult:
    graph = recording(graph, folder).given(duration=loop.world.duration)
    processes = Processes(graph)
    try:
        with processes:
            processes.start_all()
            count = f"{len(graph.nodes)} ROS 2 nodes in {len(processes.running)} processes"
            print(f"Running {count}, with ROS_DOMAIN_ID={processes.domain}", file=sys.stderr)
            processes.wait()
        if refused := [name for name, child in processes.running.items() if child.returncode == 2]:
            raise NodeFailed(f"the process '{refused[0]}' failed in the last cycles")
        if result := result_from_bag(loop.setup, folder / "bag"):
            return result
        raise NodeFailed("nothing was recorded")
    except NodeFailed as failure:
        message = f"{failure}. What was recorded is in {folder}"
        if any(child.returncode == 2 for child in processes.running.values()):  # it has printed the cause
            raise InputError(message) from None
        sys.exit(f"error: {message}")
