"""Line and scatter charts as inline SVG. Their size does not grow with the data, and they share a time cursor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

PALETTE = ("#2563eb", "#ea580c", "#0d9488", "#a21caf", "#ca8a04", "#0891b2", "#be123c", "#4d7c0f")
INK, GREY = "#1e293b", "#94a3b8"
_SIZES = {
    "normal": (560, 220),
    "wide": (1160, 190),
    "map": (1160, 420),
    "third": (370, 220),
    "square": (270, 270),
    "large": (560, 400),
}
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 12, 8, 34
_FINE = 4  # coordinates are whole quarters of a pixel
_MOST_POINTS = 3000


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


@dataclass
class Series:
    """NaN breaks a line. A series without a label is not in the legend. Colours follow the palette if not given."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "thin", "dashed", "dots", "points", "marked"] = "line"
    colour: str | None = None


@dataclass
class _Axis:
    """Maps values, or their logarithms, to pixels."""

    low: float
    high: float
    start: float
    end: float
    log: bool

    def pixels(self, values: np.ndarray) -> np.ndarray:
        return self.start + (values - self.low) * ((self.end - self.start) / (self.high - self.low))

    def ticks(self, spacing: float) -> list[tuple[float, str]]:
        span = self.high - self.low
        if self.log and span > 0.7:
            decades = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil(span / 8))
            places = np.array([d + math.log10(m) for d in decades for m in ((1, 2, 5) if span < 3 else (1,))])
        else:
            least = span * spacing / abs(self.end - self.start)
            power = 10.0 ** math.floor(math.log10(least))
            step = next(m * power for m in (1, 2, 5, 10) if m * power >= least)
            places = np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1) * step
        places = places[(places >= self.low) & (places <= (min(self.high, 300) if self.log else self.high))]
        labels = [f"{10**place:.3g}" if self.log else f"{place:.7g}" for place in places]
        return list(zip(self.pixels(places), labels, strict=True))


def _range(arrays: list[np.ndarray], margin: float, least_span: float) -> tuple[float, float]:
    low, high = min(np.nanmin(a) for a in arrays), max(np.nanmax(a) for a in arrays)
    half = max((high - low) * (0.5 + margin), least_span / 2, 1e-6 * abs(high)) or 1.0
    return (low + high) / 2 - half, (low + high) / 2 + half


def _thinned(x: np.ndarray, y: np.ndarray, columns: int) -> np.ndarray:
    """Indices of the points to draw. A function of x keeps the extremes of each column, so no spike is lost."""
    count = len(x)
    if count <= 2 * columns:
        return np.arange(count)
    if (np.diff(x) < 0).any():
        return np.arange(0, count, math.ceil(count / _MOST_POINTS))
    run = math.ceil(count / columns)
    blocks = np.pad(y, (0, -count % run), mode="edge").reshape(-1, run)
    missing, starts = np.isnan(blocks), np.arange(len(blocks)) * run
    lowest, highest = np.where(missing, np.inf, blocks).argmin(1), np.where(missing, -np.inf, blocks).argmax(1)
    return np.unique(np.minimum(np.concatenate([[0, count - 1], starts + lowest, starts + highest]), count - 1))


def _path(x: np.ndarray, y: np.ndarray, joined: bool) -> str:
    """SVG path data in relative steps."""
    known = ~np.isnan(y)
    starts = ~np.concatenate([[False], known[:-1]])[known]
    steps = np.diff(np.rint(np.column_stack([x, y])[known] * _FINE).astype(int), axis=0, prepend=0).tolist()
    return "".join(
        f"l{dx} {dy}" if joined and not start else f"m{dx} {dy}h0"
        for (dx, dy), start in zip(steps, starts, strict=True)
    ).replace(" -", "-")


