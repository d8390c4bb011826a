"""`analyze` on 100 minutes of every topic of a run, against 10 minutes: CPU time, and peak resident memory.

The short bag is timed before and after the long one, and the mean is taken. It needs 2 GB in the
temporary folder.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.bench.logs._long_bags import analysis_cost, repeat_bag, short_run

LONG = True


def rows() -> list[Row]:
    with TemporaryDirectory() as folder:
        source = short_run(Path(folder))
        small, large = (repeat_bag(source, Path(folder) / f"bag_{minutes}", 60.0 * minutes) for minutes in (10, 100))
        (before, _), (long, memory), (after, _) = map(analysis_cost, (small, large, small))
    short = (before + after) / 2
    return [
        Row.overhead("analyze 100 minutes, against 10", long, short, 11.0, "s"),
        Row.overhead("analyze 100 minutes: memory, against 1 GB", memory, 1000.0, 1.0, "MB"),
    ]
