"""Two workers against one, in local processes and on a Dask cluster on loopback.

Each figure is the wall time for the first cases of the shipped sweep `robust_lane_change`, journal included.
Local processes start inside that time; a cluster is already up, but has not yet imported the simulator.
It needs two idle cores.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

from vehicle_model.errors import InputError
from vehicle_tools.evidence.bench import Row
from vehicle_tools.studies.journal import JOURNAL_NAME, Journal
from vehicle_tools.studies.sweep import runner
from vehicle_tools.studies.sweep.cases import expand
from vehicle_tools.studies.sweep.definition import load_sweep
from vehicle_tools.studies.sweep.workers import available_cores, in_processes, loopback_cluster, on_cluster

LONG = True
CASES = 40
TARGET = 1.7


def _seconds(workers: runner.Workers) -> float:
    start = time.perf_counter()
    sweep, source = load_sweep("robust_lane_change")
    tasks = {str(case.number): runner.pack(case, source) for case in expand(sweep, source)[:CASES]}
    with tempfile.TemporaryDirectory() as folder, Journal(Path(folder) / JOURNAL_NAME, {}) as journal:
        outcomes = runner.run_tasks(tasks, journal, workers, lambda share: None)
    if errors := [outcome["reason"] for outcome in outcomes.values() if outcome["verdict"] == "error"]:
        raise RuntimeError(f"a case did not run, so the time means nothing: {errors[0]}")
    return time.perf_counter() - start


def _on_loopback(count: int) -> float:
    with loopback_cluster(count) as cluster:
        return _seconds(partial(on_cluster, address=cluster.scheduler_address))


def rows() -> list[Row]:
    if available_cores() < 2:
        raise InputError("this benchmark needs two cores")
    cluster = [_on_loopback(count) for count in (2, 1)]
    local = [_seconds(partial(in_processes, workers=count)) for count in (2, 1)]
    return [
        Row.speedup(f"Sweep of {CASES} lane changes, two {kind} against one", two, one, TARGET, "s")
        for kind, (two, one) in (("local processes", local), ("Dask workers", cluster))
    ]
