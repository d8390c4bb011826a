"""Charts of a run against the band that its commands allow."""

import numpy as np

from vehicle_sim.expectations.following import Following
from vehicle_sim.manoeuvres.open_loop.commands import Commands
from vehicle_sim.results import RunResult
from vehicle_tools.report.chart import GREY, Chart, Series, colour

_AXES = (("Forward speed", "m/s"), ("Lateral speed", "m/s"), ("Yaw rate", "rad/s"))
_LEAST_SPAN = 0.1  # m/s or rad/s


def following_of(result: RunResult) -> Following | None:
    """None unless the run's commands came from a table."""
    return result.manoeuvre.following(result.signals) if isinstance(result.manoeuvre, Commands) else None


def band_charts(result: RunResult) -> list[Chart]:
    """One for each of vx, vy and yaw rate. A run without a band shows its reference."""
    signals, following, charts = result.signals, following_of(result), []
    marks = [(fault.t, f"{fault.kind} at {fault.where}") for fault in result.setup.faults]
    for i, (name, (title, unit)) in enumerate(zip(("vx", "vy", "yaw_rate"), _AXES, strict=True)):
        if following:
            edges = np.r_[following.band.lowest[:, i], np.nan, following.band.highest[:, i]]
            owed = Series("allowed band", np.r_[following.t, np.nan, following.t], edges, "line", GREY)
            true = Series("true", following.t, following.motion[:, i], "line", colour(0))
        else:
            owed = Series("reference", signals["t"], signals[f"{name}_ref"], "line", GREY)
            true = Series("true", signals["t"], signals[name], "line", colour(0))
        charts.append(Chart(title, unit, [owed, true], size="third", least_span=_LEAST_SPAN, marks=marks))
    return charts
