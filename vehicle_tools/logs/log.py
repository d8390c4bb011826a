"""A recorded drive: streams of samples, each on its own times, and their view on common times."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_tools.logs.names import is_held

LONGEST_BRIDGE = 0.5  # s; a longer silence, of at least five samples, is shown as missing
OTHER_CLOCK = 1.0  # s; times that differ by more come from different clocks
MAP_HINT = "A map file (--map) can name other topics or columns: 'fourcorner map' writes one."


def _usual_step(steps: np.ndarray) -> float:
    """The mean of the steps that are not gaps. A median would follow the rounding of the time stamps."""
    positive = steps[steps > 0]
    return float(steps[steps <= 2.5 * np.percentile(positive, 80)].mean(dtype=float)) if positive.size else float("nan")


def usual_period(t: np.ndarray) -> float:
    return _usual_step(np.diff(t))


@dataclass
class Stream:
    """One topic, or one table. NaN marks a value that a sample lacks."""

    name: str
    t: np.ndarray  # s, when each was measured; never falling
    columns: dict[str, np.ndarray]
    arrived: np.ndarray | None = None  # s, when each was recorded, if that is known
    sensor: bool = False  # as opposed to a reference system, a simulator's truth or a stage's output
    _samples: dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]] = field(default_factory=dict, init=False, repr=False)

    def samples(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The times and values that are not missing."""
        values = self.columns[name]
        if name not in self._samples or self._samples[name][0] is not values:
            known = np.isfinite(values)
            self._samples[name] = (values, self.t, values) if known.all() else (values, self.t[known], values[known])
        return self._samples[name][1:]


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    count: int
    timing: dict[str, float] = field(default_factory=dict)


def timing(steps: np.ndarray, latencies: np.ndarray) -> dict[str, float]:
    """Rate (Hz), gaps and latency (s), from the times between samples and from measuring to recording."""
    figures: dict[str, float] = {}
    if (steps > 0).any():
        period = _usual_step(steps)
        gaps = int((steps > 2.5 * period).sum())
        figures |= {"rate": 1 / period, "jitter": float(steps[steps <= 2.5 * period].std()), "gaps": gaps}
        figures["longest_step"] = float(steps.max())
    if latencies.size and abs(median := float(np.median(latencies))) < OTHER_CLOCK:
        figures |= {"latency_median": median, "latency_99": float(np.percentile(latencies, 99))}
    return figures


def resampled(times: np.ndarray, values: np.ndarray, t: np.ndarray, held: bool) -> np.ndarray:
    first = int(np.searchsorted(times, t[0]))
    if times is t or np.array_equal(times[first : first + len(t)], t):
        return values[first : first + len(t)]
    bridge = np.fmax(LONGEST_BRIDGE, 5 * usual_period(times[:2000]))
    before = np.maximum(np.searchsorted(times, t + 1e-7) - 1, 0)
    after = np.minimum(before + 1, len(times) - 1)
    silent = (times[after] - times[before] > bridge) & (t > times[before]) | (np.abs(t - times[before]) > bridge)
    near = slice(before[0], after[-1] + 1)
    return np.where(silent, np.nan, values[before] if held else np.interp(t, times[near], values[near]))


class Signals(Mapping[str, np.ndarray]):
    """Every signal at the given times. Each is worked out when asked for, so a long log is not held twice."""

    def __init__(self, sources: dict[str, Stream], times: np.ndarray, start: float) -> None:
        self._sources, self._times, self._t = sources, times, times - start

    def __getitem__(self, name: str) -> np.ndarray:
        if name == "t":
            return self._t
        return resampled(*self._sources[name].samples(name), self._times, is_held(name))

    def __contains__(self, name: object) -> bool:
        return name == "t" or name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(["t", *self._sources])

    def __len__(self) -> int:
        return len(self._sources) + 1


@dataclass
class Log:
    path: Path
    streams: dict[str, Stream]  # by role, the best source of a signal first
    topics: list[Topic] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    events: list[tuple[float, str]] = field(default_factory=list)  # at the streams' times
    namespace: str | None = None  # of the control stack, in a bag that holds each of its cycles as it ran
    origins: dict[str, str] = field(default_factory=dict)  # the channel that each signal was read from, if not a bag's
    derived: dict[str, str] = field(default_factory=dict)  # what each signal that was not measured follows from

    def source(self, name: str, sensors_first: bool = False) -> Stream | None:
        streams = [stream for stream in self.streams.values() if name in stream.columns]
        return min(streams, key=lambda stream: sensors_first and not stream.sensor, default=None)

    def has(self, *names: str) -> bool:
        return all(map(self.source, names))

    def at(self, name: str, t: np.ndarray) -> np.ndarray:
        """A signal of its best source at these times."""
        stream = self.source(name)
        assert stream
        return resampled(*stream.samples(name), t, is_held(name))

    def drop(self, name: str) -> None:
        """Take a signal out of every stream."""
        for stream in self.streams.values():
            stream.columns.pop(name, None)

    @cached_property
    def clock(self) -> Stream:
        """The stream whose samples are the log's cycles: the gyroscope's, if there is one."""
        gyroscope = None if "yaw_rate" in self.derived else self.source("yaw_rate", True)
        return gyroscope or max(self.streams.values(), key=lambda stream: len(stream.t))

    @cached_property
    def cycles(self) -> np.ndarray:
        measured = "yaw_rate" in self.clock.columns and "yaw_rate" not in self.derived
        t = self.clock.samples("yaw_rate")[0] if measured else self.clock.t
        return t if (np.diff(t) > 0).all() else np.unique(t)

    @cached_property
    def period(self) -> float:
        return usual_period(self.cycles)

    @property
    def start(self) -> float:
        """What `t` counts from: zero, unless the times are dates."""
        return float(self.cycles[0]) if abs(self.cycles[0]) > 1e6 else 0.0

    def signals(self, times: np.ndarray | None = None, sensors_first: bool = False) -> Signals:
        """At the log's cycles if no times are given."""
        names = dict.fromkeys(name for stream in self.streams.values() for name in stream.columns)
        sources = {name: stream for name in names if (stream := self.source(name, sensors_first))}
        return Signals(sources, self.cycles if times is None else times, self.start)

    def even_times(self) -> np.ndarray:
        """Times one period apart, for filters and spectra. A long gap shrinks to one sample in its middle."""
        t, period = self.cycles, self.period
        if np.abs(np.diff(t) - period).max() < 0.01 * period:
            return t
        ends = np.flatnonzero(np.diff(t) > max(2 * LONGEST_BRIDGE, 10 * period))
        parts = []
        for first, last in zip([0, *(ends + 1)], [*ends, len(t) - 1], strict=True):
            parts += [t[first] + period * np.arange(int((t[last] - t[first]) / period) + 1)]
            parts += [t[last : last + 2].mean(keepdims=True)]
        return np.concatenate(parts[:-1])

    def contents(self) -> str:
        if self.topics:
            return "Its topics: " + ", ".join(f"{each.name} ({each.type}, {each.count})" for each in self.topics)
        return "Its signals: " + ", ".join(name for stream in self.streams.values() for name in stream.columns)

    def require(self, purpose: str, missing: Iterable[str]) -> None:
        if lacking := list(missing):
            raise InputError(f"{self.path}: {purpose} needs {'; '.join(lacking)}. {self.contents():.1500}. {MAP_HINT}")
