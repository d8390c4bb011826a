"""Ten minutes in real time at 200 Hz, with the simulator and the whole stack in one process.

Memory is that process's resident set at the end, against its size after the first minute. A cycle is missed if
the simulator's timer skipped it, or if its four commands were not all back before the next sample was sent.
A miss is the host's if a stall of the computer itself, which `host_stalls` measures meanwhile, overlaps that cycle or
the one before. All other misses are ours. Where the host stalls in over 5% of the cycles, the run says too little.
"""

import mmap
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.host_stalls import host_stalls
from vehicle_tools.evidence.timed_graph import Timing, timed_run
from vehicle_tools.ros.processes import Processes

LONG = True
RATE = 200.0
EARLY = 0.25  # cycles by which a sample may be sent ahead of the mean, and still be in its own slot


def missed_cycles(timing: Timing, stalls: Sequence[tuple[float, float]]) -> tuple[int, int, int]:
    """The number of cycles that were due, of those that we missed, and of those in which the host stalled."""
    sent, latency = timing
    phase = np.angle(np.exp(2j * np.pi * RATE * sent).mean()) / (2 * np.pi)
    slots = np.floor(RATE * sent - phase + EARLY)
    spans = np.maximum(np.diff(slots), 1)  # cycles until the next sample
    missed = spans - (latency[:-1] < np.diff(sent))
    stalled = np.zeros(len(spans), bool)
    for start, end in stalls:
        stalled |= (start < sent[1:]) & (end > sent[:-1] - 1 / RATE)
    return int(spans.sum()), int(missed[~stalled].sum()), int(spans[stalled].sum())


def rows(seconds: float = 600.0) -> list[Row]:
    sizes: list[tuple[float, float]] = []

    def weigh(processes: Processes) -> None:
        pages = Path(f"/proc/{processes.running['stack'].pid}/statm").read_text().split()[1]
        sizes.append((time.monotonic(), int(pages) * mmap.PAGESIZE / 1e6))

    with host_stalls() as stalls:
        timing = timed_run(seconds, "single", RATE, observe=weigh)
    sent = timing.sent
    times, megabytes = np.transpose(sizes)
    early, late = (float(np.interp(t, times, megabytes)) for t in (sent[0] + seconds / 10, sent[-1]))
    due, missed, stalled = missed_cycles(timing, stalls)
    return [
        Row.overhead("memory at the end, against after the first minute", late, early, 1.05, "MB"),
        Row.overhead("cycles that we missed at 200 Hz in one process, of all", missed, due, 0.001, "cycles"),
        Row.overhead("cycles in which the host itself stalled, of all", stalled, due, 0.05, "cycles"),
    ]
