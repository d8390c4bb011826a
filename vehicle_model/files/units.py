"""The units that logs come in, and their factors to SI."""

import math
import re

from vehicle_model.errors import InputError, suggestion

_DEGREE = math.pi / 180
_UNITS: dict[str, dict[str, float]] = {
    "deg": {"deg": 1, "rad": 1 / _DEGREE, "arcmin": 1 / 60, "min": 1 / 60},  # of latitude, longitude and heading
    "s": {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600},
    "m": {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048},
    "m/s": {
        "m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "cm/s": 1e-2, "mm/s": 1e-3, "ft/s": 0.3048,
    },
    "m/s²": {"m/s2": 1, "g": 9.80665, "mg": 9.80665e-3, "ft/s2": 0.3048},
    "rad": {"rad": 1, "deg": _DEGREE, "mrad": 1e-3},
    "rad/s": {"rad/s": 1, "1/s": 1, "deg/s": _DEGREE, "rpm": math.pi / 30, "mrad/s": 1e-3},
    "N": {"n": 1, "kn": 1e3},
    "N m": {"nm": 1, "knm": 1e3},
    "1": {"1": 1, "%": 0.01},
}  # fmt: skip
_PLAIN = str.maketrans({"²": "2", "µ": "u", "μ": "u"} | dict.fromkeys(" ^·*._"))
_SPELLINGS = [  # in this order; a degree sign or square from a legacy code page arrives as U+FFFD
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"^unit(?=.)": "", r"^(â?[°º]|\ufffd)|^(degree?s?(ofarc)?|degs|grad)(?=$|/|per)": "deg", r"radians?": "rad",
        r"kilo": "k", r"milli": "m", r"micro": "u", r"nano": "n", r"met(er|re)s?": "m", r"per(?!cent)": "/",
        r"sec(onds?|on|s)?": "s", r"hours?|hr": "h", r"minutes?": "min", r"squared?|(?<=/s)(/s|s|\ufffd)$|â2": "2",
        r"^(kph|kmh|kmph|km/ph)$": "km/h", r"^(mps|ms-1)$": "m/s", r"^(mps2|ms-2|mss)$": "m/s2", r"^dps$": "deg/s",
        r"^(mi|miles?)/h$": "mph", r"^(knots?|kts?)$": "kn", r"^(1|r|rev|u)/min$": "rpm", r"^forceofgravi.*": "g",
        r"^percent$": "%",
    }.items()
]  # fmt: skip


def plain_unit(unit: str) -> str:
    """One spelling for each unit: `KPH` and `Kilometer per hour` are both `km/h`. Empty if no unit is given."""
    name = unit.lower().translate(_PLAIN)
    for pattern, plain in _SPELLINGS:
        name = pattern.sub(plain, name)
    return "" if name in ("-", "none", "(null)", "null") else name


def converts(unit: str, si_unit: str) -> bool:
    """Whether `unit` is given, and is one of the same quantity as `si_unit`."""
    return plain_unit(unit) in _UNITS[si_unit]


def is_unit(text: str) -> bool:
    """Whether it is a unit of any quantity that is known."""
    return any(converts(text, si_unit) for si_unit in _UNITS)


def unit_factor(unit: str, si_unit: str | None, where: str) -> float:
    """What turns a value in `unit` into one in `si_unit`, or into SI if that is None. No unit means SI."""
    if not (name := plain_unit(unit)):
        return 1.0
    known = _UNITS[si_unit] if si_unit else {key: factor for units in _UNITS.values() for key, factor in units.items()}
    if name not in known:
        kind = f"a unit that converts to {si_unit}" if si_unit else "a known unit"
        raise InputError(f"{where}: '{unit}' is not {kind}. {suggestion(name, known)}")
    return float(known[name])
