"""The thesis on H2 control of the ADSE Test Vehicle: its models, its allocation and its controllers' delays.

Delays and gains are simulated on the planar plant at 5 m/s, with actuator limits and noisy sensors.
"""

import numpy as np

from vehicle_control.allocation import CornerLimits, build_solver
from vehicle_control.motion.h2.servo_model import continuous_model, straight_running
from vehicle_control.motion.open_loop.steering import KinematicSteering
from vehicle_control.signals import MotionReference
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.planar import quarter_car_modes
from vehicle_model.reduced.ride import tune_damping
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import Row

THESIS = "ATV thesis"
SPEED = 5.0


def _quarter_car_rows(truck: Vehicle) -> list[Row]:
    """As published, with the whole mass on one tyre."""
    along, across = quarter_car_modes(truck.front.tyre, truck.body.mass, SPEED)
    return [
        Row.relative(THESIS, "Quarter car: longitudinal mode, Hz", 8.1, along.frequency, 0.03),
        Row.relative(THESIS, "Quarter car: longitudinal damping ratio", 0.18, along.damping_ratio, 0.03),
        Row.relative(THESIS, "Quarter car: lateral mode, Hz", 1.3, across.frequency, 0.03),
        Row.relative(THESIS, "Quarter car: lateral damping ratio", 1.09, across.damping_ratio, 0.03),
    ]


def _kinematic_rows(truck: Vehicle) -> list[Row]:
    """Each row gives the corner that is furthest from the published entry, with the published signs."""

    def inputs(twist: np.ndarray) -> np.ndarray:
        return np.array(KinematicSteering(truck).targets(MotionReference(0.0, *twist.tolist()))[:2])

    straight, step = np.array([SPEED, 0.0, 0.0]), 1e-4
    by_vx, by_vy, by_yaw = ((inputs(straight + d) - inputs(straight - d)) / (2 * step) for d in step * np.eye(3))
    entries = (
        ("wheel speed by vx", 1.877, by_vx[0]),
        ("wheel speed by yaw rate", 5.31, by_yaw[0] * [-1, 1, -1, 1]),
        ("steer by vy", 0.2, by_vy[1]),
        ("steer by yaw rate", 0.5657, by_yaw[1] * [1, 1, -1, -1]),
    )
    return [
        Row.relative(THESIS, f"Kinematic steering matrix: {name}", value, ours[np.abs(ours - value).argmax()], 0.005)
        for name, value, ours in entries
    ]


def _strategy_row(truck: Vehicle) -> Row:
    grip = truck.weight / 4
    limits = [CornerLimits(0.0, grip, grip, -grip, grip, -grip, grip)] * 4
    weighted, fixed = build_solver(truck, "load_weighted"), build_solver(truck, "eigenforms")
    gap = max(np.abs(np.subtract(weighted.solve(d, limits), fixed.solve(d, limits))).max() for d in np.eye(3).tolist())
    return Row.absolute(THESIS, "Allocation strategies 2 and 3 at equal loads: largest difference", 0.0, gap, 1e-9)


def _response(controller: str) -> dict[str, float]:
    config = {"scenario": "frequency_response", "vehicle": "truck", "plant": "planar", "speed": SPEED}
    return simulate(RunConfig.model_validate({**config, "controller": controller})).metrics


def _controller_rows() -> list[Row]:
    rows = []
    for controller, name in (("kinematic", "Kinematic"), ("feedforward", "Feed-forward")):
        delay = 1000 * _response(controller)["vy_delay_max"]
        rows.append(Row(THESIS, f"{name} steering: lateral delay up to 2 Hz, ms", "> 40", delay, "", delay > 40))
    h2 = _response("h2_internal")
    delay, error = 1000 * h2["delay_max"], 100 * h2["gain_error_max"]
    return [
        *rows,
        Row(THESIS, "H2 on the planar model: delay up to 2 Hz, ms", "≤ 40", delay, "", delay <= 40),
        Row(THESIS, "H2 on the planar model: gain error up to 2 Hz, %", "≤ 5", error, "", error <= 5),
    ]


def model_rows() -> list[Row]:
    truck = load_vehicle("truck")
    plant = straight_running(truck, continuous_model(truck), SPEED)
    return [
        *_quarter_car_rows(truck),
        *_kinematic_rows(truck),
        Row.absolute(THESIS, "Planar model: states", 19, len(plant.a), 0),
        Row.relative(
            THESIS, "Planar model: condition number of the 8×8 plant", 81, np.linalg.cond(plant.response(0)), 0.1
        ),
        Row.relative(THESIS, "Ride model: best damper for 250 kN/m springs, N s/m", 18000, tune_damping(truck), 0.05),
        _strategy_row(truck),
    ]


def rows() -> list[Row]:
    return model_rows() + _controller_rows()
