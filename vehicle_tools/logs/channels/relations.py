"""What physics says of a log's signals, fitted to their raw values whatever their units and signs."""

from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vehicle_model.parameters import GRAVITY
from vehicle_tools.logs.channels.vocabulary import STEERING
from vehicle_tools.logs.filters import agreement, filled, rms, slow

FRONT_STEERING = ("steering_wheel", STEERING, "steer_front", "steer_fl", "steer_fr")
ALIKE = (FRONT_STEERING, ("speed", "vx"), ("sideslip", "vy"), ("heading", "yaw"))  # one of each is enough
CORRELATED = 0.8
MOVING = 0.2  # of the log's top speed; below it, nothing is divided by the speed
_CRAWL = 0.3  # m/s
_PROPORTIONAL = 0.97  # the correlation about zero of two speeds
_COLLINEAR = 0.98
# The standard deviations of a gain's logarithm: from tyre wear, mounting, a tilting body, wheelbase and understeer.
_SPEEDS, _SENSORS, _ACCELERATIONS, _STEERING = 0.04, 0.15, 0.2, 0.7
_WHEELBASE, _REAR_LENGTH, _REAR_COMPLIANCE = 2.7, 1.4, 0.005  # of a usual car: m, m, and rad of slip per m/s²
_TURNING = 0.05  # rad/s RMS, for a GPS to check a gyroscope
_LEAST_SHARE = 0.7  # of the GPS's turning, which a gyroscope that is tilted by 45° still shows


class Relation(NamedTuple):
    """One signal as a multiple of what others predict. With the right units and signs, the gain is 1."""

    text: str
    powers: dict[str, int]  # of each signal's factor in the gain
    gain: float
    tolerance: float | None  # the standard deviation of the gain's logarithm; None if only its sign tells
    signed: tuple[str, ...] = ()  # the signals whose signs multiply to the gain's


def peak(values: np.ndarray) -> float:
    """The largest size, spikes aside."""
    return float(np.percentile(np.abs(filled(values)), 99))


def _turn_rate(angle: np.ndarray, period: float) -> np.ndarray:
    """The rate of an angle in radians that may wrap, low-passed."""
    return slow(np.append((np.diff(angle) + np.pi) % (2 * np.pi) - np.pi, np.nan) / period, period)


