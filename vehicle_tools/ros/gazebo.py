"""The arguments of gazebo.launch.py, and what follows from them. Nothing here needs ROS."""

from dataclasses import replace
from pathlib import Path

from pydantic import Field

from vehicle_control.graph.description import ACTUATORS, Graph, NodeSpec
from vehicle_control.graph.parameters import NodeParameters, from_flat
from vehicle_model.description.sdf import to_sdf
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.resources import share_directory
from vehicle_sim.gazebo import check_drivable
from vehicle_tools.ros.graphs import ISOLATED
from vehicle_tools.ros.launch_arguments import VehicleArguments

DRIVES = NodeSpec("gazebo_drives", "vehicle_sim.nodes.gazebo:GazeboDrivesNode", apart=True, ends_graph=True)
BRIDGE = share_directory() / "config" / "gazebo" / "bridge.yaml"
ENVIRONMENT = ISOLATED | {"GZ_IP": "127.0.0.1"}


def _vehicle(graph: Graph) -> Vehicle:
    drives = next(node for node in graph.nodes if node.name == DRIVES.name)
    return from_flat(NodeParameters, drives.parameters, drives.name).load_vehicle()


def model_of(graph: Graph) -> str:
    return to_sdf(_vehicle(graph))


class GazeboArguments(VehicleArguments):
    vehicle: str = Field("sedan", description="a preset or a vehicle file")
    use_sim_time: bool = Field(True, description="follow Gazebo's clock")
    world: Path | None = Field(None, description="an SDF world with Gazebo's Imu system; a level road if empty")
    gui: bool = Field(True, description="show Gazebo's window")

    def applied_to(self, graph: Graph) -> Graph:
        nodes = tuple(DRIVES.given(node.parameters) if node.name == ACTUATORS.name else node for node in graph.nodes)
        graph = super().applied_to(replace(graph, nodes=nodes, environment={**graph.environment, **ENVIRONMENT}))
        graph = graph.given(role="simulation")
        check_drivable(_vehicle(graph))
        if self.world and not self.world.is_file():
            raise InputError(f"world: {self.world}: no such file")
        return graph

    def command(self) -> list[str]:
        return ["gz", "sim", "-r", *["-s"] * (not self.gui), str(self.world or BRIDGE.with_name("world.sdf"))]
