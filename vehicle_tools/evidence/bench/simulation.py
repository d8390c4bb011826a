"""The plant and the whole closed loop, against CommonRoad's multi-body model with the same RK4 step of 1 ms.

CommonRoad gets plain lists, its quickest form. Each is timed in CPU seconds for one simulated second,
in turns, and the median of five turns counts. The plant corners steadily. The closed loop drives the double lane
change and records its signals; building it (about 0.3 s) is not counted.
"""

import time
from collections.abc import Callable
from statistics import median

import numpy as np

from vehicle_model.kernel import compiler
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.plants import Conditions, steps_per_cycle
from vehicle_sim.plants.builtin import BuiltinPlant
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.commonroad import MultiBody

SPEED, STEER = 22.2, 0.02
Trial = Callable[[], float]  # does the work, and returns the seconds that it simulated


def _baseline() -> Trial:
    model = MultiBody(SPEED)

    def run() -> float:
        for step in range(1000):
            model.step([10 * STEER if step < 100 else 0.0, 0.0], 0.001)
        return 1.0

    return run


def _plant(compiled: bool) -> Trial:
    vehicle = load_vehicle("sedan")
    plant, conditions = BuiltinPlant(vehicle, SPEED, compiled), Conditions()
    commands = np.zeros((steps_per_cycle(vehicle), 20))
    commands[:, :2] = STEER

    def run() -> float:
        for _ in range(1000):
            plant.advance(commands, conditions)
        return 1000 * vehicle.cycle

    return run


def _closed_loop() -> Trial:
    loop = ClosedLoop(prepare(RunConfig.model_validate({"scenario": "double_lane_change"})))
    return lambda: loop.run().metrics["duration"]


def _cost(trial: Trial) -> float:
    start = time.process_time()
    simulated = trial()
    return 1000 * (time.process_time() - start) / simulated


def rows() -> list[Row]:
    cases: dict[str, tuple[Callable[[], Trial], float]] = {"plant, no compiler": (lambda: _plant(False), 10.0)}
    if compiler():
        cases["plant, compiled"] = (lambda: _plant(True), 45.0)
    cases["closed loop"] = (_closed_loop, 4.0)
    turns = [[_cost(_baseline()), *(_cost(build()) for build, _ in cases.values())] for _ in range(5)]
    baseline, *costs = (median(column) for column in zip(*turns, strict=True))
    return [
        Row.speedup(name, cost, baseline, target, "ms per simulated s")
        for (name, (_, target)), cost in zip(cases.items(), costs, strict=True)
    ]
