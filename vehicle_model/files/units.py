"""The units that logs come in, and their factors to SI."""

import math

from vehicle_model.errors import InputError, suggestion

_DEGREE = math.pi / 180
_UNITS: dict[str, dict[str, float]] = {
    "s": {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60},
    "m": {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048},
    "m/s": {"m/s": 1, "mps": 1, "km/h": 1 / 3.6, "kph": 1 / 3.6, "kmh": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600},
    "m/s²": {"m/s2": 1, "m/s/s": 1, "g": 9.80665},
    "rad": {"rad": 1, "deg": _DEGREE, "°": _DEGREE, "degrees": _DEGREE},
    "rad/s": {"rad/s": 1, "1/s": 1, "deg/s": _DEGREE, "°/s": _DEGREE, "rpm": math.pi / 30, "1/min": math.pi / 30},
    "N": {"n": 1, "kn": 1e3},
    "N m": {"nm": 1, "knm": 1e3},
    "1": {"1": 1, "%": 0.01},
}
_PLAIN = str.maketrans({"²": "2", " ": "", "^": "", "·": "", "*": ""})


def unit_factor(unit: str, si_unit: str | None, where: str) -> float:
    """What turns a value in `unit` into one in `si_unit`, or into SI if that is None. No unit means SI."""
    name = unit.lower().translate(_PLAIN).replace("/sec", "/s")
    if name in ("", "-"):
        return 1.0
    known = _UNITS[si_unit] if si_unit else {key: factor for units in _UNITS.values() for key, factor in units.items()}
    if name not in known:
        kind = f"a unit that converts to {si_unit}" if si_unit else "a known unit"
        raise InputError(f"{where}: '{unit}' is not {kind}. {suggestion(name, known)}")
    return float(known[name])
