"""The control stack on a vehicle in Gazebo Harmonic. It starts disarmed. See docs/other-simulators.md."""

from functools import partial
from typing import Any

from launch.actions import ExecuteProcess, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from vehicle_control.graph.description import Graph
from vehicle_model.description.sdf import MODEL
from vehicle_tools.nodes.launching import launch_description
from vehicle_tools.ros.gazebo import BRIDGE, ENVIRONMENT, GazeboArguments, model_of
from vehicle_tools.ros.launch_arguments import graph_from


def simulator_actions(graph: Graph, texts: dict[str, str]) -> list[Any]:
    arguments = GazeboArguments.model_validate({name: text for name, text in texts.items() if text})
    common = {"output": "screen", "additional_env": ENVIRONMENT}
    spawn = ["-name", MODEL, "-string", model_of(graph), "-z", "0.005"]
    bridge = {"namespace": graph.namespace or None, "remappings": list(graph.remappings)}
    return [
        ExecuteProcess(cmd=arguments.command(), on_exit=[Shutdown(reason="Gazebo has ended")], **common),
        Node(package="ros_gz_sim", executable="create", arguments=spawn, **common),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(BRIDGE)}],
            **bridge,
            **common,
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return launch_description(GazeboArguments, partial(graph_from, GazeboArguments), simulator_actions)
