"""Benchmarks: ratios against a baseline from the same run. Each public module has a function `rows()`.

A module that sets `LONG = True` runs only when it is named.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str
    ours: float
    baseline: float
    ratio: float
    target: float
    passed: bool
    unit: str
    goal: str  # whether the ratio should be "at least" or "at most" the target

    @classmethod
    def speedup(cls, name: str, ours: float, baseline: float, target: float, unit: str) -> "Row":
        """Two times; ours should be `target` times as short."""
        ratio = baseline / ours
        return cls(name, ours, baseline, ratio, target, bool(ratio >= target), unit, "at least")

    @classmethod
    def overhead(cls, name: str, ours: float, baseline: float, target: float, unit: str) -> "Row":
        """Two costs; ours may be `target` times as large."""
        ratio = ours / baseline
        return cls(name, ours, baseline, ratio, target, bool(ratio <= target), unit, "at most")
