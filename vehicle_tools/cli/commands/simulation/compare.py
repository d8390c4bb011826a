from typing import Annotated

import typer

from vehicle_tools.runs import options as option


def command(
    scenario: option.ScenarioName,
    controller: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[:ALLOCATOR]", help="A law, by name or .py file; give at least two."),
    ] = None,
    vehicle: option.VehicleName = None,
    plant: option.PlantName = "builtin",
    speed: option.Speed = None,
    friction: option.Friction = None,
    fault: option.Faults = None,
    mismatch: option.Mismatch = "",
    settings: option.Settings = None,
    seed: option.Seed = 0,
    commands: Annotated[str | None, typer.Option(metavar="FILE.csv", help="For the scenario drive.")] = None,
    out: option.Out = None,
    flaws: option.Flaws = None,
    path: Annotated[str | None, typer.Option(metavar="FILE.csv", help="For the scenario follow.")] = None,
    follower: option.FollowerName = None,
    estimator: option.EstimatorName = None,
) -> None:
    """Drive a scenario with several control laws, and overlay them in one report."""
    from vehicle_tools.output import check_output_directory, output_directory
    from vehicle_tools.runs.comparison import closed_loops, folder_name, print_comparison, write_comparison
    from vehicle_tools.runs.files import write_configuration, write_results
    from vehicle_tools.terminal import progress_bar

    names = {"scenario": scenario, "vehicle": vehicle, "plant": plant, "commands": commands}
    names |= {"path": path, "follower": follower, "estimator": estimator}
    config = option.run_config(
        fault, mismatch, settings, speed=speed, friction=friction, seed=seed, flaws=flaws, **names
    )
    check_output_directory(out)
    loops = closed_loops(config, controller or [])
    folder = output_directory(out, f"compare-{next(iter(loops.values())).setup.scenario.name}")
    results = {}
    with progress_bar("Driving") as advance:
        for name, loop in loops.items():
            own = output_directory(folder / folder_name(name), name)
            write_configuration(own, loop.setup)
            results[name] = loop.run()
            write_results(own, results[name])
            advance(len(results) / len(loops))
    write_comparison(folder, results)
    print_comparison(results)
    print(f"Results are in {folder}")
    raise typer.Exit(0 if all(result.passed for result in results.values()) else 1)
