"""Real processes are started and killed here. Each test ends only processes that it started itself."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import vehicle_tools
from vehicle_model.errors import InputError
from vehicle_tools.cli import main
from vehicle_tools.studies.sweep import workers

psutil = pytest.importorskip("psutil")  # comes with Dask

CASES = 8
RESULTS = ("summary.json", "cases.csv", "report.html")
SWEEP = """
run:
  scenario: step_steer
  vehicle: car.yaml
  settings: {scenario.manoeuvre: {start: 0, hold: 0.4}, scenario.criteria: {yaw_rate_steady_error: {max: 0.5}}}
samples: 4
vary:
  controller: [force, rack_pid]  # the second does not fit this car
  mismatch.mass: {uniform: [0.8, 1.2]}
"""


def sweep(folder, out, *options):
    with pytest.raises(SystemExit) as stopped:
        main(["sweep", str(folder / "sweep.yaml"), "--out", str(folder / out), *options])
    return stopped.value.code


def results(folder):
    return [(folder / name).read_text() for name in RESULTS]


def journal_keys(folder):
    path = folder / "journal.jsonl"
    return [json.loads(line)["key"] for line in path.read_text().split("\n")[1:-1]] if path.exists() else []


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds the sweep, and in `plain` its results from one undisturbed process."""
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "sweep.yaml").write_text(SWEEP)
    (folder / "car.yaml").write_text("base: sedan\n")
    assert sweep(folder, "plain", "--workers", "1") == 1
    return folder


def test_a_case_that_cannot_run_does_not_stop_the_others(folder):
    summary = json.loads((folder / "plain" / "summary.json").read_text())
    assert summary["verdicts"]["error"] == CASES / 2
    assert sum("needs front.steering.arrangement: rack" in each["reason"] for each in summary["failures"]) == CASES / 2
    assert summary["metrics"]["yaw_rate_steady_error"]["max"] > summary["metrics"]["yaw_rate_steady_error"]["min"]


def test_a_killed_sweep_resumes_with_nothing_lost_or_repeated(folder):
    arguments = ["sweep", folder / "sweep.yaml", "--out", folder / "killed", "--workers", "1"]
    root = Path(vehicle_tools.__file__).parents[1]
    with subprocess.Popen([sys.executable, "-m", "vehicle_tools", *arguments], cwd=root) as process:
        try:
            wait_until(lambda: len(journal_keys(folder / "killed")) >= 2)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()

    def gone(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, children)))
    assert len(journal_keys(folder / "killed")) < CASES
    sweep(folder, "killed", "--workers", "2")
    assert sorted(journal_keys(folder / "killed")) == sorted(journal_keys(folder / "plain"))
    assert results(folder / "killed") == results(folder / "plain")


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_results(folder):
    distributed = pytest.importorskip("distributed")
    with workers.loopback_cluster(2) as cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(1) as thread:
        pids = client.run(os.getpid)
        connections = [c for pid in (os.getpid(), *pids.values()) for c in psutil.Process(pid).net_connections("tcp")]
        assert {c.laddr.ip for c in connections if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

        def kill_a_busy_worker():
            wait_until(lambda: journal_keys(folder / "dask"))
            busy = [address for address, tasks in client.processing().items() if tasks]
            os.kill(pids[busy[0]], signal.SIGKILL)

        killing = thread.submit(kill_a_busy_worker)
        sweep(folder, "dask", "--scheduler", cluster.scheduler_address)
        killing.result()
    assert results(folder / "dask") == results(folder / "plain")


def test_a_changed_vehicle_file_is_not_resumed(folder, capsys):
    (folder / "car.yaml").write_text("base: sedan\nbody: {mass: 1601}\n")
    try:
        assert sweep(folder, "plain") == 2
    finally:
        (folder / "car.yaml").write_text("base: sedan\n")
    assert "belongs to a study with another 'vehicle'" in capsys.readouterr().err


def test_a_case_is_tried_again_when_its_process_dies_but_not_for_ever(tmp_path):
    """The cases are expressions that the worker evaluates. One of them ends its process only the first time."""
    mark = f"__import__('pathlib').Path({str(tmp_path / 'mark')!r})"
    die = "__import__('os')._exit(9)"
    cases = {"once": f"1 if {mark}.exists() else ({mark}.touch(), {die})", "always": die, "never": "2"}
    outcomes = dict(workers.in_processes(eval, cases, 2))
    assert outcomes == {"once": 1, "always": workers.Lost("its process died 3 times"), "never": 2}


def test_a_missing_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_TIMEOUT", 0.2)
    with socket.socket() as unanswered, pytest.raises(InputError, match="no Dask scheduler answers there"):
        unanswered.bind(("127.0.0.1", 0))
        next(workers.on_cluster(abs, {"1": 1}, f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"))
