"""A scenario on the simulator. See docs/topics.md."""

from functools import partial

from launch import LaunchDescription
from vehicle_tools.nodes.launching import launch_description
from vehicle_tools.ros.launch_arguments import SimulationArguments, graph_from


def generate_launch_description() -> LaunchDescription:
    return launch_description(SimulationArguments, partial(graph_from, SimulationArguments))