def ground_track(x: np.ndarray, y: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The speed along a path, and the rate at which its direction turns where it moves well."""
    velocity = np.gradient(slow(x, period), period) + 1j * np.gradient(slow(y, period), period)
    speed = np.abs(velocity)
    speed[: int(0.5 / period)] = speed[len(speed) - int(0.5 / period) :] = np.nan  # the filter flattens the ends
    return speed, _turn_rate(np.where(speed > max(MOVING * peak(speed), _CRAWL), np.angle(velocity), np.nan), period)


def relations_in(raw: Mapping[str, np.ndarray], period: float, open_signals: Collection[str]) -> Iterator[Relation]:
    """Those that the raw values show. Only `open_signals` have a unit and sign to be found."""
    values = {name: slow(each, period) for name, each in raw.items()}

    def related(
        name: str, text: str, expected: np.ndarray, by: Mapping[str, int], tolerance: float | None, centred: bool = True
    ) -> Iterator[Relation]:
        found = agreement(values[name], expected, centred) if name in values else None
        if found and abs(found.correlation) > (CORRELATED if centred else _PROPORTIONAL):
            powers = {name: 1} | {other: -power for other, power in by.items() if other in open_signals}
            signed = tuple(each for each in powers if each not in ("speed", "vx", "wheels"))
            yield Relation(
                f"{name} follows {text} (r = {abs(found.correlation):.2f})", powers, found.gain, tolerance, signed
            )

    for name, sign in (("heading", -1), ("yaw", 1)):
        if name in raw:  # from here on its rate, counter-clockwise, in its own unit
            values[name] = sign * np.gradient(values[name], period)
    turns: dict[str, np.ndarray] = {name: values[name] for name in ("yaw_rate", "heading", "yaw") if name in values}
    speeds: dict[str, np.ndarray] = {name: values[name] for name in ("vx", "speed", "wheels") if name in values}
    if "x" in raw and "y" in raw:
        speeds["the position's speed"], turning = ground_track(raw["x"], raw["y"], period)
        turns |= {"the turning of the GPS track": turning} if "latitude" in raw else {}
    for name, other in combinations(speeds, 2):
        yield from related(name, other, np.copysign(speeds[other], speeds[name]), {other: 1}, _SPEEDS, centred=False)
    for name, other in combinations(turns, 2):
        yield from related(name, other, turns[other], {other: 1}, _SENSORS)
    if "az" in values and abs(np.mean(filled(values["az"]))) > 3 * np.std(filled(values["az"])):
        yield Relation("az holds gravity", {"az": 1}, float(np.mean(filled(values["az"]))) / GRAVITY, _SENSORS, ("az",))
    if "right_less_left" in values:
        yield from related("yaw_rate", "the right wheels' speed less the left's", values["right_less_left"], {}, None)
    for pace, speed in list(speeds.items())[:1]:
        if np.ptp(filled(speed)) > MOVING * peak(speed):  # at a steady speed ax shows the road's slope
            yield from related("ax", "the change of speed", np.gradient(speed, period), {pace: 1}, _ACCELERATIONS)
        for name, rate in turns.items():
            yield from related("ay", f"speed × {name}", speed * rate, {pace: 1, name: 1}, _ACCELERATIONS)
        moving = np.where(np.abs(speed) > MOVING * peak(speed), speed, np.nan)
        for steer in FRONT_STEERING:
            for name, rate in list(turns.items())[:1]:
                yield from related(steer, f"{name} / speed", _WHEELBASE * rate / moving, {name: 1, pace: -1}, _STEERING)
            if "ay" in values and not turns:
                yield from related(
                    steer, "ay / speed²", _WHEELBASE * values["ay"] / moving**2, {"ay": 1, pace: -2}, _STEERING
                )


def contradicts_gps(si: Mapping[str, np.ndarray], period: float) -> bool:
    """Whether the yaw rate shows too little of the turning of the GPS heading or track."""
    if "heading" in si:
        turning = -np.gradient(slow(si["heading"], period), period)
    elif "latitude" in si:
        turning = ground_track(si["x"], si["y"], period)[1]
    else:
        return False
    speed = next((slow(si[name], period) for name in ("vx", "speed") if name in si), np.ones(1))
    found = agreement(slow(si["yaw_rate"], period), np.where(speed > MOVING * peak(speed), turning, np.nan))
    return found.size > _TURNING and abs(found.gain) < _LEAST_SHARE


class SideslipFit(NamedTuple):
    """`size` is the raw angle's over that of a usual car in radians. `sign` is 0 if either would fit."""

    text: str
    size: float
    sign: int


def sideslip_fit(signal: str, raw: np.ndarray, si: Mapping[str, np.ndarray], period: float) -> SideslipFit | None:
    """Of `sideslip` or `vy`, as rear length × yaw rate / speed less the rear slip angle, which grows with ay."""
    speed = next((si[name] for name in ("vx", "speed", "wheels") if name in si), None)
    if speed is None or "yaw_rate" not in si:
        return None
    speed = slow(np.where(speed > MOVING * peak(speed), speed, np.nan), period)
    rate, angle = slow(si["yaw_rate"], period), slow(raw, period) / (speed if signal == "vy" else 1.0)
    terms = np.array([_REAR_LENGTH * rate / speed, -_REAR_COMPLIANCE * slow(si.get("ay", speed * rate), period), angle])
    terms = terms[:, np.isfinite(terms).all(axis=0)]
    if not (between := agreement(terms[0], terms[1])).size:
        return None
    terms -= terms.mean(axis=1, keepdims=True)
    weights = np.linalg.lstsq(terms[:2].T, terms[2], rcond=None)[0]
    correlation, sizes = agreement(terms[2], weights @ terms[:2]).correlation, np.array([rms(each) for each in terms])
    if correlation < CORRELATED:
        return None
    shares = weights * sizes[:2]  # both have the sideslip's sign; at one speed they cannot be told apart
    clear = abs(between.correlation) < _COLLINEAR and abs(shares.sum()) > 0.6 * np.abs(shares).sum()
    text = f"{signal} follows yaw rate / speed and ay (r = {correlation:.2f})"
    return SideslipFit(text, sizes[2] / sizes[:2].max(), int(np.sign(shares.sum()) * clear))
