"""The unit and sign of each chosen channel, and what to tell the user of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from vehicle_model.files.units import plain_unit
from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.channels.evidence import Finding, weigh
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.selection import SIGNED, Choice
from vehicle_tools.logs.channels.vocabulary import DEVICE_AXIS, OWN_NAME, STEERING
from vehicle_tools.logs.derived.position import east_and_north, unwrapped_heading
from vehicle_tools.logs.filters import FEWEST_SAMPLES
from vehicle_tools.logs.log import Log, Stream
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.names import UNITS

GIVEN = "given"  # the evidence of what the map, the log or a standard states
_EVIDENCE_PERIOD = 0.05  # s; ample for motion below 1 Hz
_MOST_TILT = 0.35  # of gravity; a long bend or a hill gives less on average
_LEAST_WRAP = 1 / 6  # of a turn; an export that resamples spreads a wrap over several samples
_BODY_MOTION = ("ax", "ay", "az", "yaw_rate")


def _wrap_unit(choice: Choice) -> str:
    """The unit of a heading that wraps, or nothing."""
    values = choice.values[np.isfinite(choice.values)]
    step = np.abs(np.diff(values)).max(initial=0.0)
    if step > _LEAST_WRAP * 360.0:
        return "deg"
    return "rad" if step > 1.5 * np.pi and np.abs(values).max() < 2.01 * np.pi else ""


def _continuous(key: str, choice: Choice) -> np.ndarray:
    if key in ("heading", "yaw") and (unit := _wrap_unit(choice)):
        return unwrapped_heading(choice.stream.t, choice.values, 360.0 if unit == "deg" else 2 * np.pi)
    return choice.values


def on_even_times(recording: Recording, choices: Mapping[str, Choice]) -> tuple[dict[str, np.ndarray], float]:
    """The raw values of the choices at common times, and their period. Only their peaks if they are too few."""
    log = Log(
        recording.path,
        {key: Stream(key, each.stream.t, {key: _continuous(key, each)}) for key, each in choices.items()},
    )
    if len(log.cycles) < FEWEST_SAMPLES:
        return {key: np.full(2, np.nanmax(np.abs(each.values))) for key, each in choices.items()}, 1.0
    stride = max(1, int(_EVIDENCE_PERIOD / log.period))
    signals = log.signals(log.even_times()[::stride])
    return {key: signals[key] for key in choices}, log.period * stride


def judge_channels(
    recording: Recording, mapping: MapFile, choices: Mapping[str, Choice], doubt: bool = False
) -> dict[str, Finding]:
    """The unit and sign of each choice. What the map or a standard says is kept, and the rest must fit it.

    Our own names imply SI units and our signs, unless the log shows that it has others' habits, or `doubt` is set.
    """
    loggers_names = any(
        choices[key].meaning.rank != OWN_NAME and not choices[key].meaning.certain
        for key in {*SIGNED, "speed", "vx"} & set(choices)
    )
    doubt = doubt or recording.own_signs or loggers_names
    meanings, fixed, converted = {}, set(), {}
    for key, choice in choices.items():
        meaning, source = choice.meaning, mapping.signals.get(key)
        trusted = meaning.certain or (meaning.rank == OWN_NAME and not doubt and key != "heading")
        unit = mapping.unit_of(key, meaning.unit)
        if not plain_unit(unit):
            unit = UNITS[key] if trusted or (source and source.scale != 1) else ""
        meanings[key] = meaning._replace(unit=unit)
        if trusted or (source and "sign" in source.model_fields_set):
            fixed.add(key)
        converted[key] = meaning.sign * (source.sign * source.scale if source else 1)
    if fixed == set(choices) and all(meaning.unit for meaning in meanings.values()):
        return {key: Finding(key, each.unit, 1, [GIVEN], [GIVEN]) for key, each in meanings.items()}
    for key in set(choices) & set(UNITS):  # a unit that does not fit is named with its channel
        mapping.converted(key, np.zeros(1), meanings[key].unit, f"{recording.path}: {choices[key].name}")
    stated = {key for key, meaning in meanings.items() if meaning.unit}
    wrapped = {key: _wrap_unit(choices[key]) for key in ("heading", "yaw") if key in choices}
    meanings |= {key: meanings[key]._replace(unit=meanings[key].unit or unit) for key, unit in wrapped.items()}
    raw, period = on_even_times(recording, choices)
    raw = {key: values * converted[key] for key, values in raw.items()}
    for key in {"x", "y", "latitude", "longitude"} & set(raw):
        raw[key] = MapFile().converted(key, raw[key], meanings[key].unit, key)
    if "latitude" in raw and "longitude" in raw:
        raw["x"], raw["y"] = east_and_north(np.arange(len(raw["latitude"])) * period, raw["latitude"], raw["longitude"])
    else:
        raw.pop("latitude", None)
    findings = weigh(meanings, raw, period, fixed)
    for key, finding in findings.items():
        if key in stated and key != STEERING:
            finding.unit_evidence = [GIVEN]
        elif wrapped.get(key):
            finding.unit_evidence = ["the size of its wraps"]
        if key in fixed:
            finding.sign_evidence = [GIVEN]
    return findings


def guesses_made(recording: Recording, choices: Mapping[str, Choice], findings: Mapping[str, Finding]) -> Iterator[str]:
    """What was read otherwise than as it stands, and what could not be checked."""
    worked_out, assumed = defaultdict(list), []
    for key, found in findings.items():
        name, own = choices[key].name, choices[key].meaning.rank == OWN_NAME
        if found.sign < 0:
            yield f"'{name}' has the opposite sign to ISO 8855, and was reversed: {found.sign_evidence[0]}."
        if key == STEERING:
            part = "steering wheel" if found.signal == "steering_wheel" else "front wheels"
            yield f"'{name}' is {'read as' if found.unit_evidence else 'assumed to be'} the angle of the {part}."
        in_doubt = recording.own_signs and key in (*SIGNED, "speed", "vx") and not found.unit_evidence
        as_it_stands = own and found.unit in ("", UNITS[key], "m/s2") and not in_doubt
        if not plain_unit(choices[key].meaning.unit) and found.unit_evidence != [GIVEN] and not as_it_stands:
            if found.unit_evidence:
                worked_out[found.unit].append(f"'{name}'")
            elif UNITS[found.signal] not in ("deg", "1") or key == "heading":
                assumed.append(f"'{name}' in {found.unit or UNITS[found.signal]}")
    if worked_out:
        units = "; ".join(f"{', '.join(names)} in {unit}" for unit, names in worked_out.items())
        yield f"Units that the log does not give were worked out from its values: {units}."
    if assumed:
        yield f"Units that nothing in the log settles were assumed: {', '.join(assumed)}. Give them in a map file."
    unchecked = [key for key in SIGNED if key in findings and not findings[key].sign_evidence]
    if unchecked := [f"'{choices[key].name}'" for key in unchecked if choices[key].meaning.rank != OWN_NAME]:
        yield f"Nothing in the log confirms the sign of {', '.join(unchecked)}. Forward and left are taken as positive."


def unusable(choices: Mapping[str, Choice], findings: Mapping[str, Finding]) -> dict[str, str]:
    """The choices that would mislead, and why. What the map or a standard gives is never among them."""
    causes = {}

    def mean_in_g(key: str) -> float:
        mean = np.nanmean(MapFile().converted(key, choices[key].values, findings[key].unit, ""))
        return abs(float(mean)) / GRAVITY

    devices = [key for key in ("ax", "ay", "yaw_rate") if key in choices and choices[key].meaning.rank >= DEVICE_AXIS]
    for key in devices:
        if findings[key].contradicted:
            causes[key] = "it does not follow the GPS heading, so the device's z axis is not upright"
        elif key != "yaw_rate" and mean_in_g(key) > _MOST_TILT:
            causes[key] = "it holds a part of gravity, so the device is not level"
    if causes or any(findings[key].sign < 0 for key in _BODY_MOTION if key in findings):
        causes |= dict.fromkeys(("roll_rate", "pitch_rate"), "the log's axes are not ours, so its sign is unknown")
    if "az" in choices and abs(mean_in_g("az") - 1) > _MOST_TILT:
        causes["az"] = "its mean is not gravity"
    return {key: cause for key, cause in causes.items() if key in choices and findings[key].sign_evidence != [GIVEN]}
