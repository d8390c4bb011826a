"""The files beside a log, and those that are written from one."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.logs.log import Log

BLOCK = 20_000  # rows that are worked out at a time


def run_file(log: Log, name: str) -> Path | None:
    """A file of the configuration that was written beside a run's bag and signals."""
    path = log.path.resolve()
    folder = path.parent.parent if path.parent.name == "bag" else path.parent
    own = path.name in ("bag", "signals.csv") or path.parent.name == "bag"
    return folder / name if own and (folder / name).is_file() else None


def vehicle_of(log: Log, name: str | None, settings: list[str] | None) -> Vehicle:
    from vehicle_sim.run_config import parse_settings

    if not (source := name or run_file(log, "vehicle.yaml")):
        raise InputError(f"{log.path}: say which vehicle was driven, with --vehicle NAME or FILE")
    return load_vehicle(source, parse_settings(settings or []))


def write_signal_blocks(path: Path, blocks: Iterable[Mapping[str, np.ndarray]], digits: int) -> None:
    """Every block has the same columns, `t` first. What is missing is written as nan."""
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            for index, block in enumerate(blocks):
                if not index:
                    file.write(",".join(block) + "\n")
                row = ",".join(["%.15g"] + [f"%.{digits}g"] * (len(block) - 1)) + "\n"
                table = np.column_stack(list(block.values()))
                for start in range(0, len(table), 1000):
                    rows = table[start : start + 1000]
                    file.write(row * len(rows) % tuple(rows.ravel().tolist()))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def print_warnings(log: Log, warnings: Iterable[str]) -> None:
    for line in warnings:
        print(f"warning: {log.path}: {line}", file=sys.stderr)
