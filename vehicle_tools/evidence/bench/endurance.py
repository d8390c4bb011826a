"""Ten minutes in real time at 200 Hz, with the simulator and the whole stack in one process.

Memory is that process's resident set at the end, against its size after the first minute. A cycle is missed if
the simulator's timer skipped it, or if its four commands were not all back before the next sample was sent.
"""

import mmap
import time
from pathlib import Path

import numpy as np

from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.timed_graph import timed_run
from vehicle_tools.ros.processes import Processes

LONG = True
RATE = 200.0


def rows(seconds: float = 600.0) -> list[Row]:
    sizes: list[tuple[float, float]] = []

    def weigh(processes: Processes) -> None:
        pages = Path(f"/proc/{processes.running['stack'].pid}/statm").read_text().split()[1]
        sizes.append((time.monotonic(), int(pages) * mmap.PAGESIZE / 1e6))

    sent, latency = timed_run(seconds, "single", RATE, observe=weigh)
    times, megabytes = np.transpose(sizes)
    early, late = (float(np.interp(t, times, megabytes)) for t in (sent[0] + seconds / 10, sent[-1]))
    due = round((sent[-1] - sent[0]) * RATE)
    missed = max(due - int(np.sum(latency[:-1] < np.diff(sent))), 0)
    return [
        Row.overhead("memory at the end, against after the first minute", late, early, 1.05, "MB"),
        Row.overhead("cycles missed at 200 Hz in one process, of all", missed, due, 0.001, "cycles"),
    ]
