"""rviz2 as an action of `ros2 launch`."""

from typing import Any

from launch_ros.actions import Node

from vehicle_control.graph.description import Graph
from vehicle_tools.ros.viewing import MARKERS, rviz_arguments


def viewer_actions(graph: Graph) -> list[Any]:
    """None, unless the graph has something to show."""
    names = {node.name for node in graph.nodes}
    if MARKERS.name not in names:
        return []
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        namespace=graph.namespace or None,
        arguments=rviz_arguments(graph),
        parameters=[{"use_sim_time": graph.simulated_time or "simulator" in names}],
        remappings=list(graph.remappings),
        additional_env=dict(graph.environment),
    )
    return [viewer]
