from dataclasses import asdict
from typing import Annotated

import typer

from vehicle_tools.runs import options as option


def command(
    scenario: option.ScenarioName = "actuator_failure",
    vehicle: option.VehicleName = None,
    controller: option.ControllerName = None,
    speed: option.Speed = None,
    friction: option.Friction = None,
    mismatch: option.Mismatch = "",
    settings: option.Settings = None,
    seed: option.Seed = 0,
    at: Annotated[float, typer.Option(metavar="SECONDS", help="When each fault strikes.")] = 4.0,
    json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    flaws: option.Flaws = None,
) -> None:
    """Try every single actuator fault at every corner, with reconfiguration on and off."""
    from vehicle_tools.output import to_json
    from vehicle_tools.runs.fault_matrix import fault_matrix
    from vehicle_tools.terminal import print_table, progress_bar, verdict

    names = {"scenario": scenario, "vehicle": vehicle, "controller": controller}
    config = option.run_config(
        None, mismatch, settings, speed=speed, friction=friction, seed=seed, flaws=flaws, **names
    )
    outcomes = []
    with progress_bar("Injecting faults") as advance:
        for outcome in fault_matrix(config, at):
            outcomes.append(outcome)
            advance(len(outcomes) / 20)
    if json:
        print(to_json([asdict(outcome) for outcome in outcomes]))
    else:
        print_table(
            "Single faults",
            ("Fault", "Corner", "Found", "After its effect, s", "Off the path, m", "Not reconfigured, m", "Verdict"),
            ((*list(asdict(outcome).values())[:-1], verdict(outcome.passed)) for outcome in outcomes),
        )
    raise typer.Exit(0 if all(outcome.passed for outcome in outcomes) else 1)
