from typing import Annotated

import typer

from vehicle_tools.runs import options as option

RESOLUTION = 0.003  # of the first speed


def command(
    scenario: option.ScenarioName,
    vehicle: option.VehicleName = None,
    controller: option.ControllerName = None,
    allocator: option.AllocatorName = None,
    plant: option.PlantName = "builtin",
    speed: Annotated[float | None, typer.Option(metavar="M_PER_S", help="Where the search starts.")] = None,
    friction: option.Friction = None,
    fault: option.Faults = None,
    mismatch: option.Mismatch = "",
    settings: option.Settings = None,
    seed: option.Seed = 0,
    preview: Annotated[
        list[float] | None, typer.Option(metavar="SECONDS", help="The driver's look-ahead; one search for each.")
    ] = None,
    flaws: option.Flaws = None,
    follower: option.FollowerName = None,
    estimator: option.EstimatorName = None,
) -> None:
    """Find the highest speed at which a scenario's criteria pass."""
    from functools import partial

    from vehicle_model.errors import InputError
    from vehicle_sim.closed_loop import simulate
    from vehicle_sim.run_config import RunConfig, prepare
    from vehicle_tools.runs.limits import highest_passing, with_manoeuvre
    from vehicle_tools.terminal import print_table, progress_bar

    def passes(run: RunConfig, tried: float) -> bool:
        return simulate(run.model_copy(update={"speed": tried})).passed

    names = {"scenario": scenario, "vehicle": vehicle, "controller": controller, "allocator": allocator, "plant": plant}
    names |= {"estimator": estimator}
    config = option.run_config(
        fault, mismatch, settings, speed=speed, friction=friction, seed=seed, flaws=flaws, follower=follower, **names
    )
    setup = prepare(config)
    first, top = setup.context.speed, setup.vehicle.body.top_speed
    if first <= 0:
        raise InputError(f"--speed: the search needs a forward speed to start from, not {first:g} m/s")
    if not any(setup.scenario.criteria.values()):
        raise InputError(f"{setup.context.source}: criteria: there are none, so every speed would pass")
    searches = {f"{each:g} s": with_manoeuvre(config, {"preview": each}) for each in preview or ()} or {"own": config}
    for run in searches.values():
        prepare(run).manoeuvre()
    found: dict[str, float | None] = {}
    with progress_bar("Searching") as advance:
        for label, run in searches.items():
            found[label] = highest_passing(partial(passes, run), first, top, RESOLUTION * first)
            advance(len(found) / len(searches))
    print_table(
        f"{setup.scenario.name} ({setup.vehicle.name})",
        ("Controller", "Driver's preview", "Highest speed that passes, m/s", "km/h"),
        ((setup.controller, label, best or "none", 3.6 * best if best else "") for label, best in found.items()),
    )
    if top in found.values():
        print(f"The search ends at the vehicle's top speed, {top:g} m/s.")
    raise typer.Exit(0 if any(found.values()) else 1)
