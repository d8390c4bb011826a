"""The data behind the animated top view, which `top_view.js` draws."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from vehicle_model.parameters import CORNERS, Vehicle
from vehicle_tools.report.chart import colour
from vehicle_tools.report.drive import Drive
from vehicle_tools.report.page import Page

FRAME_RATE = 30.0  # Hz; the script interpolates between frames
MOST_FRAMES = 3000
MOST_PREDICTIONS = 600
_DECIMALS = {"vx": 2, "vy": 3, "ay": 2} | {
    f"{name}_{corner}": decimals
    for name, decimals in {"steer": 3, "fx": 0, "fy": 0, "peak_fx": 0, "peak_fy": 0, "fault": 0}.items()
    for corner in CORNERS
}
_PLAYER = Markup(
    '<div class="player"><canvas aria-label="Top view of the vehicle"></canvas><div><button>Pause</button>'
    '<input type="range" step="any" aria-label="Time"><select aria-label="Playback speed"><option value="0.1">0.1×'
    '<option value="0.25">0.25×<option value="0.5" selected>0.5×<option value="1">1×<option value="4">4×</select>'
    '</div></div><script type="application/json" id="top-view">{}</script>'
)


def _shape(vehicle: Vehicle | None) -> dict[str, Any]:
    """In metres. A log without a vehicle file is drawn as a car."""
    if vehicle is None:
        wheels = [[x, y, 0.32, 0.22] for x in (1.4, -1.4) for y in (0.78, -0.78)]
        return {"nose": 2.25, "tail": -2.3, "width": 1.8, "wheels": wheels, "weight": 15000}
    body = vehicle.body
    return {
        "nose": body.cog_to_front + body.front_overhang,
        "tail": -body.cog_to_rear - body.rear_overhang,
        "width": body.width,
        "wheels": [[c.x, c.y, c.tyre.radius, c.tyre.width] for c in vehicle.corners],
        "weight": vehicle.weight,
    }


def _rounded(values: np.ndarray, decimals: int) -> list[Any]:
    values = np.clip(np.nan_to_num(values), -1e9, 1e9).round(decimals)
    return list((values if decimals else values.astype(int)).tolist())


def _frames(drive: Drive, pose: list[np.ndarray]) -> dict[str, list[float]]:
    t = drive.signals["t"]
    known = np.flatnonzero(np.isfinite(pose[0] + pose[1] + pose[2]))
    count = min(len(known), MOST_FRAMES, math.ceil((t[-1] - t[0]) * FRAME_RATE) + 1)
    rows = known[np.linspace(0, len(known) - 1, count).round().astype(int)]
    placed = {"t": t[rows], "x": pose[0][rows], "y": pose[1][rows], "yaw": np.unwrap(pose[2][rows])}
    return {name: _rounded(values, 3) for name, values in placed.items()} | {
        name: _rounded(drive.signals[name][rows], decimals) for name, decimals in _DECIMALS.items() if drive.has(name)
    }


def add_top_view(page: Page, drives: Sequence[Drive]) -> None:
    """The camera follows the first drive; the others are outlines."""
    cars = [
        {"name": drive.name, "colour": colour(index), **_shape(drive.vehicle), "frames": frames}
        for index, drive in enumerate(drives)
        if (pose := drive.pose()) and len((frames := _frames(drive, pose))["t"]) > 1
    ]
    if cars:
        path = drives[0].path[:: len(drives[0].path) // 4000 + 1]
        scene = {"cars": cars, "cones": _rounded(drives[0].cones, 3), "path": _rounded(path, 3)}
        shown = drives[0].predictions[:: len(drives[0].predictions) // MOST_PREDICTIONS + 1]
        scene["predictions"] = [{"t": round(t, 3), "points": _rounded(rows[:, :2], 3)} for t, rows in shown]
        text = json.dumps(scene, separators=(",", ":")).replace("<", "\\u003c")
        page.add(_PLAYER.format(Markup(text)), script="top_view.js")
