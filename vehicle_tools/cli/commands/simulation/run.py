from typing import Annotated

import typer

from vehicle_tools.runs import options as option


def command(
    scenario: option.ScenarioName,
    vehicle: option.VehicleName = None,
    controller: option.ControllerName = None,
    allocator: option.AllocatorName = None,
    plant: option.PlantName = "builtin",
    speed: option.Speed = None,
    friction: option.Friction = None,
    fault: option.Faults = None,
    mismatch: option.Mismatch = "",
    settings: option.Settings = None,
    seed: option.Seed = 0,
    commands: Annotated[str | None, typer.Option(metavar="FILE.csv", help="For the scenario drive.")] = None,
    ros: Annotated[bool, typer.Option("--ros", help="Run the stages as ROS 2 nodes, over DDS.")] = False,
    layout: Annotated[str | None, typer.Option(help="With --ros: processes (one a node; default) or single.")] = None,
    real_time: Annotated[bool, typer.Option("--real-time", help="With --ros: by the clock, not in lockstep.")] = False,
    out: option.Out = None,
    flaws: option.Flaws = None,
    path: Annotated[str | None, typer.Option(metavar="FILE.csv", help="For the scenario follow.")] = None,
    follower: option.FollowerName = None,
    estimator: option.EstimatorName = None,
) -> None:
    """Drive a scenario, and write its report, metrics, signals and bag."""
    from vehicle_model.errors import InputError
    from vehicle_sim.closed_loop import ClosedLoop
    from vehicle_sim.run_config import prepare
    from vehicle_tools.cli.runners import checked_graph, run_in_process, run_over_ros
    from vehicle_tools.output import check_output_directory, output_directory
    from vehicle_tools.runs.files import print_summary, write_configuration, write_results

    if (layout or real_time) and not ros:
        raise InputError("--layout and --real-time go with --ros")
    names = {"scenario": scenario, "vehicle": vehicle, "controller": controller, "allocator": allocator, "plant": plant}
    files = {"commands": commands, "path": path, "follower": follower, "estimator": estimator}
    config = option.run_config(
        fault, mismatch, settings, speed=speed, friction=friction, seed=seed, flaws=flaws, **files, **names
    )
    check_output_directory(out)
    loop = ClosedLoop(prepare(config))
    graph = checked_graph(loop.setup, layout or "processes", real_time) if ros else None
    folder = output_directory(out, loop.setup.scenario.name)
    write_configuration(folder, loop.setup)
    try:
        result = run_over_ros(graph, loop, folder) if graph else run_in_process(loop, folder)
    except KeyboardInterrupt:
        typer.echo(f"Interrupted. What was recorded is in {folder}", err=True)
        raise typer.Exit(130) from None
    write_results(folder, result)
    if loop.setup.misfit:
        remark = f"'{scenario}' does not apply to '{loop.setup.vehicle.name}': {loop.setup.misfit}"
        if not result.passed and not result.metrics["spun"]:  # a spin is a failure on any vehicle
            raise InputError(f"{remark}. What it did is in {folder}")
        print(f"Note: {remark}.")
    print_summary(result)
    if (feasible := result.metrics.get("feasible_share", 1.0)) < 1:
        print(f"For {1 - feasible:.0%} of the run the commands were near or beyond what the vehicle can do.")
    print(f"Results are in {folder}")
    raise typer.Exit(0 if result.passed else 1)
