"""The identification drive in the forms that an owner needs: a file of commands, and the room that it takes."""

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_sim.driving.excitation import Drive

HEADING_DOUBT = 0.5  # rad by which the vehicle may come to point otherwise than planned, as nobody corrects it


def commands_csv(drive: Drive) -> str:
    """As `run drive --commands` reads it."""
    rows = (
        ",".join(f"{value + 0.0:.6g}" for value in (t, *twist)) for t, twist in zip(drive.t, drive.twists, strict=True)
    )
    return "\n".join(["t,vx,vy,yaw_rate", *rows]) + "\n"


def room(vehicle: Vehicle, drive: Drive) -> tuple[float, float, float, float]:
    """Metres ahead, behind, to the left and to the right of the start that the vehicle may reach."""
    paths = drive.path()[:, None] * np.exp(1j * np.linspace(-HEADING_DOUBT, HEADING_DOUBT, 9))
    ahead, behind, left, right = (
        float(each.max()) + vehicle.length for each in (paths.real, -paths.real, paths.imag, -paths.imag)
    )
    return ahead, behind, left, right


def summary(vehicle: Vehicle, drive: Drive) -> str:
    """Its parts, its extremes and its room, for the terminal."""
    speed = np.hypot(drive.twists[:, 0], drive.twists[:, 1])
    lateral, change = np.abs(speed * drive.twists[:, 2]).max(), np.abs(np.diff(speed) / np.diff(drive.t)).max()
    ahead, behind, left, right = np.ceil(room(vehicle, drive))
    return "\n".join([
        *(f"{t:5.1f} s  {part}" for t, part in [*drive.parts, (drive.t[-1], "end")]),
        f"It reaches {speed.max():.3g} m/s, {lateral:.2g} m/s² in bends and {change:.2g} m/s² along its path.",
        f"Keep {ahead:g} m clear ahead, {behind:g} m behind, {left:g} m to the left and {right:g} m to the right, "
        "on level ground. Nothing corrects its course.",
    ])  # fmt: skip
