from typing import Annotated

import typer


def command(
    vehicle: Annotated[str, typer.Option(help="A preset or a YAML file. It sizes the keys' steps.")] = "sedan",
    namespace: Annotated[str, typer.Option(help="Of the running graph.")] = "",
    top_speed: Annotated[float, typer.Option(min=0.1, max=150.0, metavar="M_PER_S")] = 3.0,
) -> None:
    """Drive a running graph with the keyboard, over any autonomous command. Needs ROS 2."""
    import sys

    from vehicle_control.graph.description import Graph, NodeSpec
    from vehicle_model.errors import InputError
    from vehicle_tools.ros.build import prepare_ros

    if not sys.stdin.isatty():
        raise InputError("teleop needs a terminal")
    spec = NodeSpec("teleop", "vehicle_tools.nodes.teleop:TeleopNode").given({"vehicle": vehicle})
    graph = Graph((spec,), namespace=namespace)
    prepare_ros()
    from vehicle_control.nodes.runtime.host import Host
    from vehicle_tools.nodes.teleop import drive_by_keys

    with Host(graph.ros_arguments()) as host:
        drive_by_keys(host, host.start(spec.argument()), top_speed)
