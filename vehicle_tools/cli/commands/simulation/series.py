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
    flaws: option.Flaws = None,
) -> None:
    """Drive every run that a scenario's standard asks for, such as all amplitudes of sine_with_dwell."""
    from vehicle_sim.closed_loop import simulate
    from vehicle_tools.runs.limits import series_of, with_manoeuvre
    from vehicle_tools.terminal import print_table, progress_bar, verdict

    names = {"scenario": scenario, "vehicle": vehicle, "controller": controller, "allocator": allocator, "plant": plant}
    config = option.run_config(
        fault, mismatch, settings, speed=speed, friction=friction, seed=seed, flaws=flaws, **names
    )
    runs, rows, passes = series_of(config), [], 0
    with progress_bar("Driving") as advance:
        for keys in runs:
            result = simulate(with_manoeuvre(config, keys))
            figures = {check.name: check.value for check in result.checks}
            figures["sideslip_max_deg"] = result.metrics["sideslip_max_deg"]
            rows.append((*keys.values(), *figures.values(), verdict(result.passed)))
            passes += result.passed
            advance(len(rows) / len(runs))
    setup = result.setup
    title = f"{setup.scenario.name}: {passes} of {len(runs)} runs pass ({setup.vehicle.name}, {setup.controller})"
    print_table(title, (*runs[0], *figures, "Verdict"), rows)
    raise typer.Exit(0 if passes == len(runs) else 1)
