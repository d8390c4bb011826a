"""The graph of a simulation, and that of a real vehicle."""

import json
import secrets
from dataclasses import replace
from pathlib import Path

from vehicle_control.graph.description import ACTUATORS, STACK, TURNS, Graph, NodeSpec
from vehicle_control.graph.parameters import RecorderParameters, SimulatorParameters
from vehicle_model.resources import find_file, preset_names
from vehicle_sim.run_config import Setup

SIMULATOR = NodeSpec("simulator", "vehicle_sim.nodes.simulator:SimulatorNode", SimulatorParameters, ends_graph=True)
RECORDER = NodeSpec(
    "recorder", "vehicle_tools.nodes.recorder:RecorderNode", RecorderParameters, clocked=True, apart=True
)
# A simulation must never reach a vehicle on the same network.
ISOLATED = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
# The matrices are small: more threads only add latency.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def recording(graph: Graph, folder: Path) -> Graph:
    """With a recorder that has what the other nodes have in common, and that takes the last turn."""
    common = {key: value for key, value in graph.nodes[0].parameters.items() if key != "run"}
    nodes = [
        node.given({"members": f"{node.parameters['members']},recorder"}) if "members" in node.parameters else node
        for node in graph.nodes
    ]
    return replace(graph, nodes=(*nodes, RECORDER.given(common | {"out": str(folder.resolve())})))


def simulation_graph(
    setup: Setup, layout: str = "processes", lockstep: bool = True, real_time_factor: float = 0.0, namespace: str = ""
) -> Graph:
    config = setup.config
    named = config.vehicle or setup.scenario.vehicle
    if named not in preset_names("vehicle"):
        named = str(find_file("vehicle", named, Path() if config.vehicle else setup.context.source.parent).resolve())
    settings = {
        key.removeprefix("vehicle."): value
        for key, value in config.settings.items()
        if not key.startswith(("scenario.", "plant."))
    }
    own_clock = (("/clock", "clock"),) if namespace.strip("/") else ()
    graph = Graph((*STACK, SIMULATOR), layout, namespace, not lockstep, own_clock, ISOLATED | ONE_THREAD)
    return graph.given(
        vehicle=named,
        settings=json.dumps(settings),
        **setup.stages,
        lockstep=lockstep,
        roll_call=not lockstep,
        role="simulation",
        simulated_commands=True,
        start_armed=True,
        run=config.model_dump_json(),
        real_time_factor=real_time_factor,
        members=",".join(" ".join(group) for group in TURNS),
    )


def vehicle_graph(layout: str = "processes", namespace: str = "", simulated_time: bool = False) -> Graph:
    """Each call gives a stack of its own, whose nodes ignore those of any other."""
    actuators = replace(ACTUATORS, apart=True)  # it zeroes a dead servo's torque, so it must not die with it
    graph = Graph((*STACK, actuators), layout, namespace, simulated_time, (), ONE_THREAD)
    return graph.given(role="vehicle", stack_id=f"s{secrets.token_hex(3)}")
