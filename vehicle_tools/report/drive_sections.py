"""The sections that show one drive in full, or several laid over each other. Each shows what signals there are."""

from collections.abc import Sequence

import numpy as np

from vehicle_model.parameters import CORNERS
from vehicle_tools.report.chart import GREY, INK, Chart, Series, colour
from vehicle_tools.report.drive import Drive
from vehicle_tools.report.page import Page
from vehicle_tools.report.top_view import add_top_view

DEGREES = 180 / np.pi
_CORNER_NAMES = ("Front left", "Front right", "Rear left", "Rear right")
_MOTION = (  # signal, title, unit, factor, least span
    ("yaw_rate", "Yaw rate", "°/s", DEGREES, 2.0),
    ("sideslip", "Sideslip", "°", DEGREES, 1.0),
    ("vx", "Forward velocity", "m/s", 1.0, 0.5),
    ("vy", "Lateral velocity", "m/s", 1.0, 0.2),
    ("ay", "Lateral acceleration", "m/s²", 1.0, 1.0),
    ("ax", "Longitudinal acceleration", "m/s²", 1.0, 1.0),
)
_ACTUATORS = (
    ("steer", "Steer angle", "°", DEGREES, 1.0),
    ("torque", "Wheel torque, motor less brake", "N m", 1.0, 0.0),
    ("wheel_speed", "Wheel speed", "rad/s", 1.0, 1.0),
    ("camber", "Camber", "°", DEGREES, 1.0),
    ("spring_mount", "Spring mount", "mm", 1000.0, 1.0),
)
_TYRES = (
    ("utilisation", "Grip in use", "%", 100.0, 10.0),
    ("load", "Wheel load", "N", 1.0, 0.0),
    ("slip_angle", "Slip angle", "°", DEGREES, 1.0),
    ("slip_ratio", "Slip ratio", "%", 100.0, 1.0),
)
_Quantity = tuple[str, str, str, float, float]


def grip_shares(drive: Drive, corner: str) -> list[np.ndarray] | None:
    """Longitudinal and lateral force, each over its peak."""
    signals = drive.signals
    if not drive.has(*(f"{name}_{corner}" for name in ("fx", "fy", "peak_fx", "peak_fy"))):
        return None
    return [signals[f"{f}_{corner}"] / np.maximum(signals[f"peak_{f}_{corner}"], 1e-6) for f in ("fx", "fy")]


def _values(drive: Drive, name: str, suffix: str) -> np.ndarray | None:
    if name == "sideslip" and drive.has(f"vx{suffix}", f"vy{suffix}"):
        vx, vy = drive.signals[f"vx{suffix}"], drive.signals[f"vy{suffix}"]
        return np.where(np.hypot(vx, vy) > 0.5, np.arctan2(vy, np.abs(vx)), np.nan)
    if name == "utilisation" and (shares := grip_shares(drive, suffix[1:])):
        return np.hypot(*shares)
    return drive.signals.get(name + suffix)


def _marks(drives: Sequence[Drive]) -> list[tuple[float, str]]:
    return drives[0].events[:4] if len(drives) == 1 else []


def _motion_chart(drives: Sequence[Drive], quantity: _Quantity) -> Chart:
    name, title, unit, factor, span = quantity
    series = []
    for index, drive in enumerate(drives):
        t, own = drive.signals["t"], colour(index)
        actual, estimated, reference = (_values(drive, name, suffix) for suffix in ("", "_est", "_ref"))
        if len(drives) > 1:
            if (shown := estimated if actual is None else actual) is not None:
                series.append(Series(drive.name, t, shown * factor, "line", own))
            if reference is not None:
                series.append(Series("", t, reference * factor, "dashed", own))
            continue
        if estimated is not None:
            series.append(Series("estimated", t, estimated * factor, "thin", colour(1)))
        if actual is not None:
            series.append(Series(drive.actual, t, actual * factor, "line", own))
        if reference is not None:
            series.append(Series("reference", t, reference * factor, "dashed", INK))
    return Chart(title, unit, series, least_span=span, marks=_marks(drives))


def _corner_charts(drives: Sequence[Drive], quantity: _Quantity) -> list[Chart]:
    """One chart for each drive. Wheels that have the same signal are drawn once."""
    name, title, unit, factor, span = quantity
    charts = []
    for drive in drives:
        series: list[Series] = []
        for index, corner in enumerate(CORNERS):
            if (values := _values(drive, name, f"_{corner}")) is None:
                continue
            values = values * factor
            if series and np.array_equal(series[-1].y, values, equal_nan=True):
                series[-1].label += f", {corner}"
            else:
                series.append(Series(corner, drive.signals["t"], values, "thin", colour(index)))
        if any((np.abs(each.y) > 1e-9).any() for each in series):
            heading = title if len(drives) == 1 else f"{title}: {drive.name}"
            charts.append(Chart(heading, unit, series, least_span=span, marks=drive.events[:4]))
    return charts


