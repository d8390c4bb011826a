"""A graph as actions of `launch_ros`, for users' launch files that run in a Python with this project's libraries."""

from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node
from pydantic import BaseModel

from vehicle_control.graph.description import Graph
from vehicle_tools.nodes.viewer import viewer_actions
from vehicle_tools.ros.launch_arguments import declared_arguments


def graph_actions(graph: Graph) -> list[Any]:
    """A process that dies is started again, unless the graph ends with it or it would write over its files."""
    return [
        Node(
            package="fourcorner",
            executable="nodes",
            exec_name=process.name,
            namespace=graph.namespace or None,
            arguments=process.arguments,
            remappings=list(graph.remappings),
            additional_env=dict(graph.environment),
            output="screen",
            on_exit=[Shutdown(reason="the run has ended")] if process.ends_graph else None,
            respawn=not process.ends_graph and process.name != "recorder",
            respawn_delay=1.0,
            sigterm_timeout="60",  # the recorder writes the report as it ends
        )
        for process in graph.processes()
    ]


def launch_description(
    schema: type[BaseModel],
    build: Callable[[dict[str, str]], Graph],
    further_actions: Callable[[Graph, dict[str, str]], list[Any]] = lambda graph, texts: [],
) -> LaunchDescription:
    """One launch argument for each field of the schema. Both functions are given their texts."""
    arguments = [DeclareLaunchArgument(**argument) for argument in declared_arguments(schema)]

    def start(context: LaunchContext) -> list[Any]:
        texts = {name: context.launch_configurations[name] for name in schema.model_fields}
        graph = build(texts)
        return [*graph_actions(graph), *viewer_actions(graph), *further_actions(graph, texts)]

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])
