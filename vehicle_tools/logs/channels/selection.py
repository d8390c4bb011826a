"""Which channel of a recording is which signal."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.relations import FRONT_STEERING
from vehicle_tools.logs.channels.vocabulary import OWN_NAME, STEERING, Meaning
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

_MOST_RIVALS = 4  # channels that are read for one signal
SIGNED = ("ax", "ay", "yaw_rate", "sideslip", "vy", *FRONT_STEERING)  # loggers differ in their signs


@dataclass
class Choice:
    """The channel that is taken for a signal, with its raw values."""

    name: str
    meaning: Meaning
    stream: Stream

    @property
    def values(self) -> np.ndarray:
        return self.stream.columns[self.name]


def _candidates(recording: Recording, mapping: MapFile) -> dict[str, list[tuple[str, Meaning]]]:
    named = {signal: recording.find(name, signal) for signal, name in mapping.names().items() if signal != "t"}
    found = defaultdict(list)
    for name in recording.units:
        if name not in named.values() and (meaning := recording.meaning(name)):
            found[meaning.signal].append((name, meaning))
    if STEERING in found and "steering_wheel" in mapping.signals and "steering_wheel" not in found:
        found["steering_wheel"] = [(name, each._replace(signal="steering_wheel")) for name, each in found.pop(STEERING)]
    for signal, name in named.items():
        found[signal] = [(name, Meaning(signal, recording.units[name], certain=True))]
    for signal, source in mapping.signals.items():
        if source is None:
            found.pop(signal, None)
        elif signal != "t" and signal not in found:
            raise InputError(
                f"{recording.path}: no {recording.noun} '{signal}', which the map file converts. Give its name there."
            )
    if {"steering_wheel", "steer_front", "steer_fl"} & set(found):
        found.pop(STEERING, None)
    if {"speed", "vx"} <= set(found) and "speed" in named and "vx" not in named and found["vx"][0][1].rank != OWN_NAME:
        del found["vx"]
    return {signal: sorted(each, key=lambda pair: pair[1].rank)[:_MOST_RIVALS] for signal, each in found.items()}


def choose_channels(recording: Recording, mapping: MapFile) -> dict[str, Choice]:
    """For each signal the channel that the map names, or else the best-named one that is filled in."""
    candidates = _candidates(recording, mapping)
    names = list(dict.fromkeys(name for each in candidates.values() for name, _ in each))
    streams = {name: stream for stream in recording.read(names) for name in stream.columns} if names else {}
    choices = {}
    for signal, rivals in candidates.items():
        read = [Choice(name, meaning, streams[name]) for name, meaning in rivals if name in streams]
        known = [each for each in read if np.isfinite(each.values).any()]
        if known:
            choices[signal] = best = next((each for each in known if np.nan_to_num(each.values).any()), known[0])
            if best.name != rivals[0][0]:
                recording.warnings.append(f"'{rivals[0][0]}' is not filled in, so '{best.name}' is used for {signal}.")
        elif signal in (*SIGNED, "vx", "speed") or signal in mapping.signals:
            recording.warnings.append(f"'{rivals[0][0]}' is empty, so the log has no {signal}.")
    return choices
