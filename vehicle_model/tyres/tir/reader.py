"""Reading a `.tir` file. Sections only group its keys, so a key is found in any section but [UNITS]."""

import math
import re
from pathlib import Path
from typing import Any

from vehicle_model.errors import InputError
from vehicle_model.files.schema import validate
from vehicle_model.files.text_files import detect_encoding
from vehicle_model.parameters.tyre.file import DEFAULTS, TyreFile

MAX_BYTES = 1_000_000
_ENTRY = re.compile(r"""\s*(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^$!]*))""")
_SECTION = re.compile(r"\s*\[\s*(\w+)\s*\]")
_REQUIRED = ("fnomin", "unloaded_radius", "pcx1", "pdx1", "pkx1", "pcy1", "pdy1", "pky1", "pky2")
_NUMBERS = {*DEFAULTS, *_REQUIRED, "fzmax", "cammin", "cammax"}
_ADAMS_NAMES = {"ip": "inflpres", "ip_nom": "nompres", "qpz1": "ppz1", "qpz2": "ppz2", "qpfz1": "pfz1", "lkyg": "lkyc"}
_ADAMS_NAMES |= {"qre0": "q_re0"}
_VERSIONS = {5: "5.2", 6: "5.2", 21: "5.2", 52: "5.2", 61: "6.1", 62: "6.1"}  # 6.2 has the forces of 6.1

_UNITS = {
    "length": {"meter": 1.0, "metre": 1.0, "m": 1.0, "mm": 1e-3, "millimeter": 1e-3, "cm": 0.01, "centimeter": 0.01}
    | {"inch": 0.0254, "foot": 0.3048},
    "force": {"newton": 1.0, "n": 1.0, "knewton": 1e3, "kn": 1e3, "pound_force": 4.4482216, "kg_force": 9.80665},
    "angle": {"radian": 1.0, "rad": 1.0, "degree": math.pi / 180, "deg": math.pi / 180},
    "time": {"second": 1.0, "sec": 1.0, "s": 1.0, "millisecond": 1e-3, "ms": 1e-3},
}
_DIMENSIONS = {  # powers of length, force, angle and time
    **dict.fromkeys(("unloaded_radius", "width"), (1, 0, 0, 0)),
    **dict.fromkeys(("fnomin", "fzmax"), (0, 1, 0, 0)),
    **dict.fromkeys(("cammin", "cammax"), (0, 0, 1, 0)),
    **dict.fromkeys(("vertical_stiffness", "longitudinal_stiffness", "lateral_stiffness"), (-1, 1, 0, 0)),
    "vertical_damping": (-1, 1, 0, 1),
}

Entries = dict[str, list[tuple[int, str]]]  # each key's line numbers and texts


def _lines(path: Path) -> list[str]:
    """Only ASCII carries meaning, so comments may be in any code page."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_BYTES:,} bytes")
    return re.split(r"\r\n?|\n", data.decode(detect_encoding(data[:4]), errors="replace"))


def _entries(path: Path) -> Entries:
    entries: Entries = {}
    section = ""
    for number, line in enumerate(_lines(path), 1):
        if heading := _SECTION.match(line):
            section = heading[1].lower()
        elif entry := _ENTRY.match(line):
            key, text = entry[1].lower(), (entry[2] or entry[3] or entry[4] or "").strip().lower()
            key = f"units.{key}" if section == "units" else _ADAMS_NAMES.get(key, key)
            if text:
                entries.setdefault(key, []).append((number, text))
        elif (words := line.split()) and words[0].lower() in _NUMBERS:
            raise InputError(f"{path}: line {number}: expected '{words[0]} = number'")
    return entries


def _number(path: Path, key: str, found: list[tuple[int, str]]) -> float:
    values = []
    for line, text in found:
        where = f"{path}: line {line}: {key.upper()}"
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
            raise InputError(f"{where}: '{text}' is ambiguous: write {text.replace(',', '')} or use a point")
        try:
            values.append(float(text.replace(",", ".").replace("d", "e")))  # Fortran writes 1.0D+03
        except ValueError:
            values.append(math.nan)
        if not math.isfinite(values[-1]):
            raise InputError(f"{where}: should be a number, not '{text:.40}'")
        if values[-1] != values[0]:
            raise InputError(f"{where}: line {found[0][0]} gives it another value")
    return values[0]


def _text(entries: Entries, key: str) -> str:
    return entries[key][-1][1] if key in entries else ""


def _version(path: Path, entries: Entries) -> str:
    layout = _text(entries, "property_file_format")
    if layout in ("pac2002", "mf_05"):
        return "5.2"
    if "fittyp" not in entries:
        found = f"PROPERTY_FILE_FORMAT is '{layout.upper():.40}'" if layout else "no FITTYP or PROPERTY_FILE_FORMAT"
    elif (fit := _number(path, "fittyp", entries["fittyp"])) in _VERSIONS:
        return _VERSIONS[int(fit)]
    else:
        found = f"FITTYP is {fit:g}"
    raise InputError(f"{path}: {found}: expected a PAC2002, MF 5.2 (FITTYP 6) or MF 6.1 (FITTYP 61) tyre file")


def _unit(path: Path, entries: Entries, quantity: str) -> float:
    name, known = _text(entries, f"units.{quantity}"), _UNITS[quantity]
    factor = known.get(name) or known.get(name.removesuffix("s")) if name else 1.0
    if factor is None:
        raise InputError(f"{path}: {quantity.upper()}: unknown unit '{name:.40}'. Choose from: {', '.join(known)}.")
    return factor


def read_tyre_file(path: Path) -> TyreFile:
    entries = _entries(path)
    version = _version(path, entries)
    values = {key: _number(path, key, found) for key, found in entries.items() if key in _NUMBERS}
    for key in _REQUIRED:
        if not values.get(key):
            raise InputError(f"{path}: {key.upper()}: {'cannot be 0' if key in values else 'this key is required'}")
    units = [_unit(path, entries, quantity) for quantity in _UNITS]
    for key, powers in _DIMENSIONS.items():
        if key in values:
            values[key] *= math.prod(unit**power for unit, power in zip(units, powers, strict=True))
    for limits in (("fzmax",), ("cammin", "cammax")):  # some fitting tools write 0 for no limit
        if not any(values.get(key) for key in limits):
            values = {key: value for key, value in values.items() if key not in limits}
    combined = all(values.get(key) for key in ("rbx1", "rcx1", "rby1", "rcy1"))
    header: dict[str, Any] = {
        "source": path.name,
        "version": version,
        "side": "right" if _text(entries, "tyreside") == "right" else "left",
        "friction_ellipse": _text(entries, "fe_method") == "yes" or not combined,
    }
    return validate(TyreFile, header | values, str(path), lambda key: f"{path}: {key.upper()}")
