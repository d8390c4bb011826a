"""The estimator and the controllers over a recorded log, in rviz. See docs/logs.md."""

from functools import partial

from launch import LaunchDescription
from vehicle_tools.nodes.launching import launch_description
from vehicle_tools.replay.live import ReplayArguments
from vehicle_tools.ros.launch_arguments import graph_from


def generate_launch_description() -> LaunchDescription:
    return launch_description(ReplayArguments, partial(graph_from, ReplayArguments))
