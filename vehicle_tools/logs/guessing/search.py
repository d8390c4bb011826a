"""Which unknown channel is which signal, by what physics says of their values and by the words in their names."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from vehicle_tools.logs.channels.relations import ALIKE, FRONT_STEERING, MOVING, ground_track, peak
from vehicle_tools.logs.channels.vocabulary import STEERING, fits, resembles
from vehicle_tools.logs.filters import agreement, filled, rms, slow
from vehicle_tools.logs.names import wheels

_BY_VALUES, _WITH_NAME = 0.9, 0.5  # the correlation that a channel needs alone, and if its name fits too
_SAME_SPEED, _SAME_SCALE = 0.99, 0.1  # the correlation of two speeds, and by how much one unit's may differ
_MOST_SPEEDS = 50  # channels that are tried as the speed
_LATERAL_GAINS = [  # of ay over speed × yaw rate, in their usual units
    speed * rate * acceleration
    for speed, rate, acceleration in product((1, 1 / 3.6, 0.44704), (1, math.pi / 180), (1, 1 / 9.81))
]
_MOST_OFFSET = 2.0  # standard deviations
_VARIED = 0.1  # the spread of a speed over its mean, for a steer angle to differ from a yaw rate
_GAIN_TOLERANCE = 0.15
_MISFIT = 1e-3  # of the variance, which no real relation gets below
_BY_NAME = (
    "latitude", "longitude", "heading", "speed", *wheels("wheel_speed"), "sideslip", "vy", "az", "steer_rear",
)  # fmt: skip


def _standardised(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-300)


class Search:
    """Fills `found` with a channel and its evidence for each signal that `known` lacks.

    `known` and `unknown` hold raw values that are one `period` apart. `x` and `y` are in metres.
    """

    def __init__(
        self,
        known: Mapping[str, np.ndarray],
        unknown: Mapping[str, np.ndarray],
        units: Mapping[str, str],
        period: float,
    ) -> None:
        self.found: dict[str, tuple[str, str]] = {}
        self._units, self._period = units, period
        self._known = {signal: slow(values, period) for signal, values in known.items()}
        self._free = {name: slow(values, period) for name, values in unknown.items() if np.nanstd(values) > 0}
        self._named = {name: meaning for name in self._free if (meaning := resembles(name, units[name]))}
        for signal in _BY_NAME:
            self._take_best(signal, None, "")
        self._find_speed()
        if (speed := self._speed()) is not None:
            self._find_handling(speed)
            self._find_wheels(speed)
        for signal in ("yaw_rate", "ay", "ax", "steering_wheel", "steer_front", STEERING):
            self._take_best(signal, None, "")

    def _has(self, signal: str) -> bool:
        same = next((group for group in ALIKE if signal in group), (signal,))
        return any(each in self._known for each in (*same, signal.replace("wheel_speed", "road_speed")))

    def _take(self, signal: str, name: str, evidence: str) -> None:
        self.found[signal], self._known[signal] = (name, evidence), self._free.pop(name)

    def _candidates(self, signal: str) -> list[str]:
        """Those whose unit fits, and whose name does not say that they are something else."""
        alike = FRONT_STEERING if signal in FRONT_STEERING else (signal,)
        return [
            name
            for name in self._free
            if fits(signal, self._units[name]) and (name not in self._named or self._named[name].signal in alike)
        ]

    def _take_best(self, signal: str, expected: np.ndarray | None, text: str) -> None:
        """By name alone if nothing is expected."""
        if self._has(signal):
            return
        names = self._candidates(signal)
        if expected is None:
            if names := [name for name in names if name in self._named and self._named[name].signal == signal]:
                self._take(signal, min(names, key=lambda name: self._named[name].rank), "a part of its name")
            return
        fitting = {name: abs(agreement(self._free[name], expected).correlation) for name in names}
        fitting = {name: r for name, r in fitting.items() if r > (_WITH_NAME if name in self._named else _BY_VALUES)}
        if fitting:
            name = max(fitting, key=lambda name: (name in self._named, fitting[name]))
            evidence = (
                f"{'a part of its name, and ' * (name in self._named)}it follows {text} (r = {fitting[name]:.2f})"
            )
            self._take(self._named[name].signal if name in self._named else signal, name, evidence)

    def _speed(self) -> np.ndarray | None:
        names = ("vx", "speed", *wheels("wheel_speed"), *wheels("road_speed"))
        track = self._track()
        return next((self._known[name] for name in names if name in self._known), track and track[0])

    def _track(self) -> tuple[np.ndarray, np.ndarray] | None:
        return (
            ground_track(self._known["x"], self._known["y"], self._period) if {"x", "y"} <= set(self._known) else None
        )

    def _rows(self, signal: str) -> tuple[list[str], np.ndarray]:
        """The signal's own values if it is known, and otherwise those of its candidates."""
        names = [signal] if signal in self._known else self._candidates(signal)
        return names, np.array([filled((self._known | self._free)[name]) for name in names])

    def _cornering(self, speed: np.ndarray) -> tuple[float, str, str] | None:
        """The two channels that best are yaw rate and ay at this speed, with the share that they leave unexplained."""
        (rates, turning), (forces, lateral), speed = self._rows("yaw_rate"), self._rows("ay"), filled(speed)
        if not rates or not forces:
            return None
        misfit = 1 - (_standardised(turning * speed) @ _standardised(lateral).T) ** 2 + _MISFIT
        # A yaw rate passes through zero, and a nearly constant one would make any speed look like an acceleration.
        misfit[np.abs(turning.mean(axis=1)) > _MOST_OFFSET * turning.std(axis=1)] = 1.0
        best = None
        for i, j in zip(*np.nonzero(misfit < 1 - _BY_VALUES**2), strict=True):
            gain = abs(agreement(lateral[j], turning[i] * speed).gain)
            usual = gain > 0 and min(abs(math.log(gain / each)) for each in _LATERAL_GAINS) < _GAIN_TOLERANCE
            # A steer angle times the speed gives a yaw rate too. But that, times the speed, gives another channel.
            onward = rates.index(forces[j]) if forces[j] in rates else None
            middle = onward is not None and np.delete(misfit[onward], j).min(initial=1.0) < misfit[i, j]
            score = misfit[i, j] * (1 if usual else 10) * (3 if middle else 1)
            if rates[i] != forces[j] and (best is None or score < best[0]):
                best = float(score), rates[i], forces[j]
        return best

    def _speeds_like(self, speed: np.ndarray, signal: str) -> dict[str, float]:
        """The candidates that are proportional to a speed, with their gains."""
        found = {name: agreement(self._free[name], speed, centred=False) for name in self._candidates(signal)}
        return {
            name: each.gain
            for name, each in found.items()
            if each.correlation > _SAME_SPEED and agreement(self._free[name], speed).correlation > _BY_VALUES
        }

    def _misfit_as_speed(self, name: str) -> float:
        speed = self._free.pop(name)
        change, (_, forward) = _standardised(np.gradient(filled(speed))), self._rows("ax")
        along = 1 - float(np.max((_standardised(forward) @ change) ** 2)) if len(forward) else 1.0
        cornering = self._cornering(speed)
        self._free[name] = speed
        return (along + _MISFIT) * (cornering[0] if cornering else 1.0)

    def _find_speed(self) -> None:
        if self._has("speed"):
            return
        speed, text = self._speed(), "it is proportional to the speed of the wheels or positions"
        if speed is None:
            forward = [
                name
                for name in self._candidates("speed")
                if np.nanpercentile(self._free[name], 5) > -0.05 * peak(self._free[name])
            ]
            varied = sorted(forward, key=lambda name: -np.nanstd(self._free[name]) / rms(self._free[name]))
            misfits = {name: self._misfit_as_speed(name) for name in varied[:_MOST_SPEEDS]}
            if not misfits or min(misfits.values()) > 1 - _BY_VALUES**2:
                return
            speed = self._free[min(misfits, key=lambda name: misfits[name])]
            text = "other channels follow its rate of change, or its product with a yaw rate"
        gains = self._speeds_like(speed, "speed")
        four = self._four_wheels(self._speeds_like(speed, "wheel_speed_fl"))
        if others := [name for name in gains if name not in four]:
            self._take(
                "speed", max(others, key=lambda name: agreement(self._free[name], speed, False).correlation), text
            )
        elif four:
            self._known["vx"] = speed  # only to go on with: the wheels give the speed

    def _four_wheels(self, gains: Mapping[str, float]) -> list[str]:
        """Four speeds of one scale. Of five, the one in their middle is the vehicle's."""
        for gain in gains.values():
            alike = [name for name, other in gains.items() if abs(other / gain - 1) < _SAME_SCALE]
            if len(alike) in (4, 5):
                scaled = {name: self._free[name] / gains[name] for name in alike}
                middle = np.mean(list(scaled.values()), axis=0)
                return sorted(alike, key=lambda name: -rms(scaled[name] - middle))[:4]
        return []

    def _find_handling(self, speed: np.ndarray) -> None:
        period, known, track = self._period, self._known, self._track()
        moving = np.where(speed > MOVING * peak(speed), speed, np.nan)
        if "heading" in known:
            self._take_best("yaw_rate", np.gradient(known["heading"], period), "the turning of the heading")
        if track:
            self._take_best("yaw_rate", track[1], "the turning of the path")
        if "yaw_rate" not in known and (pair := self._cornering(speed)):
            self._take("yaw_rate", pair[1], f"times the speed, it follows '{pair[2]}'")
        rate = known.get("yaw_rate", track and track[1])
        if rate is not None:
            self._take_best("ay", speed * rate, "speed × yaw rate")
        if rate is not None and np.nanstd(speed) > _VARIED * np.nanmean(speed):
            self._take_best(STEERING, rate / moving, "yaw rate / speed")
        self._take_best("ax", np.gradient(speed, period), "the change of speed")

    def _find_wheels(self, speed: np.ndarray) -> None:
        """The outer wheels of a bend are faster by its curvature, and the front ones by its square."""
        four = self._four_wheels(self._speeds_like(speed, "wheel_speed_fl"))
        if not four or "yaw_rate" not in self._known or any(map(self._has, wheels("wheel_speed"))):
            return
        mean = np.mean([self._free[name] for name in four], axis=0)
        curvature = self._known["yaw_rate"] / np.where(mean > MOVING * peak(mean), mean, np.nan)
        terms = np.column_stack([curvature, curvature**2, np.ones_like(mean)])
        known = np.isfinite(terms).all(axis=1)
        excess = {name: self._free[name][known] / mean[known] - 1 for name in four}
        shares = {name: np.linalg.lstsq(terms[known], each, rcond=None)[0] for name, each in excess.items()}
        left, right = np.split(np.array(sorted(four, key=lambda name: shares[name][0])), 2)
        for side, pair in (("l", left), ("r", right)):
            for end, name in zip("fr", sorted(map(str, pair), key=lambda name: -shares[name][1]), strict=True):
                text = "it is proportional to the speed; its corner is a guess from the bends"
                self._take(f"wheel_speed_{end}{side}", name, text)
