"""The pictures of a steering search, as PNG data."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vehicle_tools.studies.steering.design_search.design_space import VARIABLES

LABELS = (  # of the Measures
    "Sideslip tracking error",
    "Yaw-rate tracking error",
    "Highest lateral acceleration (m/s²)",
    "Peak sideslip gain",
    "Peak yaw-rate gain",
    "Low-speed error (rad)",
)


def _png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=110)
    return data.getvalue()


def pareto_plot(summary: dict[str, Any]) -> bytes:
    """Each pair of objectives. A point's number is that of its vehicle file."""
    figure = Figure(figsize=(13, 4.8), layout="constrained")
    values = np.reshape([list(design["measures"].values()) for design in summary["designs"]], (-1, len(LABELS)))
    failing = np.array([design["passes_scenario"] is False for design in summary["designs"]], dtype=bool)
    for axes, (x, y) in zip(figure.subplots(1, 3), ((0, 1), (0, 2), (1, 2)), strict=True):
        axes.scatter(values[~failing, x], values[~failing, y], s=20, color="tab:blue", label="Pareto design")
        if failing.any():
            hollow = {"facecolors": "none", "edgecolors": "tab:blue", "label": "Pareto design that fails the scenario"}
            axes.scatter(values[failing, x], values[failing, y], s=20, **hollow)
        for number, row in enumerate(values, 1):
            axes.annotate(str(number), (row[x], row[y]), (2, 2), textcoords="offset points", fontsize=6, color="0.35")
        for key, marker, colour in (("own", "s", "black"), ("rival", "D", "tab:red")):
            if summary[key]:
                row, name = list(summary[key]["measures"].values()), summary[key]["name"].replace("$", r"\$")
                axes.scatter(row[x], row[y], marker=marker, color=colour, label=f" {name}")
        axes.scatter(values[:1, x], values[:1, y], s=120, marker="*", color="tab:orange", label="Best all-rounder")
        axes.set(xlabel=LABELS[x], ylabel=LABELS[y])
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return _png(figure)


def ranking_plot(ranking: dict[str, Any]) -> bytes:
    """For each measure, the place of each significant variable."""
    names = [name for name in VARIABLES if any(name in found["order"] for found in ranking.values())]
    places = np.full((len(names), len(ranking)), np.nan)
    figure = Figure(figsize=(13, 1.2 + 0.26 * len(names)), layout="constrained")
    axes = figure.subplots()
    for column, found in enumerate(ranking.values()):
        for place, name in enumerate(found["order"][: found["significant"]], 1):
            places[names.index(name), column] = place
            axes.text(column, names.index(name), str(place), ha="center", va="center")
    axes.imshow(places, cmap="Blues_r", vmin=-8, vmax=16, aspect="auto")
    fits = (
        f"{label}\ncorrelation {found['correlations'][-1]:.2f}"
        for label, found in zip(LABELS, ranking.values(), strict=True)
    )
    axes.set_xticks(range(len(ranking)), list(fits), fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=9)
    return _png(figure)
