"""Running cases in local processes or on a Dask cluster. Both carry on when a worker dies."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from typing import Any

from vehicle_model.errors import InputError, require

ATTEMPTS = 3  # a case whose worker dies this often is given up
CONNECT_TIMEOUT = 10.0


@dataclass(frozen=True)
class Lost:
    """Stands for the result of a case that no worker could finish."""

    reason: str


Results = Generator[tuple[str, Any], None, None]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    """Use one core, leave Ctrl-C to the parent, and end with it even if it is killed."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def in_processes(function: Callable[[Any], Any], cases: Mapping[str, Any], workers: int) -> Results:
    """Yields each key with `function(case)`, as they finish.

    Each worker is a pool of one, so that its death is laid at the door of one case and stops no other.
    """
    waiting = deque((key, 1) for key in cases)
    running: dict[Future[Any], tuple[str, int, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                context = multiprocessing.get_context("spawn")
                pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _prepare_worker)
                try:
                    future = pool.submit(function, cases[waiting[0][0]])
                except BrokenProcessPool:  # it died between two cases
                    pool.shutdown()
                else:
                    running[future] = (*waiting.popleft(), pool)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, attempt, pool = running.pop(future)
                idle.append(pool)
                if not isinstance(future.exception(), BrokenProcessPool):
                    yield key, future.result()
                elif attempt < ATTEMPTS:
                    waiting.appendleft((key, attempt + 1))
                else:
                    yield key, Lost(f"its process died {ATTEMPTS} times")
    finally:
        for pool in idle + [pool for _, _, pool in running.values()]:
            pool.shutdown(cancel_futures=True)


def on_cluster(function: Callable[[Any], Any], cases: Mapping[str, Any], address: str) -> Results:
    """The same on the Dask scheduler at `address`, which hands a dead worker's cases to the others."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    with client:
        waiting = deque(cases)
        running: dict[Any, str] = {}
        finished = distributed.as_completed(loop=client.loop)
        while waiting or running:
            # A short queue keeps every thread busy, and takes in workers that join later.
            room = 4 * max(sum(client.nthreads().values()), 1) - len(running) if waiting else 0
            for _ in range(min(room, len(waiting))):
                future = client.submit(function, cases[waiting[0]], pure=False)
                running[future] = waiting.popleft()
                finished.add(future)
            future = next(finished)
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = Lost("its Dask worker died again and again")
            except Exception as error:  # the function reports its own failures, so this is the cluster's
                raise InputError(
                    f"--scheduler {address}: {type(error).__name__}: {error}. The scheduler and its workers must "
                    "stay up and have this release of fourcorner installed. Run again to resume."
                ) from None
            yield running.pop(future), result


def choose_workers(workers: int | None, scheduler: str | None) -> Callable[..., Results]:
    """`on_cluster` or `in_processes`, for the options `--workers` and `--scheduler`."""
    if scheduler is not None and (workers or not scheduler.strip()):
        raise InputError("--scheduler takes the address of a cluster, which has its own workers: leave out --workers")
    if scheduler:
        return partial(on_cluster, address=scheduler)
    return partial(in_processes, workers=workers or available_cores())


def loopback_cluster(workers: int) -> Any:
    """A Dask cluster of one-thread worker processes that listens on this computer alone, with no dashboard."""
    return require("distributed", "cluster").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )
