"""`analyze` on 100 minutes of an MDF file and of a CAN log, against 10 minutes: CPU time, and peak resident memory.

Both have eight signals of motion at 100 Hz. The MDF file has 50 other channels, and the CAN log 500 frames a second.
The short log is timed before and after the long one, and the mean is taken.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from vehicle_model.errors import require
from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.bench.logs._long_bags import analysis_cost

LONG = True
_RATE, _OTHER_CHANNELS, _OTHER_FRAMES = 100, 50, 3
_RESOLUTION = 0.001  # of each CAN signal, in SI
_UNITS = {"SPEED": "m/s", "LONG_ACCEL": "m/s^2", "LAT_ACCEL": "m/s^2", "YAW_RATE": "rad/s"} | {
    f"WHEEL_SPEED_{corner}": "m/s" for corner in ("FL", "FR", "RL", "RR")
}


def _minutes(count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The times of each minute of a weave, and a row for each of `_UNITS`."""
    for minute in range(count):
        t = 60 * minute + np.arange(60 * _RATE) / _RATE
        speed, yaw_rate = 15 + 5 * np.sin(0.2 * t), 0.2 * np.sin(0.7 * t)
        wheels = [speed + side * yaw_rate for side in (-0.8, 0.8, -0.8, 0.8)]
        yield t, np.array([speed, np.cos(0.2 * t), speed * yaw_rate, yaw_rate, *wheels])


def _write_mdf(path: Path, minutes: int) -> list[str]:
    asammdf, random = require("asammdf", "mdf"), np.random.default_rng(0)
    units = _UNITS | {f"Temperature{number}": "degC" for number in range(_OTHER_CHANNELS)}
    with asammdf.MDF() as file:
        for t, motion in _minutes(minutes):
            rows = [*motion, *random.random((_OTHER_CHANNELS, len(t)))]
            if file.groups:
                file.extend(0, [(row, None) for row in (t, *rows)])
            else:
                file.append([asammdf.Signal(row, t, units[name], name) for name, row in zip(units, rows, strict=True)])
        file.save(path)
    return []


def _write_can(path: Path, minutes: int) -> list[str]:
    lines = ['VERSION ""', "BU_: ESP"]
    for index, (name, unit) in enumerate(_UNITS.items()):
        lines += [f"BO_ {index // 4 + 1} FRAME_{index // 4}: 8 ESP"] * (index % 4 == 0)
        lines.append(f' SG_ {name} : {16 * (index % 4)}|16@1- ({_RESOLUTION},0) [0|0] "{unit}" ESP')
    path.with_suffix(".dbc").write_text("\n".join(lines) + "\n")
    with path.open("w") as file:
        for t, motion in _minutes(minutes):
            for time, counts in zip(t, np.round(motion.T / _RESOLUTION).astype("<i2"), strict=True):
                frames = [counts[:4].tobytes(), counts[4:].tobytes(), *[bytes(8)] * _OTHER_FRAMES]
                file.writelines(f"({time:.6f}) can0 {i:03X}#{data.hex()}\n" for i, data in enumerate(frames, 1))
    return ["--dbc", str(path.with_suffix(".dbc"))]


def rows() -> list[Row]:
    found = []
    for kind, suffix, write in (("MDF", "mf4", _write_mdf), ("CAN", "log", _write_can)):
        with TemporaryDirectory() as folder:
            small, large = (Path(folder) / f"{name}.{suffix}" for name in ("small", "large"))
            write(small, 10)
            options = write(large, 100)
            (before, _), (long, memory), (after, _) = (analysis_cost(log, options) for log in (small, large, small))
        found += [
            Row.overhead(f"analyze 100 minutes of {kind}, against 10", long, (before + after) / 2, 11.0, "s"),
            Row.overhead(f"analyze 100 minutes of {kind}: memory, against 1 GB", memory, 1000.0, 1.0, "MB"),
        ]
    return found