@dataclass
class Chart:
    title: str
    unit: str
    series: Sequence[Series]
    x_label: str = "time (s)"
    size: Literal["normal", "wide", "map", "third", "square", "large"] = "normal"
    equal: bool = False  # one scale for both axes
    log_x: bool = False
    log_y: bool = False
    least_span: float = 0.0  # of the y axis, so that noise on a constant does not fill the chart
    marks: Sequence[tuple[float, str]] = ()  # labelled vertical lines

    def _drawn(self) -> list[tuple[Series, str, np.ndarray, np.ndarray]]:
        drawn = []
        for index, series in enumerate(self.series):
            x, y = np.asarray(series.x, float), np.asarray(series.y, float)
            known = (np.abs(x) < 1e100) & (np.abs(y) < 1e100)
            with np.errstate(all="ignore"):
                x, y = np.log10(x) if self.log_x else x, np.log10(y) if self.log_y else y
            known &= np.isfinite(x) & np.isfinite(y)
            if known.any():
                x, y = np.where(known, x, np.nan), np.where(known, y, np.nan)
                drawn.append((series, series.colour or colour(index), x, y))
        return drawn

    def __bool__(self) -> bool:
        return any(
            (np.isfinite(np.asarray(s.x, float)) & np.isfinite(np.asarray(s.y, float))).any() for s in self.series
        )

    def _axes(self, xs: list[np.ndarray], ys: list[np.ndarray]) -> tuple[_Axis, _Axis]:
        width, height = _SIZES[self.size]
        margin = 0.0 if self.x_label == "time (s)" else 0.03
        across = _Axis(*_range(xs, margin, 0.0), _LEFT, width - _RIGHT, self.log_x)
        up = _Axis(*_range(ys, 0.06, self.least_span), height - _BOTTOM, _TOP, self.log_y)
        if self.equal:
            scale = max((axis.high - axis.low) / abs(axis.end - axis.start) for axis in (across, up))
            for axis in (across, up):
                middle, half = (axis.low + axis.high) / 2, scale * abs(axis.end - axis.start) / 2
                axis.low, axis.high = middle - half, middle + half
        return across, up

    def _frame(self, across: _Axis, up: _Axis) -> list[Markup]:
        text = Markup('<text x="{:.0f}" y="{:.0f}" class="{}">{}</text>')
        x_ticks, y_ticks = across.ticks(50), up.ticks(50 if self.equal else 26)
        grid = [f"M{x:.1f} {up.start}V{up.end}" for x, _ in x_ticks]
        grid += [f"M{across.start} {y:.1f}H{across.end}" for y, _ in y_ticks]
        parts = [Markup('<path class="grid" d="{}"/>').format("".join(grid))]
        parts += [text.format(x, up.start + 15, "x", label) for x, label in x_ticks]
        parts += [text.format(_LEFT - 6, y + 4, "y", label) for y, label in y_ticks]
        parts.append(text.format((across.start + across.end) / 2, up.start + 30, "x", self.x_label))
        for row, (place, label) in enumerate(self.marks):
            x = across.pixels(np.log10(place) if self.log_x else np.asarray(place))
            if across.start <= x <= across.end:
                parts.append(Markup('<path class="mark" d="M{:.1f} {}V{}"/>').format(float(x), up.start, up.end))
                parts.append(text.format(float(x) + 4, _TOP + 11 + 12 * (row % 4), "mark", label))
        return parts

    def html(self) -> Markup:
        if not (drawn := self._drawn()):
            return Markup("")
        width, height = _SIZES[self.size]
        across, up = self._axes([x for _, _, x, _ in drawn], [y for _, _, _, y in drawn])
        lines, legend = [], {}
        for series, stroke, x, y in drawn:
            scatter = series.style in ("dots", "points")
            keep = np.arange(0, len(x), math.ceil(len(x) / _MOST_POINTS)) if scatter else _thinned(x, y, width)
            for style in ("line", "points") if series.style == "marked" else (series.style,):
                data = _path(across.pixels(x[keep]), up.pixels(y[keep]), style not in ("dots", "points"))
                lines.append(Markup('<path class="{}" stroke="{}" d="{}"/>').format(style, stroke, data))
            if series.label:
                key = Markup('<span><i class="{}" style="color:{}"></i>{}</span>')
                legend[series.label] = key.format(series.style, stroke, series.label)
        time = Markup(' data-time="{} {} {} {} {}"').format(across.low, across.high, across.start, across.end, up.start)
        return Markup(
            '<figure class="{size}"><figcaption><b>{title}</b> <em>{unit}</em>{legend}</figcaption>'
            '<svg viewBox="0 0 {width} {height}" role="img" aria-label="{title}"{time}>{frame}'
            '<g transform="scale({scale})">{lines}</g></svg></figure>'
        ).format(
            size=self.size, title=self.title, unit=self.unit, legend=Markup("").join(legend.values()),
            width=width, height=height, scale=1 / _FINE, lines=Markup("").join(lines),
            time=time if self.x_label == "time (s)" else "",
            frame=Markup("").join(self._frame(across, up)),
        )  # fmt: skip
