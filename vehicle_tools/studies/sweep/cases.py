"""The cases of a sweep, each as the options of one `fourcorner run`."""

import itertools
import json
import math
import random
import shlex
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

from vehicle_model.errors import InputError
from vehicle_model.files.schema import validate
from vehicle_model.resources import preset_names
from vehicle_sim.run_config import RunConfig, with_code_from
from vehicle_tools.studies.sweep.definition import Sweep, Variation

FAULT_PARTS = ("fault.kind", "fault.where", "fault.time")
_COMPOUND = ("format_version", "scenario", "faults", "mismatch", "settings")
_PLAIN_OPTIONS = tuple(name for name in RunConfig.model_fields if name not in _COMPOUND)  # each is --NAME VALUE


@dataclass(frozen=True)
class Case:
    number: int  # from 1
    values: dict[str, Any]  # of the keys under `vary`
    config: RunConfig


def _rounded(value: float) -> float:
    """Six digits keep the command that reruns a case both short and exact."""
    return float(f"{value:.6g}")


def _axis(variation: Variation) -> list[Any]:
    if variation.linspace is None:
        return variation.values or [None]
    first, last, count = variation.linspace
    return [_rounded((first * (count - 1 - i) + last * i) / (count - 1)) for i in range(count)]


def _draw(variation: Variation, share: float) -> Any:
    """The value below which this share of the distribution lies."""
    if variation.choice:
        return variation.choice[int(share * len(variation.choice))]
    if variation.normal:
        return _rounded(NormalDist(*variation.normal).inv_cdf(max(share, 1e-16)))
    low, high = variation.uniform or variation.log_uniform or (0.0, 0.0)
    return _rounded(low + share * (high - low) if variation.uniform else low * (high / low) ** share)


def _followed(key: str, variation: Variation, leader: Any, source: Path) -> float:
    try:
        return _rounded(variation.factor * math.pow(leader, variation.power))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{source}: vary.{key}: cannot raise {leader!r} to the power {variation.power:g}") from None


def _config(sweep: Sweep, values: dict[str, Any], sample: int, source: Path) -> RunConfig:
    def locate(key: str) -> str:
        return f"{source}: {'vary' if key in values or key.partition('.')[0] in values else 'run'}.{key}"

    options = {**sweep.run, **{key: value for key, value in values.items() if key in RunConfig.model_fields}}
    if isinstance(options.get("faults"), str):
        options["faults"] = [options["faults"]]
    config = validate(RunConfig, options, f"{source}: run", locate)
    options = config.model_dump()
    if "seed" not in values:
        options["seed"] += sample
    for key, value in values.items():
        if key.startswith("mismatch."):
            options["mismatch"][key.removeprefix("mismatch.")] = value
        elif key not in RunConfig.model_fields and key not in FAULT_PARTS:
            options["settings"][key] = value
    if any(part in values for part in FAULT_PARTS):
        if missing := [part for part in FAULT_PARTS if part not in values]:
            raise InputError(f"{source}: vary.{missing[0]}: a varied fault needs {', '.join(FAULT_PARTS)}")
        options["faults"].append("{}:{}@{}".format(*(values[part] for part in FAULT_PARTS)))
    for key in ("scenario", "vehicle", "commands", "path"):  # files are named from the sweep file's folder
        name = options[key]
        if name is not None and (key in ("commands", "path") or name not in preset_names(key)):
            path = source.parent / Path(name).expanduser()
            options[key] = str(path.resolve()) if path.suffix or path.is_file() else name
    return with_code_from(source.parent, validate(RunConfig, options, f"{source}: run", locate))


def expand(sweep: Sweep, source: Path) -> list[Case]:
    """Every point of the grid with the first draw, then with the second, and so on.

    Each key has a random stream of its own, so more samples or another key leave the earlier draws as they were.
    """
    streams = {key: random.Random(f"{sweep.seed} {key}") for key, variation in sweep.vary.items() if variation.random}
    axes = [_axis(variation) for variation in sweep.vary.values()]
    cases: list[Case] = []
    for sample in range(sweep.samples):
        drawn = {key: _draw(sweep.vary[key], stream.random()) for key, stream in streams.items()}
        for point in itertools.product(*axes):
            values = dict(zip(sweep.vary, point, strict=True)) | drawn
            for key, variation in sweep.vary.items():
                if variation.follows is not None:
                    values[key] = _followed(key, variation, values[variation.follows], source)
            cases.append(Case(len(cases) + 1, values, _config(sweep, values, sample, source)))
    return cases


def rerun_command(config: RunConfig) -> str:
    """The shell command that gives the same run."""
    words = ["fourcorner", "run", config.scenario]
    for name in _PLAIN_OPTIONS:
        if (value := getattr(config, name)) != RunConfig.model_fields[name].default:
            words += [f"--{name}", str(value)]
    for fault in config.faults:
        words += ["--fault", fault]
    if config.mismatch:
        words += ["--mismatch", ",".join(f"{name}={value}" for name, value in config.mismatch.items())]
    for key, value in config.settings.items():
        words += ["--set", f"{key}={json.dumps(value, ensure_ascii=False)}"]
    return shlex.join(words)
