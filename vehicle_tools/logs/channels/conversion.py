"""From a recording to a log."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.channels.judging import guesses_made, judge_channels, unusable
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.relations import ALIKE
from vehicle_tools.logs.channels.selection import SIGNED, Choice, choose_channels
from vehicle_tools.logs.channels.vocabulary import OWN_NAME, resembles
from vehicle_tools.logs.log import MAP_HINT, Log, Stream
from vehicle_tools.logs.map_file import MapFile, target_of
from vehicle_tools.logs.names import UNITS

_MOST_LISTED = 20


def _unused(recording: Recording, used: set[str], signals: Collection[str]) -> Iterator[str]:
    unused = [name for name in recording.units if name not in {*used, *recording.time_notes, "mass_est"}]
    unused = [name for name in unused if name not in UNITS or recording.meaning(name) is None]
    had = {*signals, *(each for group in ALIKE if set(group) & set(signals) for each in group)}
    likely = {each.signal: name for name in unused[::-1] if (each := resembles(name, recording.units[name]))}
    if missed := [f"'{name}' may be {signal}" for signal, name in likely.items() if signal in {*SIGNED, "speed"} - had]:
        yield f"Not used, as its name is not certain: {', '.join(missed)}. {MAP_HINT}"
    if unused:
        more = len(unused) - _MOST_LISTED
        listed = ", ".join(unused[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
        yield f"{recording.noun.capitalize()}s that were not used: {listed:.600}. A map file can name them."


def _is_level_frame(choices: Mapping[str, Choice]) -> bool:
    """Beside `roll` and `pitch`, our accelerations are those of the level frame, unless there is an `az` too."""
    ours = {key for key, each in choices.items() if each.meaning.rank == OWN_NAME or each.meaning.certain}
    return {"ax", "ay", "yaw_rate", "roll", "pitch"} <= ours and "az" not in choices


def _as_an_imu_would_measure(table: Stream) -> Stream:
    t, columns = table.t, table.columns
    roll, pitch = (np.interp(t, *table.samples(name)) for name in ("roll", "pitch"))
    imu = {"ax": columns["ax"] - GRAVITY * pitch, "ay": columns["ay"] + GRAVITY * roll}
    yaw_rate = columns["yaw_rate"]
    with np.errstate(all="ignore"):
        imu["roll_rate"] = np.gradient(roll, t) - yaw_rate * pitch
        imu["pitch_rate"] = np.gradient(pitch, t) + yaw_rate * roll
    return Stream(table.name, t, imu | {"yaw_rate": yaw_rate}, sensor=True)


def log_of(recording: Recording, mapping: MapFile) -> Log:
    """The recording's signals in SI units and our signs, with a warning for each thing that was guessed."""
    path, choices = recording.path, choose_channels(recording, mapping)
    if not choices:
        raise InputError(
            f"{path}: no {recording.noun} with values has a name that fourcorner knows, such as vx, ay, yaw_rate or "
            f"steer_fl. Its {recording.noun}s: {', '.join(recording.units):.600}. "
            + " ".join([*recording.warnings, MAP_HINT])
        )
    findings = judge_channels(recording, mapping, choices)
    log = Log(path, {}, warnings=recording.warnings)
    used, judged = {choice.name for choice in choices.values()}, set(choices)
    for key, cause in unusable(choices, findings).items():
        log.warnings.append(f"'{choices.pop(key).name}' was left out: {cause}.")
        del findings[key]
    for key, choice in choices.items():
        found, stream = findings[key], choice.stream
        signal, sign = found.signal, found.sign * choice.meaning.sign
        values = mapping.converted(signal, choice.values, found.unit, f"{path}: {choice.name}")
        if signal == "heading" and found.sign < 0:  # counter-clockwise, so it is no compass's
            signal, values, sign = "yaw", np.radians(values), 1
        signal = target_of(signal, found.unit)
        role = "table" if stream.name == path.name else stream.name
        log.streams.setdefault(role, Stream(stream.name, stream.t, {})).columns[signal] = (
            values if sign > 0 else -values
        )
        log.origins[signal] = f"{'−' * (sign < 0)}{choice.name}" + f" [{found.unit}]" * bool(found.unit)
    log.warnings += [*guesses_made(recording, choices, findings), *_unused(recording, used, judged)]
    table = log.streams.get("table")
    if table and len(table.t) > 2 and not recording.own_signs and _is_level_frame(choices):
        log.streams["imu"] = _as_an_imu_would_measure(table)
    return log
