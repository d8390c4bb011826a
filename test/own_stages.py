"""Users' files for the tests."""

import shutil
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
SHORT = {"scenario.duration": 0.4}

# Each hands over to the built-in stage until `when`, and then does what the test says on line 10.
_HEAD = {
    "controller": ("from vehicle_control import build_controller as make", "step(self, state, *rest)", "state, *rest"),
    "allocator": ("from vehicle_control.allocation import build_solver as make", "solve(self, *rest)", "*rest"),
    "follower": ("from vehicle_control.following.geometric import build as make", "step(self, *rest)", "*rest"),
    "estimator": ("from vehicle_control import Estimator as make", "step(self, *rest)", "*rest"),
}
_FAILING = """{imports}
import numpy as np
from dataclasses import replace
class Stage:
    def __init__(self, vehicle):
        self.inner, self.left = make(vehicle), {when} / vehicle.cycle
    def {signature}:
        good, self.left = self.inner.{method}({arguments}), self.left - 1
        if self.left < 0:
            {line}
        return good
build = Stage
"""


def failing(folder, stage, line="good = {}['gain']", when=0.1):
    imports, signature, arguments = _HEAD[stage]
    method = signature.partition("(")[0]
    path = Path(folder) / f"bad_{stage}.py"
    path.write_text(_FAILING.format(**locals()))
    return path


def example(folder, stage="law", name=None):
    Path(folder).mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(EXAMPLES / f"own_{stage}.py", Path(folder) / (name or f"{stage}.py")))