def _path_chart(drives: Sequence[Drive]) -> Chart:
    poses = [(index, drive, pose) for index, drive in enumerate(drives) if (pose := drive.pose())]
    series = [Series(drive.name, pose[0], pose[1], "line", colour(index)) for index, drive, pose in poses]
    if not Chart("", "", series):
        return Chart("Path", "", [])
    along, across = (max(np.nanmax(pose[k]) - np.nanmin(pose[k]) for _, _, pose in poses) for k in (0, 1))
    if len(drives[0].path):
        driven = drives[0].path[drives[0].path[:, 0] <= max(np.nanmax(pose[0]) for _, _, pose in poses)]
        series.insert(0, Series("planned", driven[:, 0], driven[:, 1], "dashed", GREY))
    series.append(Series("cones", drives[0].cones[:, 0], drives[0].cones[:, 1], "points", "#f97316"))
    if across < 0.2 * along:
        return Chart("Path", "y (m), stretched", series, "x (m)", "wide", least_span=0.02 * along)
    return Chart("Path", "y (m)", series, "x (m)", "map", equal=True)


def _friction_circles(drives: Sequence[Drive]) -> list[Chart]:
    angles = np.linspace(0, 2 * np.pi, 73)
    charts = []
    for corner, title in zip(CORNERS, _CORNER_NAMES, strict=True):
        series = [
            Series("", -shares[1], shares[0], "dots", colour(index))
            for index, drive in enumerate(drives)
            if (shares := grip_shares(drive, corner))
        ]
        if series:
            limit = Series("", np.cos(angles), np.sin(angles), "thin", INK)
            charts.append(Chart(title, "drive ↑ brake ↓", [limit, *series], "← left, right →", "square", equal=True))
    return charts


def _control_charts(drive: Drive) -> list[Chart]:
    def chart(title: str, unit: str, names: dict[str, str], span: float = 0.0) -> Chart:
        signals = drive.signals
        series = [
            Series(label, signals["t"], signals[name], "thin") for name, label in names.items() if drive.has(name)
        ]
        return Chart(title, unit, series, least_span=span, marks=drive.events[:4])

    forces = {"fx_demand": "Fx", "fy_demand": "Fy", "fx_unmet": "Fx unmet", "fy_unmet": "Fy unmet"}
    friction = {f"friction_{side}_est": f"{side}, estimated" for side in ("left", "right")}
    friction |= {"friction_fl": "under fl", "friction_fr": "under fr"}
    tilt = {"road_pitch": "pitch (negative is uphill)", "road_roll": "roll"}
    tilted = any(drive.signals[name].any() for name in tilt if drive.has(name))
    return [
        chart("Force demand", "N", forces),
        chart("Yaw moment demand", "N m", {"mz_demand": "Mz", "mz_unmet": "unmet"}),
        chart("Road friction", "", friction, 0.4),
        chart("Body angles", "rad", {"roll": "roll", "pitch": "pitch"}, 0.01),
        chart("Road tilt under the vehicle", "rad", tilt if tilted else {}, 0.01),
    ]


def _section(page: Page, heading: str, note: str, charts: Sequence[Chart]) -> None:
    if any(charts):
        page.section(heading, note)
        page.charts(*charts)


def add_drives(page: Page, drives: Sequence[Drive]) -> None:
    """Top view, path, motion, tyres and actuators. A page can hold one top view."""
    add_top_view(page, drives)
    page.charts(_path_chart(drives))
    note = "Dashed lines are the references." if len(drives) > 1 and any(d.has("vx_ref") for d in drives) else ""
    _section(page, "Motion", note, [_motion_chart(drives, quantity) for quantity in _MOTION])
    circles = _friction_circles(drives)
    tyres = [chart for quantity in _TYRES[: 4 if len(drives) == 1 else 1] for chart in _corner_charts(drives, quantity)]
    note = "Each tyre's force over the grip that it had at that instant. The circle is the limit." if circles else ""
    _section(page, "Tyres", note, circles + tyres)
    actuators = _ACTUATORS if len(drives) == 1 else _ACTUATORS[:2]
    _section(page, "Actuators", "", [chart for quantity in actuators for chart in _corner_charts(drives, quantity)])
    if len(drives) == 1:
        _section(page, "Controller and body", "", _control_charts(drives[0]))
