"""Kuslits (2022): `passive_steer` is design M, `passive_steer_tuned` is design O."""

from functools import partial

from scipy.optimize import brentq

from vehicle_control.motion.linkage.ideal import AngleResponse
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import Row
from vehicle_tools.studies.steering.disturbance import curb_drift
from vehicle_tools.studies.steering.integrator import Rosenbrock
from vehicle_tools.studies.steering.measures import PARKING_SPEED, Evaluator, Measures

THESIS = "Kuslits"
# The four published tracking measures are all this share of what Eq. 5.10 and 5.11 give as printed.
NORMALISATION = 0.537
_DESIGNS = {
    "M": ("passive_steer", Measures(0.264, 0.255, 8.776, 1.0, 1.0, 0.020), 0.15),
    "O": ("passive_steer_tuned", Measures(0.145, 0.152, 9.343, 1.0, 1.0, 0.025), 0.03),
}
_relative, _absolute = partial(Row.relative, THESIS), partial(Row.absolute, THESIS)


def _measure_rows(design: str, published: Measures, ours: Measures) -> list[Row]:
    scaled = f"tracking measure × {NORMALISATION}"
    table = (
        (f"sideslip {scaled}", NORMALISATION, 0.02),
        (f"yaw-rate {scaled}", NORMALISATION, 0.02),
        ("highest lateral acceleration, m/s²", 1.0, 0.05),
        ("peak sideslip gain", 1.0, 0.005),
        ("peak yaw-rate gain", 1.0, 0.005),
        ("mean low-speed tracking error, rad", 1.0, 0.25),
    )
    return [
        _relative(f"{design}: {name}", value, factor * own, share)
        for (name, factor, share), value, own in zip(table, published, ours, strict=True)
    ]


def _response_rows(evaluator: Evaluator) -> list[Row]:
    parking = AngleResponse.of(evaluator.model, PARKING_SPEED)
    angle = brentq(lambda angle: evaluator.step_steer(angle).lateral_acceleration - 4.0, 0.01, 0.03, xtol=1e-5)
    step, name = evaluator.step_steer(angle), "M: step steer to 4 m/s² at 80 km/h"
    return [
        _relative("M: low-speed time constant, s", 9.69, parking.time_constant, 0.03),
        _relative("M: low-speed static gain, rad/N", 1.099e-3, parking.gain, 0.15),
        _absolute(f"{name}, yaw rise time, s", 0.4, step.rise_time[1], 0.1),
        _absolute(f"{name}, steady yaw-rate error, %", 2.0, 100 * step.steady_error[1], 3.0),
        _absolute(f"{name}, steady sideslip error, %", 9.0, 100 * step.steady_error[0], 3.0),
    ]


def _lane_change_row(preset: str) -> Row:
    """Harder than in the thesis: on the full plant, with estimated states."""
    run = simulate(RunConfig.model_validate({"scenario": "obstacle_avoidance", "vehicle": preset, "speed": 60 / 3.6}))
    ours = f"{'passed' if run.passed else 'failed'}, clearance {run.metrics['clearance']:.3f} m"
    return Row(THESIS, "M: ISO 3888-2 at 60 km/h", "passed", ours, "no cone touched", run.passed)


def rows() -> list[Row]:
    results = []
    for design, (preset, published, drift) in _DESIGNS.items():
        vehicle = load_vehicle(preset)
        evaluator = Evaluator(vehicle, integrator=partial(Rosenbrock, tolerance=1e-6))
        results += _measure_rows(design, published, evaluator.measures())
        if design == "M":
            results += [*_response_rows(evaluator), _lane_change_row(preset)]
        ours, name = curb_drift(vehicle, 40 / 3.6, 0.08), f"{design}: drift after an 8 cm curb at 40 km/h, m/s"
        results.append(Row(THESIS, name, drift, ours, "factor 2", 0.5 <= ours / drift <= 2))
    return results
