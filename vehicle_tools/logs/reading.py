"""From a path to a log."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.logs.bags.storage.files import is_bag
from vehicle_tools.logs.channels.conversion import log_of
from vehicle_tools.logs.derived.completion import LARGEST_VALUE, complete
from vehicle_tools.logs.formats.detection import open_recording
from vehicle_tools.logs.log import Log, resampled
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.names import is_held
from vehicle_tools.logs.plausibility import disagreements

__all__ = ["LARGEST_VALUE", "log_path", "read_log"]


def log_path(path: Path) -> Path:
    """The path itself, or the bag or the signals in the folder of a run."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if (path / "bag").is_dir():
        return path / "bag"
    return path / "signals.csv" if (path / "signals.csv").is_file() else path


def _undo_delays(log: Log, mapping: MapFile) -> None:
    for signal, source in mapping.signals.items():
        name = signal if log.has(signal) else signal.replace("wheel_speed", "road_speed")
        stream = log.source(name, sensors_first=True)
        if source and source.delay and stream and np.isfinite(stream.columns[name]).any():
            stream.columns[name] = resampled(*stream.samples(name), stream.t + source.delay, is_held(name))


def read_log(path: Path, mapping: MapFile | None = None, advance: Callable[[float], None] | None = None) -> Log:
    """A bag, the folder of a run, or a file of any format in `formats`. `advance` hears the share that is read.

    Its signals are in SI units and the signs of ISO 8855. Whatever was guessed, or looks wrong, is in `warnings`.
    """
    mapping, path = mapping or MapFile(), log_path(path)
    if is_bag(path):
        from vehicle_tools.logs.bags.bag_log import read_bag_log

        log = read_bag_log(path, mapping, advance)
    else:
        with closing(open_recording(path, mapping)) as recording:
            log = log_of(recording, mapping)
    _undo_delays(log, mapping)
    complete(log)
    if not log.streams or len(log.cycles) < 2:
        raise InputError(f"{path}: fewer than two samples of any motion signal. {' '.join(log.warnings)}".strip())
    log.warnings += disagreements(log)
    return log
