"""The units and signs that make a log's signals agree with each other.

Each relation, such as ay = speed × yaw rate, is fitted to the raw values. Of all combinations of the units and
signs that are open, the one is taken that brings the fitted gains nearest to 1. Costs are -2 log likelihood.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vehicle_model.files.units import converts, plain_unit, unit_factor
from vehicle_tools.logs.channels.relations import (
    FRONT_STEERING,
    Relation,
    contradicts_gps,
    peak,
    relations_in,
    sideslip_fit,
)
from vehicle_tools.logs.channels.vocabulary import OWN_NAME, STEERING, Meaning
from vehicle_tools.logs.filters import agreement
from vehicle_tools.logs.names import UNITS, wheels

_DECISIVE = 4.0  # a lead in cost of two standard deviations
_OUTLIER = 25.0  # the most that one relation or limit may cost
_STEERING_RATIO, _RADIUS = 15.0, 0.2  # of a usual vehicle, to tell units apart that differ by far more
_UNITS_TRIED = {
    "m/s": ("m/s", "km/h", "mph"),
    "m/s²": ("m/s2", "g"),
    "rad/s": ("rad/s", "deg/s"),
    "rad": ("rad", "deg"),
}
_RATIO_SLACK, _RADIUS_SLACK = 0.4, 1.0  # the spread of their logarithms among vehicles
_USUAL_PEAKS = {
    "m/s": 70.0, "m/s²": 25.0, "rad/s": 2.5, "rad": 1.0, "steering_wheel": 10.0, "yaw": math.inf, "heading": 2 * math.pi
}  # fmt: skip
_AGAINST_OUR_NAME = 8.0  # so that our wheel speeds stay in rad/s, though a radius of 0.28 m mimics km/h
_PEAK_SPREAD = 0.3  # of the logarithm of a peak beyond the usual
_FLIP_COSTS = {"heading": 2.5, "yaw_rate": 1.5}  # 1 for the rest: of two that disagree, these keep their sign
_FOLLOWERS = {  # too little ties them to the rest, so they take the unit of the first of these that the log has
    "roll_rate": ("yaw_rate",),
    "pitch_rate": ("yaw_rate",),
    "vy": ("vx", "speed"),
    **dict.fromkeys(("steer_rear", "steer_rl", "steer_rr"), ("steer_front", "steer_fl", STEERING)),
}


@dataclass
class Finding:
    """How a channel is to be read. An empty list of evidence means that the unit or sign was not confirmed."""

    signal: str
    unit: str
    sign: int = 1
    unit_evidence: list[str] = field(default_factory=list)
    sign_evidence: list[str] = field(default_factory=list)
    contradicted: bool = False  # by the GPS, in any unit and with either sign


class _Option(NamedTuple):
    signal: str
    unit: str
    factor: float  # to the quantity of the relations: SI, a wheel's road speed, a road wheel's angle
    slack: float = 0.0  # the standard deviation of the factor's logarithm
    cost: float = 0.0


def _si_unit(signal: str) -> str:
    return "rad" if signal in (STEERING, "heading") else UNITS[signal]


def _excess(signal: str, unit: str, peak: float) -> float:
    """The cost of a peak, in SI, that is larger than such signals usually get."""
    usual = _USUAL_PEAKS.get(signal) or _USUAL_PEAKS.get(unit, math.inf)
    return min((math.log(peak / usual) / _PEAK_SPREAD) ** 2, _OUTLIER) if peak > usual else 0.0


def _options(meaning: Meaning, values: np.ndarray) -> Iterator[_Option]:
    signal, wheel = meaning.signal, meaning.signal.startswith("wheel_speed")
    tried = (*_UNITS_TRIED["m/s"], "rad/s", "rpm") if wheel else _UNITS_TRIED[_si_unit(signal)]
    for own in ("steering_wheel", "steer_front") if signal == STEERING else (signal,):
        for index, unit in enumerate((meaning.unit,) if meaning.unit else tried):
            cost = 0.1 * index + 0.5 * (own == "steer_front")  # only to break ties
            if meaning.rank == OWN_NAME and plain_unit(unit) != plain_unit(UNITS[own]):
                cost += _AGAINST_OUR_NAME
            if wheel and not converts(unit, "m/s"):
                yield _Option(own, unit, unit_factor(unit, "rad/s", own) * _RADIUS, _RADIUS_SLACK, cost)
                continue
            si_unit = "m/s" if wheel else _si_unit(own)
            factor = unit_factor(unit, si_unit, own)
            cost += _excess(own, si_unit, peak(values) * factor)
            if own == "steering_wheel":
                yield _Option(own, unit, factor / _STEERING_RATIO, _RATIO_SLACK, cost)
            else:
                yield _Option(own, unit, factor, 0.0, cost)


def _along(values: list[float], axis: int, count: int) -> np.ndarray:
    return np.reshape(values, [-1 if each == axis else 1 for each in range(count)])


def _best(costs: np.ndarray) -> list[tuple[int, bool]]:
    """For each axis, the cheapest index and whether it leads the next decisively."""
    best = np.unravel_index(np.argmin(costs), costs.shape)
    rivals = [np.delete(costs, index, axis) for axis, index in enumerate(best)]
    return [
        (int(i), not each.size or each.min() - costs.min() > _DECISIVE) for i, each in zip(best, rivals, strict=True)
    ]


def _choose_units(options: dict[str, list[_Option]], relations: list[Relation]) -> dict[str, tuple[_Option, list[str]]]:
    def spread(name: str, values: list[float]) -> np.ndarray:
        return _along(values, list(options).index(name), len(options))

    costs = sum(spread(name, [each.cost for each in own]) for name, own in options.items()) + np.zeros(())
    sized = [relation for relation in relations if relation.tolerance]
    for _, powers, gain, tolerance, _ in sized:
        assert tolerance
        error = sum(power * spread(n, [math.log(each.factor) for each in options[n]]) for n, power in powers.items())
        variance = tolerance**2 + sum(spread(name, [each.slack**2 for each in options[name]]) for name in powers)
        misfit = (math.log(abs(gain)) + error) ** 2 / variance + np.log(variance / tolerance**2)
        costs = costs + np.minimum(misfit, _OUTLIER)
    chosen = {}
    for (name, own), (index, decisive) in zip(options.items(), _best(costs), strict=True):
        texts = [relation.text for relation in sized if name in relation.powers] or ["the size of its values"]
        chosen[name] = own[index], texts if decisive and len(own) > 1 else []
    return chosen


def _choose_signs(names: list[str], fixed: set[str], relations: list[Relation]) -> dict[str, tuple[int, list[str]]]:
    signs = {name: _along([1] if name in fixed else [1, -1], axis, len(names)) for axis, name in enumerate(names)}
    costs = sum((sign < 0) * _FLIP_COSTS.get(name, 1.0) for name, sign in signs.items()) + np.zeros(())
    for relation in relations:
        costs = costs + _OUTLIER * (math.prod(signs[name] for name in relation.signed) * relation.gain < 0)
    return {
        name: (1 - 2 * index, [relation.text for relation in relations if name in relation.signed])
        for name, (index, _) in zip(names, _best(costs), strict=True)
    }


def _judge_sideslip(
    finding: Finding, raw: np.ndarray, si: Mapping[str, np.ndarray], period: float, fixed: bool
) -> None:
    if not (fit := sideslip_fit(finding.signal, raw, si, period)):
        return
    if not finding.unit:  # the two terms partly cancel, so the bound is below the middle of 1 and 57
        finding.unit, finding.unit_evidence = (
            "deg" if fit.size > math.sqrt(math.degrees(1.0)) / 2 else "rad",
            [fit.text],
        )
    if fit.sign and not fixed:
        finding.sign, finding.sign_evidence = fit.sign, [fit.text]


def weigh(
    meanings: Mapping[str, Meaning], raw: Mapping[str, np.ndarray], period: float, fixed_signs: set[str]
) -> dict[str, Finding]:
    """A finding for each of `meanings`, from its `raw` values, which are one `period` apart.

    A meaning's unit, if it has one, is kept, as are the signs of `fixed_signs`. With `latitude`, the `x` and `y` of
    `raw` are the metres east and north.
    """
    raw, meanings = dict(raw), dict(meanings)
    rolling = [name for name in (*wheels("wheel_speed"), *wheels("road_speed")) if name in meanings][:4]
    alike = [name for name in rolling if meanings[name].unit == meanings[rolling[0]].unit]
    tied = ("vx", "speed", "ax", "ay", "az", "yaw_rate", "heading", "yaw", *FRONT_STEERING)
    options = {name: list(_options(meanings[name], raw[name])) for name in tied if name in meanings}
    if alike:
        raw["wheels"] = np.mean([raw[name] for name in alike], axis=0)
        options["wheels"] = list(_options(meanings[alike[0]], raw["wheels"]))
    for left, right in pairwise(alike):
        if left.endswith("l") and right == left[:-1] + "r" and agreement(raw[left], raw[right], False).gain > 0:
            raw["right_less_left"] = raw[right] - raw[left]
    relations = list(relations_in(raw, period, options))
    units = _choose_units(options, relations) if options else {}
    fixed = fixed_signs | {"speed", "vx", "wheels"}
    signs = _choose_signs(list(options), fixed, relations) if options else {}
    findings = {name: Finding(name, meaning.unit) for name, meaning in meanings.items()}
    si = {}
    for name, (option, evidence) in units.items():
        si[name] = raw[name] * option.factor * signs[name][0]
        for each in alike if name == "wheels" else [name]:
            signal = each if name == "wheels" else option.signal
            findings[each] = Finding(signal, option.unit, signs[name][0], evidence, signs[name][1])
    if "yaw_rate" in si:
        findings["yaw_rate"].contradicted = contradicts_gps(raw | si, period)
    forces = [findings[name] for name in ("ay", "ax", "az") if name in findings]
    if settled := next((each for each in forces if each.unit_evidence or meanings[each.signal].unit), None):
        for force in forces:  # one accelerometer most likely has one unit, though that is no evidence
            force.unit = force.unit if force.unit_evidence or meanings[force.signal].unit else settled.unit
    for name, leaders in _FOLLOWERS.items():
        leader = next((each for each in leaders if each in findings), None)
        if name in findings and leader and not findings[name].unit:
            findings[name].unit, findings[name].unit_evidence = findings[leader].unit, [f"the unit of {leader}"]
    for name in {"sideslip", "vy"} & set(findings):
        _judge_sideslip(findings[name], raw[name], si, period, name in fixed)
    for name, finding in findings.items():
        if not finding.unit and _si_unit(name) == "rad" and peak(raw[name]) > math.pi:
            finding.unit, finding.unit_evidence = "deg", ["the size of its values"]
        elif not finding.unit and _si_unit(name) == "rad" and "yaw_rate" in findings:
            finding.unit = "deg" if plain_unit(findings["yaw_rate"].unit) == "deg/s" else "rad"
    return findings
