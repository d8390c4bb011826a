"""A scenario on the simulator. See docs/topics.md."""

from functools import partial

from launch import LaunchDescription
from vehicle_tools.launch_arguments import SimulationArguments, graph_from
from vehicle_tools.nodes.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description(SimulationArguments, partial(graph_from, SimulationArguments))
