from pathlib import Path
from typing import Annotated

import typer


def command(
    vehicle: Annotated[str, typer.Argument(help="A preset or a YAML file.")],
    params_file: Annotated[Path | None, typer.Option(help="As for vehicle.launch.py.")] = None,
    namespace: Annotated[str, typer.Option(help="As for vehicle.launch.py.")] = "",
    remap: Annotated[str, typer.Option(metavar="OURS=YOURS,...", help="As for vehicle.launch.py.")] = "",
    torque: Annotated[float, typer.Option(min=0.001, max=0.3, help="Share of each motor's torque to use.")] = 0.02,
) -> None:
    """With the wheels off the ground, move each actuator and check the signs of joints and IMU. Needs ROS 2."""
    from dataclasses import replace

    from vehicle_tools.ros.build import prepare_ros
    from vehicle_tools.ros.launch_arguments import VehicleArguments, graph_from
    from vehicle_tools.ros.sign_check import SignCheck

    texts = {"vehicle": vehicle, "params_file": str(params_file or ""), "namespace": namespace, "remap": remap}
    graph = graph_from(VehicleArguments, texts)
    prepare_ros()
    from vehicle_control.nodes.runtime.host import Host
    from vehicle_tools.nodes.sign_rig import RosRig

    if not typer.confirm("This steers and spins the wheels. Are all four off the ground, and is everybody clear?"):
        raise typer.Exit(1)
    estimator = next(node for node in graph.nodes if node.name == "estimator")
    spec = replace(estimator, name="sign_check", target="vehicle_tools.nodes.sign_rig:SignRigNode")
    failed = False
    with Host(graph.ros_arguments()) as host:
        rig = RosRig(host, spec.argument())
        for name, problem in SignCheck(rig.node.vehicle, rig, typer.confirm, torque).findings():
            print(f"{name}: {problem or 'ok'}")
            failed |= problem not in ("", "skipped")
    raise typer.Exit(int(failed))
