"""A replay on the ROS graph: its launch arguments and its nodes. Nothing here needs ROS."""

import json
from pathlib import Path

from pydantic import Field

from vehicle_control.graph.description import STACK, TURNS, Graph, NodeSpec
from vehicle_control.graph.parameters import NodeParameters, live
from vehicle_control.stack import ControlStack
from vehicle_model.files.schema import Number, Positive
from vehicle_model.resources import find_file, preset_names
from vehicle_model.vehicle_file import vehicle_to_yaml
from vehicle_sim.run_config import parse_settings
from vehicle_tools.logs.files import print_warnings, run_file, vehicle_of
from vehicle_tools.logs.map_file import load_map
from vehicle_tools.logs.reading import read_log
from vehicle_tools.output import output_directory, write_new_file
from vehicle_tools.replay.inputs import LogInputs
from vehicle_tools.replay.results import at_rate_of, choose
from vehicle_tools.ros.graphs import ISOLATED, ONE_THREAD, recording
from vehicle_tools.ros.launch_arguments import GraphArguments


class PlayerParameters(NodeParameters):
    log: str = Field("", description="a bag or a CSV file")
    estimator: str = Field("", description="the estimator, by name or as a .py file; the vehicle file's if empty")
    map_file: str = Field("", description="the log's names, units and signs")
    real_time_factor: Number = live(1.0, "logged seconds per second; 0 is no limit", ge=0.0, le=1000.0)
    patience: Positive = Field(20.0, le=3600.0, description="s before the replay goes on without a silent node")
    members: str = Field("", description="the nodes to wait for, in their order of turns, with commas")


PLAYER = NodeSpec("player", "vehicle_tools.nodes.player:PlayerNode", PlayerParameters, ends_graph=True)


class ReplayArguments(GraphArguments):
    log: Path = Field(description="a bag, a CSV file or the folder of a run")
    vehicle: str | None = Field(None, description="a preset or a vehicle file; the one beside the log if empty")
    map: Path | None = Field(None, description="a map file with the log's names, units and signs")
    set: str = Field("", description="KEY=VALUE of the vehicle file, with semicolons between several")
    real_time_factor: Number = Field(1.0, ge=0.0, description="logged seconds per second; 0 is no limit")
    rviz: bool = Field(True, description="watch it in rviz2")
    record: bool = Field(False, description="write a bag of the replay")

    def graph(self) -> Graph:
        """The player stands in for the vehicle and for the estimator's node."""
        log, texts = read_log(self.log, load_map(self.map)), [text for text in self.set.split(";") if text.strip()]
        print_warnings(log, log.warnings)
        vehicle = at_rate_of(log, vehicle_of(log, self.vehicle, texts))
        choices = choose(log, vehicle, self.controller, self.allocator, False, self.estimator)
        LogInputs(log, vehicle)  # these two find what would otherwise stop a node at its start
        ControlStack(vehicle, choices.controller, choices.allocator, estimator=choices.estimator)
        named = self.vehicle or str(run_file(log, "vehicle.yaml"))
        nodes = (*(node for node in STACK if node.name != "estimator"), PLAYER)
        own_clock = (("/clock", "clock"),) if self.namespace.strip("/") else ()
        graph = Graph(nodes, self.layout, self.namespace, False, own_clock, ISOLATED | ONE_THREAD).given(
            vehicle=named if named in preset_names("vehicle") else str(find_file("vehicle", named).resolve()),
            settings=json.dumps(parse_settings(texts) | {"sensors.imu.rate": vehicle.sensors.imu.rate}),
            **choices.stages,
            lockstep=True,
            role="simulation",
            simulated_commands=True,
            start_armed=True,
            log=str(log.path.resolve()),
            map_file=str(self.map.resolve()) if self.map else "",
            real_time_factor=self.real_time_factor,
            members=",".join(" ".join(group) for group in TURNS[1:]),
        )
        graph = self.applied_to(graph)
        if self.record:
            folder = output_directory(self.out, f"replay-{self.log.stem}")
            write_new_file(folder / "vehicle.yaml", vehicle_to_yaml(vehicle))
            graph = recording(graph, folder)
        return graph
