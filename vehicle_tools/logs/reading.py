"""From a path to a log."""

import warnings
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
from vehicle_tools.logs.map_file import MapFile, load_map
from vehicle_tools.logs.names import is_held
from vehicle_tools.logs.plausibility import disagreements

__all__ = ["LARGEST_VALUE", "log_path", "read_log", "read_signals"]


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


def read_signals(path: str | Path, map_file: str | Path | None = None) -> dict[str, np.ndarray]:
    """The signals of any log that `fourcorner analyze` reads, on one time base `t`, in SI units and radians.

    `map_file` gives the log's names, units and signs. Whatever was guessed, or looks wrong, comes as a Python warning.

    >>> folder = save_run(simulate("step_steer", speed=20.0, settings={"scenario.duration": 0.5}), "second_try")
    >>> round(float(read_signals(folder)["vx"].mean()))
    20
    """
    log = read_log(Path(path), load_map(None if map_file is None else Path(map_file)))
    for line in log.warnings:
        warnings.warn(f"{log.path}: {line}", stacklevel=2)
    return dict(log.signals())
