"""The launch files' arguments, and the graphs that they ask for. Nothing here needs ROS."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from vehicle_control.following.paths.files import read_path
from vehicle_control.following.paths.route import Route
from vehicle_control.following.stage import FollowerStage
from vehicle_control.graph import topics
from vehicle_control.graph.description import Graph
from vehicle_control.graph.parameters import from_flat
from vehicle_control.stack import ControlStack
from vehicle_model.errors import InputError, unknown_name
from vehicle_model.files.schema import Number, Section, validate
from vehicle_model.resources import OWN_STAGES, find_file, preset_names, with_code_files_from
from vehicle_model.vehicle_file import vehicle_to_yaml
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import prepare
from vehicle_tools.output import output_directory, write_new_file
from vehicle_tools.ros.graphs import recording, simulation_graph, vehicle_graph
from vehicle_tools.ros.viewing import viewed
from vehicle_tools.runs.files import write_configuration
from vehicle_tools.runs.options import run_config
from vehicle_tools.runs.own_code import write_code

_A_DAY = "scenario.manoeuvre.rows=[{t: 0, vx: 0}, {t: 86400, vx: 0}]"


class GraphArguments(Section):
    """An empty argument takes its default."""

    controller: str | None = Field(None, description="the control law; the vehicle file's if empty")
    allocator: str | None = Field(None, description="the allocator; the vehicle file's if empty")
    estimator: str | None = Field(None, description="the estimator; the vehicle file's if empty")
    layout: str = Field("processes", description="processes (one for each node) or single")
    namespace: str = Field("", description="of all nodes, topics and tf frames")
    params_file: Path | None = Field(None, description="a ROS parameter file")
    out: Path | None = Field(None, description="a new or empty folder to record into; a new one under runs/ if empty")
    rviz: bool = Field(False, description="show the vehicle, its tyre forces and its path in rviz2")

    def applied_to(self, graph: Graph) -> Graph:
        graph = graph.with_parameter_file(self.params_file) if self.params_file else graph
        return viewed(graph) if self.rviz else graph


class DrivingArguments(GraphArguments):
    """Of a graph that drives, which a replay does not."""

    follower: str | None = Field(None, description="the path follower; the vehicle file's if empty")
    path: str | None = Field(None, description="a CSV file with a path to follow; on a vehicle, once it is armed")


class SimulationArguments(DrivingArguments):
    scenario: str = Field("double_lane_change", description="a name or a file; drive without commands waits for yours")
    vehicle: str | None = Field(None, description="a preset or a vehicle file; the scenario's if empty")
    plant: str = Field("builtin", description="builtin, planar or mujoco")
    speed: str | None = Field(None, description="m/s; the scenario's if empty")
    friction: str | None = Field(None, description="MU or LEFT:RIGHT")
    fault: str = Field("", description="KIND:WHERE@SECONDS, with commas between several")
    mismatch: str = Field("", description="such as mass=1.15,tyre_stiffness=0.8")
    set: str = Field("", description="KEY=VALUE, with semicolons between several")
    seed: int = Field(0, description="of the sensors' noise and biases")
    commands: str | None = Field(None, description="a CSV file, for the scenario drive")
    lockstep: bool = Field(True, description="the simulator waits for every node in every cycle")
    real_time_factor: Number = Field(1.0, ge=0.0, description="simulated seconds per second; 0 is no limit")
    record: bool = Field(True, description="write the bag, and at the end the report")
    flaws: str | None = Field(None, description="everyday or harsh: a set of flaws, drawn from the seed")

    def graph(self) -> Graph:
        if not (self.lockstep or self.real_time_factor):
            raise InputError("real_time_factor: only lockstep can run with no limit")
        free = self.scenario == "drive" and self.commands is None
        settings = [text for text in self.set.split(";") if text.strip()] + [_A_DAY] * free
        same: tuple[str, ...] = (
            "scenario",
            "vehicle",
            "controller",
            "allocator",
            "plant",
            "speed",
            "friction",
            "seed",
            "commands",
        )
        same += ("flaws", "follower", "path", "estimator")
        faults = [text for text in self.fault.split(",") if text.strip()]
        setup = prepare(run_config(faults, self.mismatch, settings, **{key: getattr(self, key) for key in same}))
        ClosedLoop(setup)  # finds what would otherwise stop a node at its start
        graph = simulation_graph(setup, self.layout, self.lockstep, self.real_time_factor, self.namespace)
        graph = self.applied_to(graph.given(simulated_commands=not free))
        if not self.record:
            return graph
        folder = output_directory(self.out, setup.scenario.name)
        write_configuration(folder, setup)
        return recording(graph, folder).given(run=setup.config.model_dump_json())


class VehicleArguments(DrivingArguments):
    vehicle: str = Field(description="a preset or a vehicle file")
    remap: str = Field("", description="OURS=YOURS, with commas between several: imu=/xsens/imu")
    use_sim_time: bool = Field(False, description="follow /clock, for another simulator or a bag")
    record: bool = Field(False, description="write a bag")

    def graph(self) -> Graph:
        named = (
            self.vehicle if self.vehicle in preset_names("vehicle") else find_file("vehicle", self.vehicle).resolve()
        )
        graph = replace(
            vehicle_graph(self.layout, self.namespace, self.use_sim_time), remappings=remappings(self.remap)
        )
        graph = graph.given(**with_code_files_from(Path(), {stage: getattr(self, stage) or "" for stage in OWN_STAGES}))
        graph = graph.given(vehicle=str(named), path=str(Path(self.path).resolve()) if self.path else "")
        graph = self.applied_to(graph)
        options = {node.name: from_flat(node.schema, node.parameters, node.name) for node in graph.nodes}
        vehicle, controller = options["controller"].load_vehicle(), options["controller"].model_dump()["controller"]
        stages = {stage: getattr(options[stage], stage) or getattr(vehicle.control, stage) for stage in OWN_STAGES}
        ControlStack(vehicle, **stages)
        following = options["follower"].model_dump()
        FollowerStage(vehicle, following["follower"])
        if following["path"]:
            Route(read_path(Path(following["path"]))[0], vehicle)
        graph = graph.given(controller=controller)  # the reference must suit the law
        if not self.record:
            return graph
        folder = output_directory(self.out, vehicle.name)
        write_new_file(folder / "vehicle.yaml", vehicle_to_yaml(vehicle))
        write_code(folder, stages)
        return recording(graph, folder)


def remappings(text: str) -> tuple[tuple[str, str], ...]:
    rules = []
    for rule in filter(str.strip, text.split(",")):
        ours, _, yours = (part.strip() for part in rule.replace(":=", "=").partition("="))
        if not yours:
            raise InputError(f"remap '{rule}': expected OURS=YOURS, such as imu=/xsens/imu")
        if ours not in (known := [topic.name for topic in topics.ALL]):
            raise unknown_name("topic to remap", ours, known)
        rules.append((ours, yours))
    return tuple(rules)


def declared_arguments(schema: type[BaseModel]) -> list[dict[str, Any]]:
    """The name, default_value and description of each launch argument. A required one has None for its default."""
    arguments = []
    for name, field in schema.model_fields.items():
        text = str(field.default).lower() if isinstance(field.default, bool) else str(field.default)
        default = None if field.is_required() else "" if field.default is None else text
        arguments.append({"name": name, "default_value": default, "description": field.description})
    return arguments


def graph_from(schema: type[SimulationArguments | VehicleArguments], texts: Mapping[str, str]) -> Graph:
    return validate(schema, {name: text for name, text in texts.items() if text}, "launch arguments").graph()
