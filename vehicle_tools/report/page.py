"""A page that is built block by block. Every text that it is given stays text."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from vehicle_tools.output import write_new_file
from vehicle_tools.report.chart import Chart

_SHELL = Markup("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="fourcorner report, format 1">
<title>{title}</title><style>{style}</style></head>
<body><header><div><h1>{title}</h1>{verdict}</div><p>{subtitle}</p></header>
<main>{blocks}</main>{scripts}</body></html>
""")


class Link(NamedTuple):
    """A table cell that points to a file, by its path from the report."""

    text: str
    path: str


def asset(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))


def number(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def badge(passed: bool) -> Markup:
    return Markup('<span class="badge {0}">{0}</span>').format("pass" if passed else "fail")


def _shown(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        return badge(bool(value))
    if isinstance(value, Link):
        return Markup('<a href="./{}">{}</a>').format(quote(value.path), value.text)
    if isinstance(value, float | np.floating):
        return number(float(value))
    return "–" if value is None else value


def _each(template: str, items: Iterable[object]) -> Markup:
    return Markup("\n").join(Markup(template).format(item) for item in items)


class Page:
    def __init__(self, title: str, subtitle: str = "", passed: bool | None = None) -> None:
        self.title, self.subtitle, self.passed = title, subtitle, passed
        self._blocks: list[Markup] = []
        self._scripts: list[str] = []

    def add(self, block: Markup, script: str | None = None) -> None:
        """Add finished markup, and the name of a script in this folder that it needs."""
        self._blocks.append(block)
        if script and script not in self._scripts:
            self._scripts.append(script)

    def section(self, heading: str, note: str = "") -> None:
        self.add(Markup("<h2>{}</h2>").format(heading))
        if note:
            self.text(note)

    def text(self, *paragraphs: str) -> None:
        self.add(_each("<p>{}</p>", paragraphs))

    def warnings(self, lines: Iterable[str]) -> None:
        self.add(_each('<p class="warning">{}</p>', lines))

    def tiles(self, tiles: Iterable[tuple[str, object, str, bool | None]]) -> None:
        """Headline figures: label, value, a small note such as its unit or bounds, and a verdict or None."""
        template = Markup('<div class="tile {}"><span>{}</span><b>{}</b><small>{}</small></div>')
        states = {True: "pass", False: "fail", None: ""}
        cells = (template.format(states[passed], label, _shown(value), note) for label, value, note, passed in tiles)
        self.add(Markup('<div class="tiles">{}</div>').format(Markup("").join(cells)))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], folded: str = "") -> None:
        """A bool is shown as a verdict, and None or NaN as a dash. `folded` hides the table behind that label."""
        body = _each("<tr>{}</tr>", (_each("<td>{}</td>", map(_shown, row)) for row in rows))
        table = Markup('<div class="table"><table><tr>{}</tr>{}</table></div>').format(
            _each("<th>{}</th>", header), body
        )
        self.add(Markup("<details><summary>{}</summary>{}</details>").format(folded, table) if folded else table)

    def charts(self, *charts: Chart) -> None:
        """Side by side, as far as they fit. A chart with nothing to show is left out."""
        self.add(Markup('<div class="charts">{}</div>').format(_each("{}", (c.html() for c in charts if c))))

    def figure(self, figure: Any, caption: str) -> None:
        """A Matplotlib figure, or the bytes of a PNG file."""
        if not isinstance(figure, bytes):
            figure.savefig(buffer := io.BytesIO(), format="png", dpi=120, bbox_inches="tight")
            figure = buffer.getvalue()
        template = Markup(
            '<figure><figcaption>{0}</figcaption><img alt="{0}" src="data:image/png;base64,{1}"></figure>'
        )
        self.add(template.format(caption, base64.b64encode(figure).decode()))

    def html(self) -> str:
        return str(
            _SHELL.format(
                title=self.title,
                subtitle=self.subtitle,
                verdict="" if self.passed is None else badge(self.passed),
                style=asset("page.css"),
                blocks=Markup("\n").join(self._blocks),
                scripts=_each("<script>{}</script>", map(asset, self._scripts)),
            )
        )

    def _repr_html_(self) -> str:
        """For a notebook. A frame keeps the page's style and scripts to itself."""
        frame = Markup('<iframe srcdoc="{}" sandbox="allow-scripts" style="width:100%;height:50em;border:0"></iframe>')
        return str(frame.format(self.html()))

    def write(self, path: str | Path) -> None:
        write_new_file(Path(path), self.html())
