"""rviz2 as an action of `ros2 launch`."""

from typing import Any

from launch_ros.actions import Node

from vehicle_control.graph.description import Graph
from vehicle_tools.ros.viewing import MARKERS, follows_simulated_time, rviz_arguments


def viewer_actions(graph: Graph) -> list[Any]:
    """None, unless the graph has something to show."""
    if all(node.name != MARKERS.name for node in graph.nodes):
        return []
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        namespace=graph.namespace or None,
        arguments=rviz_arguments(graph),
        parameters=[{"use_sim_time": follows_simulated_time(graph)}],
        remappings=list(graph.remappings),
        additional_env=dict(graph.environment),
    )
    return [viewer]
