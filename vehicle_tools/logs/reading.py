"""From a path to a log."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.logs.bags.storage.files import is_bag
from vehicle_tools.logs.csv_log import read_csv_log
from vehicle_tools.logs.log import Log, Stream
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.plausibility import disagreements

LARGEST_VALUE = 1e12


def _complete(stream: Stream, log: Log) -> None:
    """Turn the other ways to give a signal into the usual one, and drop what holds no information."""
    columns = stream.columns
    for name, values in list(columns.items()):
        if (absurd := np.abs(values) > LARGEST_VALUE).any():
            columns[name] = np.where(absurd, np.nan, values)
            log.warnings.append(f"{name} is infinite or absurdly large in {absurd.sum()} samples, which were left out.")
        if not np.isfinite(columns[name]).any():
            del columns[name]
    for axle, corners in (("steer_front", ("fl", "fr")), ("steer_rear", ("rl", "rr"))):
        if (angle := columns.pop(axle, None)) is not None:
            columns |= {f"steer_{corner}": angle for corner in corners if f"steer_{corner}" not in columns}
    speed, sideslip = columns.pop("speed", None), columns.pop("sideslip", None)
    if speed is not None:
        columns.setdefault("vx", speed)  # never with the sideslip's help: replay would see the truth in it
    if sideslip is not None and (source := log.source("vx")):
        columns.setdefault("vy", np.interp(stream.t, *source.samples("vx")) * np.tan(sideslip))
    if "vy" in columns and not np.nan_to_num(columns["vy"]).any() and not log.has("vy_ref"):
        del columns["vy"]  # wheel odometry reports a zero that it has not measured
    for name in {"yaw", "yaw_est"} & set(columns):
        known = np.isfinite(columns[name])
        columns[name] = columns[name].copy()
        columns[name][known] = np.unwrap(columns[name][known])


def read_log(path: Path, mapping: MapFile | None = None, advance: Callable[[float], None] | None = None) -> Log:
    """A rosbag2 folder or file, a ROS 1 bag, or a CSV file."""
    mapping = mapping or MapFile()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if (path / "bag").is_dir() or (path / "signals.csv").is_file():  # the folder of a run
        path = path / "bag" if (path / "bag").is_dir() else path / "signals.csv"
    if is_bag(path):
        from vehicle_tools.logs.bags.bag_log import read_bag_log

        log = read_bag_log(path, mapping, advance)
    else:
        log = read_csv_log(path, mapping)
    for stream in log.streams.values():
        _complete(stream, log)
    log.streams = {role: stream for role, stream in log.streams.items() if stream.columns}
    if not log.streams or len(log.cycles) < 2:
        raise InputError(f"{path}: fewer than two samples of any motion signal")
    log.warnings += disagreements(log)
    return log
