from pathlib import Path
from typing import Annotated

import typer


def command(
    vehicle: Annotated[str, typer.Argument(help="A preset or a YAML file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the commands to a new file.")] = None,
    send: Annotated[bool, typer.Option("--send", help="Drive a running, armed graph by them. Needs ROS 2.")] = False,
    top_speed: Annotated[float | None, typer.Option(min=0.1, metavar="M_PER_S", help="A lower one.")] = None,
    grip: Annotated[float | None, typer.Option(min=0.05, max=1.0, help="Share to use in the weave.")] = None,
    namespace: Annotated[str, typer.Option(help="Of the running graph.")] = "",
) -> None:
    """Plan the drive that shows `identify` all that it fits, and say how much room it needs."""
    from math import inf

    from vehicle_model.vehicle_file import load_vehicle
    from vehicle_sim.driving.excitation import GRIP_SHARE, identification_drive
    from vehicle_tools.identify.drive import commands_csv, summary
    from vehicle_tools.output import write_new_file

    loaded = load_vehicle(vehicle)
    drive = identification_drive(loaded, top_speed or inf, grip or GRIP_SHARE)
    print(summary(loaded, drive))
    if out:
        write_new_file(out, commands_csv(drive))
        print(f"The commands are in {out}")
    if not send:
        return
    from vehicle_control.graph.description import Graph, NodeSpec
    from vehicle_tools.ros.build import prepare_ros

    if not typer.confirm("The vehicle will drive by itself. Is that room clear, and an emergency stop at hand?"):
        raise typer.Exit(1)
    spec = NodeSpec("identification_drive", "vehicle_tools.nodes.drive_sender:DriveSenderNode")
    spec = spec.given({"vehicle": vehicle})
    prepare_ros()
    from vehicle_control.nodes.runtime.host import Host
    from vehicle_tools.nodes.drive_sender import send_drive

    with Host(Graph((spec,), namespace=namespace).ros_arguments()) as host:
        problem = send_drive(host, host.start(spec.argument()), drive)
    print(f"The drive was broken off: {problem}." if problem else "The drive is complete.")
    raise typer.Exit(int(bool(problem)))
