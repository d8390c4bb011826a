"""The text of a guessed map file, with the evidence for each line."""

import json
import os
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.logs.bags.storage.files import is_bag
from vehicle_tools.logs.channels.evidence import Finding
from vehicle_tools.logs.channels.judging import GIVEN, judge_channels, on_even_times, unusable
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.selection import SIGNED, Choice, choose_channels
from vehicle_tools.logs.channels.vocabulary import Meaning, is_other_kind, resembles
from vehicle_tools.logs.derived.position import east_and_north
from vehicle_tools.logs.filters import busiest
from vehicle_tools.logs.formats.detection import open_recording
from vehicle_tools.logs.formats.text import TableRecording
from vehicle_tools.logs.guessing.search import Search
from vehicle_tools.logs.map_file import MapFile, Source
from vehicle_tools.logs.names import UNITS
from vehicle_tools.logs.reading import log_path

CHECK = "CHECK"  # marks what the log does not settle
_MOST_CHANNELS = 300  # whose values are searched, those with a likely name first
_MOST_SAMPLES = 12_000
_WIDTH = 116


@dataclass
class Draft:
    """A map file's text, and a row for each signal: its channel, unit and sign, and whether it needs a check."""

    text: str
    rows: list[tuple[str, str, str, int, str]]
    warnings: list[str]


def _others(recording: Recording, choices: Mapping[str, Choice]) -> dict[str, Choice]:
    used = {*(choice.name for choice in choices.values()), *recording.time_notes}
    names = [name for name in recording.units if not (name in used or recording.meaning(name) or is_other_kind(name))]
    names = sorted(names, key=lambda name: resembles(name, recording.units[name]) is None)[:_MOST_CHANNELS]
    said, streams = list(recording.warnings), recording.read(names) if names else []
    recording.warnings[:] = dict.fromkeys([*said, *recording.warnings])
    return {
        name: Choice(name, Meaning(""), stream)
        for stream in streams
        for name, values in stream.columns.items()
        if name not in recording.time_notes and np.isfinite(values).sum() > 1
    }


def _search(recording: Recording, choices: dict[str, Choice]) -> dict[str, str]:
    """Add to `choices` what can be found. Returns the evidence for each addition."""
    if not (others := _others(recording, choices)):
        return {}
    raw, period = on_even_times(recording, choices | {f"?{name}": each for name, each in others.items()})
    if "latitude" in raw and "longitude" in raw:
        degrees = [
            MapFile().converted(key, raw[key], choices[key].meaning.unit, key) for key in ("latitude", "longitude")
        ]
        raw["x"], raw["y"] = east_and_north(np.arange(len(degrees[0])) * period, *degrees)
    changes = sum(np.abs(np.sign(np.nan_to_num(np.diff(values, prepend=0.0)))) for values in raw.values())
    rows = busiest(np.asarray(changes), _MOST_SAMPLES)
    known = {key: values[rows] for key, values in raw.items() if not key.startswith("?")}
    unknown = {name: values for name in others if np.isfinite(values := raw[f"?{name}"][rows]).any()}
    found = Search(known, unknown, recording.units, period).found
    for signal, (name, _) in found.items():
        named = resembles(name, recording.units[name])
        choices[signal] = Choice(
            name, Meaning(signal, named.unit if named else recording.units[name]), others[name].stream
        )
    return {signal: f"{CHECK}, {evidence}" for signal, (_, evidence) in found.items()}


def _comment(label: str, text: str) -> Iterator[str]:
    yield from textwrap.wrap(f"{label}: {text}", _WIDTH, initial_indent="  # ", subsequent_indent="  #   ")


def _entry(signal: str, fields: Mapping[str, object]) -> str:
    pairs = ", ".join(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in fields.items())
    return f"  {signal}: {{{pairs}}}"


def _evidence(found: Finding, name_evidence: str, signed: bool) -> dict[str, str]:
    def said(evidence: list[str], given: str) -> str:
        return given if evidence == [GIVEN] else "; ".join(evidence[:2]) or f"{CHECK}, nothing in the log settles it"

    usual = UNITS[found.signal] in ("1", "deg") and found.signal != "heading"
    lines = {"name": name_evidence, "unit": said(found.unit_evidence or [GIVEN] * usual, "stated, or standard")}
    return lines | ({"sign": said(found.sign_evidence, "stated, or standard")} if signed else {})


