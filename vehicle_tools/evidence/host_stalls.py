"""The stalls of the computer itself, seen by a process on each core that does nothing but wake up on time.

Where it is allowed to, such a process takes real-time priority, so that the load of the stack cannot delay it.
"""

import json
import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

TICK = 0.001  # s between wake-ups
STALL = 0.002  # s by which a wake-up must be late; half of what a cycle at 200 Hz has to spare


def _watch(core: int) -> None:
    """Until the standard input closes. Then prints the start and end of each stall, on the steady clock."""
    os.sched_setaffinity(0, {core})
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    stalls, before = [], time.monotonic()
    while not select.select([sys.stdin], [], [], TICK)[0]:
        now = time.monotonic()
        if now - before > TICK + STALL:
            stalls.append((before + TICK, now))
        before = now
    print(json.dumps(stalls))


@contextmanager
def host_stalls() -> Iterator[list[tuple[float, float]]]:
    """Yields a list that has, after the block, the start and end of each stall of any core."""
    stalls: list[tuple[float, float]] = []
    with ExitStack() as running:
        commands = ([sys.executable, __file__, str(core)] for core in os.sched_getaffinity(0))
        watchers = [
            running.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
            for command in commands
        ]
        yield stalls
        stalls += [(start, end) for watcher in watchers for start, end in json.loads(watcher.communicate()[0])]


if __name__ == "__main__":
    _watch(int(sys.argv[1]))
