from typing import Annotated

import typer

from vehicle_tools import run_options as option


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
    out: option.Out = None,
) -> None:
    """Drive a scenario, and write its report, metrics, signals and bag."""
    from vehicle_sim.closed_loop import ClosedLoop
    from vehicle_sim.recording import CycleRecord
    from vehicle_sim.run_config import prepare
    from vehicle_tools.bag import BagWriter, CycleWriter
    from vehicle_tools.output import check_output_directory, output_directory
    from vehicle_tools.run_files import print_summary, write_configuration, write_results
    from vehicle_tools.terminal import progress_bar

    names = {"scenario": scenario, "vehicle": vehicle, "controller": controller, "allocator": allocator, "plant": plant}
    config = option.run_config(
        fault, mismatch, settings, speed=speed, friction=friction, seed=seed, commands=commands, **names
    )
    check_output_directory(out)
    loop = ClosedLoop(prepare(config))
    folder = output_directory(out, loop.setup.scenario.name)
    write_configuration(folder, loop.setup)
    with BagWriter(folder / "bag") as bag, progress_bar("Driving") as advance:
        cycles = CycleWriter(bag, loop.setup.vehicle, loop.stack.supervisor)

        def on_cycle(record: CycleRecord) -> None:
            cycles.add(record)
            advance(record.t / max(loop.world.duration, 1e-9))

        result = loop.run(on_cycle)
    write_results(folder, result)
    print_summary(result)
    print(f"Results are in {folder}")
    raise typer.Exit(0 if result.passed else 1)
