"""What the launch files ask of the project's Python. Answers are JSON on the standard output.

`launch_plan KIND` gives the arguments of `KIND.launch.py`. `launch_plan KIND TEXTS OUTSIDE` gives the programs to
start, for those arguments' texts and for what an including launch file has set. Bad input gives one line and status 2.
"""

import json
import os
import posixpath
import shutil
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from vehicle_control.graph.description import Graph
from vehicle_model.description.sdf import MODEL
from vehicle_model.errors import InputError
from vehicle_model.files.schema import validate
from vehicle_tools.ros import gazebo
from vehicle_tools.ros.build import prepare_ros
from vehicle_tools.ros.graphs import ISOLATED, RECORDER
from vehicle_tools.ros.launch_arguments import declared_arguments
from vehicle_tools.ros.processes import host_command, host_environment
from vehicle_tools.ros.viewing import MARKERS, follows_simulated_time, rviz_arguments

SCHEMAS = {
    "sim": "vehicle_tools.ros.launch_arguments:SimulationArguments",
    "vehicle": "vehicle_tools.ros.launch_arguments:VehicleArguments",
    "gazebo": "vehicle_tools.ros.gazebo:GazeboArguments",
    "replay": "vehicle_tools.replay.live:ReplayArguments",
}
# The programs of other ROS packages that a launch may start. package.xml names these packages.
RVIZ, SPAWNER, BRIDGE = ("rviz2", "rviz2"), ("ros_gz_sim", "create"), ("ros_gz_bridge", "parameter_bridge")
SPAWN_HEIGHT = "0.005"  # m, so that no tyre starts inside Gazebo's road


@dataclass(frozen=True)
class Program:
    """A process for `ros2 launch` to start."""

    name: str
    command: list[str]
    environment: dict[str, str]
    ends_graph: bool = False
    respawn: bool = False


def executable(package: str, name: str) -> str:
    """The path of a ROS package's program, in the sourced workspaces."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if found := shutil.which(name, path=Path(prefix) / "lib" / package):
            return found
    raise InputError(f"the ROS package {package} is not installed: install ros-jazzy-{package.replace('_', '-')}")


def _parameter(name: str, value: Any) -> list[str]:
    return ["-p", f"{name}:={json.dumps(value)}"]


def programs(arguments: Any, outside: Mapping[str, Any]) -> list[Program]:
    """A node's process is started again if it dies, unless the graph ends with it or it would write over its files."""
    simulated = isinstance(arguments, gazebo.GazeboArguments)
    paths = {each: executable(*each) for each in [RVIZ] * arguments.rviz + [SPAWNER, BRIDGE] * simulated}
    graph: Graph = arguments.graph()
    remappings = (*map(tuple, outside.get("ros_remaps", ())), *graph.remappings)
    placed = replace(graph, namespace=_namespace(arguments, outside), remappings=remappings)
    ros = placed.ros_arguments()
    for each in outside.get("global_params", ()):
        ros += ["--params-file", each] if isinstance(each, str) else _parameter(*each)
    found = [
        Program(
            process.name,
            [*host_command(process), *ros],
            host_environment(graph),
            process.ends_graph,
            respawn=not process.ends_graph and process.name != RECORDER.name,
        )
        for process in graph.processes()
    ]
    environment = dict(graph.environment)
    if any(node.name == MARKERS.name for node in graph.nodes):
        clock = _parameter("use_sim_time", follows_simulated_time(graph))
        found.append(Program("rviz2", [paths[RVIZ], *rviz_arguments(graph), *ros, *clock], environment))
    if simulated:
        spawn = [paths[SPAWNER], "-name", MODEL, "-string", gazebo.model_of(graph), "-z", SPAWN_HEIGHT]
        found += [
            Program("gazebo", arguments.command(), environment, ends_graph=True),
            Program("spawn", spawn, environment),
            Program("bridge", [paths[BRIDGE], *ros, *_parameter("config_file", str(gazebo.BRIDGE))], environment),
        ]
    return found


def _namespace(arguments: Any, outside: Mapping[str, Any]) -> str:
    return "/" + posixpath.join("/", outside.get("ros_namespace", ""), arguments.namespace).strip("/")


def plan(kind: str, texts: Mapping[str, str], outside: Mapping[str, Any]) -> list[Program]:
    """First makes sure that the launch cannot disturb a vehicle whose graph is running."""
    given = {name: text for name, text in texts.items() if text}
    arguments = validate(resolve_name(SCHEMAS[kind]), given, "launch arguments")
    prepare_ros()
    from vehicle_tools.nodes.survey import refuse_beside_vehicle, refuse_second_stack

    if kind == "vehicle":
        refuse_second_stack(_namespace(arguments, outside))
    else:
        os.environ.update(ISOLATED)
        refuse_beside_vehicle()
    return programs(arguments, outside)


def main(kind: str, texts: str | None = None, outside: str = "{}") -> None:
    """See the module's description."""
    try:
        with redirect_stdout(sys.stderr):
            if texts is None:
                answer = declared_arguments(resolve_name(SCHEMAS[kind]))
            else:
                answer = [asdict(program) for program in plan(kind, json.loads(texts), json.loads(outside))]
    except InputError as error:
        print(error)
        sys.exit(2)
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
