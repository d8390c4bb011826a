"""The control stack for a real vehicle, or for another simulator. It starts disarmed. See docs/topics.md."""

from functools import partial

from launch import LaunchDescription
from vehicle_tools.nodes.launching import launch_description
from vehicle_tools.ros.launch_arguments import VehicleArguments, graph_from


def generate_launch_description() -> LaunchDescription:
    return launch_description(VehicleArguments, partial(graph_from, VehicleArguments))
