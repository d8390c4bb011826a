from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from vehicle_tools.runs import options as option

if TYPE_CHECKING:
    from vehicle_model.parameters import Vehicle


def _modes(vehicle: "Vehicle") -> Iterator[tuple[str, float, float]]:
    """Name, frequency and damping ratio. An overdamped motion has two real poles; the slower one is shown."""
    from math import tau

    from vehicle_model.reduced.planar import quarter_car_modes
    from vehicle_model.reduced.ride import ride_modes

    shown = set()
    for mode in ride_modes(vehicle):
        if mode.motion not in shown:
            shown.add(mode.motion)
            yield mode.motion.capitalize(), abs(mode.pole) / tau, mode.damping_ratio
    speed = 0.5 * vehicle.body.top_speed
    tyre_modes = quarter_car_modes(vehicle.front.tyre, vehicle.body.mass / 4, speed)
    for direction, each in zip(("along", "across"), tyre_modes, strict=True):
        yield f"Quarter car on a front tyre, {direction}, at {speed:g} m/s", each.frequency, each.damping_ratio


def command(
    vehicle: Annotated[str, typer.Argument(help="A preset or a YAML file.")],
    controller: option.ControllerName = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key.")] = None,
    speed: Annotated[
        list[float] | None, typer.Option(metavar="M_PER_S", help="For the margins; may be repeated.")
    ] = None,
    mismatch: Annotated[
        list[str] | None,
        typer.Option(help="A case of the parameter spread, such as mass=1.15,delay=0.02; may be repeated."),
    ] = None,
) -> None:
    """Validate a vehicle file, and print its handling figures and stability margins."""
    from vehicle_control.estimation.faults.coverage import blind_spots
    from vehicle_control.stack import ControlStack
    from vehicle_model.errors import InputError
    from vehicle_model.reduced.handling import handling_figures
    from vehicle_model.reduced.ride import tune_damping
    from vehicle_model.vehicle_file import load_vehicle
    from vehicle_sim.run_config import parse_settings
    from vehicle_tools.proving.requirements import requirements
    from vehicle_tools.runs.margin_advice import advice
    from vehicle_tools.runs.margin_table import HEADER, SPREAD, law_loops, margin_table, servo_margins, usual_speeds
    from vehicle_tools.terminal import print_table, progress_bar

    loaded = load_vehicle(vehicle, parse_settings(settings or []))
    law, spread, top = controller or loaded.control.controller, mismatch or SPREAD, loaded.body.top_speed
    ControlStack(loaded, law)
    for each in speed or ():
        if not 0.1 <= each <= top:
            raise InputError(f"--speed {each:g}: should be from 0.1 m/s to the top_speed of '{loaded.name}', {top:g}")
    servos, loops = servo_margins(loaded, spread), law_loops(law)

    best_damping = ("Damper rate that settles roll and pitch fastest", f"{tune_damping(loaded):.0f}", "N s/m")
    print_table(f"{loaded.name} is valid", ("Figure", "Value", "Unit"), [*handling_figures(loaded), best_damping])
    print_table("Ride and tyre modes", ("Mode", "Frequency, Hz", "Damping ratio"), _modes(loaded))
    if spots := blind_spots(loaded):
        cells = ((s.fault, ", ".join(s.corners), "never" if s.never else "not always", s.reason) for s in spots)
        print_table("Faults that the sensors cannot reveal", ("Fault", "At", "Found", "Because"), cells)
    with progress_bar("Margins") as advance:
        rows = margin_table(loaded, loops, speed or usual_speeds(loaded), spread, advance) if loops else []
    title = f"Stability margins of '{law}' and of the servos: as in the file / worst of the spread"
    print_table(title, HEADER, (row.cells() for row in (*rows, *servos)))
    if not loops:
        print(f"'{law}' declares no feedback loops, so only the servos' are shown.")
    print("Spread: " + "; ".join(spread))
    for line in advice(loaded, loops, [*rows, *servos], spread):
        print(line)
    for requirement in (each for each in requirements(loaded) if not each.met):
        print(f"It will not pass `prove`: {requirement}")
    if unstable := [row.name for row in (*rows, *servos) if not row.nominal.stable]:
        print(f"Unstable on the vehicle as its file describes it: {'; '.join(dict.fromkeys(unstable))}")
        raise typer.Exit(1)