def _open(path: Path, mapping: MapFile) -> tuple[Recording, MapFile, str]:
    """Also the map with the time column that was guessed, if no name gives one, and the evidence for that column."""
    if is_bag(path):
        from vehicle_tools.logs.bags.bag_fields import BagFields

        return BagFields(path, mapping), mapping, ""
    recording = open_recording(path, mapping)
    if isinstance(recording, TableRecording) and (name := recording.unnamed_clock()):
        mapping = mapping.model_copy(update={"signals": {"t": Source.model_validate(name)}})
        return open_recording(path, mapping), mapping, f"{CHECK}, it is the column that rises most evenly"
    return recording, mapping, "its name"


def draft_map(path: Path, folder: Path, mapping: MapFile) -> Draft:
    """Guess the map of the log at `path`, for a file in `folder`. `mapping` gives only the rate and the DBC files."""
    recording, mapping, time_evidence = _open(log_path(path), mapping)
    with closing(recording):
        choices = choose_channels(recording, mapping)
        searched = _search(recording, choices)
    if not choices:
        raise InputError(
            f"{path}: no {recording.noun} looks like a signal of motion, by its name or its values. "
            f"Its {recording.noun}s: {', '.join(recording.units):.600}. {' '.join(recording.warnings)}".strip()
        )
    findings = judge_channels(recording, mapping, choices, doubt=True)
    lines = [
        f"# A guess at the map of {json.dumps(path.name, ensure_ascii=False)}.",
        f"# Confirm each line, above all those marked {CHECK}.",
        "# Signs are right when forward, left and turning left are positive (ISO 8855).",
        "format_version: 1",
        *[f"rate: {mapping.rate}"] * bool(mapping.rate),
        *[f"dbc: {json.dumps([os.path.relpath(file, folder) for file in mapping.dbc])}"] * bool(mapping.dbc),
        "signals:",
    ]
    rows = []
    clocks = [(name, unit) for name, unit in recording.time_notes.items() if unit]
    for name, unit in clocks if len(clocks) == 1 else ():
        doubted = any(line.startswith("The time ") for line in recording.warnings)
        lines += [
            *_comment("name", time_evidence),
            *_comment("unit", f"{CHECK}, from its steps" if doubted else "its header, name or values"),
        ]
        lines.append(_entry("t", {"name": name, "unit": unit}))
        rows.append(("t", name, unit, 1, CHECK * (doubted or CHECK in time_evidence)))
    left_out = unusable(choices, findings)
    for key, choice in choices.items():
        found = findings[key]
        if key in left_out:
            lines += [*_comment(f"'{choice.name}' is left out", left_out[key]), f"  {key}: null"]
            continue
        signal, sign = found.signal, found.sign * choice.meaning.sign
        if signal == "heading" and found.sign < 0:
            signal, sign = "yaw", 1
        if is_bag(recording.path) and choice.name in UNITS and sign > 0 and found.unit in ("", UNITS[key], "m/s2"):
            continue  # read from a standard message as it is; naming it would turn off /tf_static
        evidence = _evidence(found, searched.get(key, "its name"), key in SIGNED or sign < 0)
        unit, named = found.unit or UNITS[signal], not (is_bag(recording.path) and choice.name in UNITS)
        lines += [line for label, text in evidence.items() for line in _comment(label, text)]
        lines.append(_entry(signal, ({"name": choice.name} if named else {}) | {"unit": unit, "sign": sign}))
        rows.append((signal, choice.name, unit, sign, CHECK * any(CHECK in text for text in evidence.values())))
    used = {choice.name for choice in choices.values()} | set(recording.time_notes)
    if rest := [name for name in recording.units if name not in used]:
        lines += _comment("not used", f"{', '.join(rest):.4000}")
    return Draft("\n".join(lines) + "\n", rows, recording.warnings)
