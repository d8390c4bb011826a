"""The default controller's highest clean ISO 3888-2 speed, as a share of the optimum.

Both drive the sedan through the same lanes with the same actuators (each wheel's steering, motor and brake) and
hold the entry speed. The optimum knows the course and the friction, and its actuators have no lag. The controller
has its noisy sensors and its own follower; its speed is found by bisection, and must be clean for three seeds.
"""

from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.bench import Row
from vehicle_tools.runs.limits import highest_passing
from vehicle_tools.studies.optimal_control.inputs import choose_inputs
from vehicle_tools.studies.optimal_control.manoeuvres import build_manoeuvre
from vehicle_tools.studies.optimal_control.optimum import find_optimum
from vehicle_tools.studies.optimal_control.solve import Task

TARGET = 0.9
LARGEST_SPEED_LOSS = 0.01


def _is_clean(speed: float) -> bool:
    runs = (simulate(RunConfig(scenario="obstacle_avoidance", speed=speed, seed=seed)) for seed in range(3))
    return all(run.passed and run.metrics["speed_loss"] <= LARGEST_SPEED_LOSS for run in runs)


def rows() -> list[Row]:
    vehicle = load_vehicle("sedan")
    inputs = choose_inputs(vehicle, ("individual_steering", "torque_vectoring", "brakes"))
    task = Task(build_manoeuvre("iso_3888_2", vehicle), "entry_speed", inputs, speed_rule="hold")
    best = find_optimum(task, intervals=50).objective
    ours = highest_passing(_is_clean, 18.0, vehicle.body.top_speed, resolution=0.05) or 0.0
    share = ours / best
    return [Row("ISO 3888-2 speed against the optimum", ours, best, share, TARGET, share >= TARGET, "m/s", "at least")]
