"""Thirty double lane changes by the clock, each on a graph of its own with a process for every node.

Each is `fourcorner run double_lane_change --ros --real-time` with another seed, recorder included.
"""

import subprocess
import sys
import tempfile

from vehicle_tools.evidence.bench import Row
from vehicle_tools.ros.build import prepare_ros

LONG = True


def _passes(seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--ros", "--real-time", "--seed", str(seed), "--out", folder]
        command = [sys.executable, "-m", "vehicle_tools", "run", "double_lane_change", *options]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(f"seed {seed}:\n{done.stderr}{done.stdout}", file=sys.stderr)
    return not done.returncode


def rows(runs: int = 30) -> list[Row]:
    """The share of the runs that meet the scenario's criteria."""
    prepare_ros()
    passed = sum(map(_passes, range(runs)))
    return [
        Row("lane changes that pass in real time", passed, runs, passed / runs, 1.0, passed == runs, "runs", "at least")
    ]
