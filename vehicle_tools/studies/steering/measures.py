"""The performance measures of a steering design (Kuslits 2022, 5.3)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from vehicle_control.motion.linkage.ideal import AngleResponse, Tracker, lq_tracker
from vehicle_control.motion.linkage.options import linkage_options, weight_vector
from vehicle_model.parameters import Vehicle
from vehicle_model.steering.linkage import LinkageModel
from vehicle_tools.studies.steering.integrator import Integrator, Rosenbrock, System
from vehicle_tools.studies.steering.manoeuvres import (
    STEERING_LIMIT,
    TrackingOutputs,
    angle_system,
    tracking_parameters,
    tracking_system,
)

SPEEDS = np.linspace(10, 100, 10) / 3.6
CORNERING = 7  # the index of 80 km/h
FREQUENCIES = np.logspace(-1, 2, 61)  # Hz
PARKING_SPEED = 1 / 3.6
SPIRAL_RATE = 7.5e-4  # rad/s
LOCK_TO_LOCK = ((3.0, 0.2), (6.0, -0.2), (6.0, 0.2), (3.0, -0.2))  # s and rad/s
TOLERANCE = 1e-3


class Measures(NamedTuple):
    sideslip_tracking: float  # mean distance of the closed loop's gain from 1, over FREQUENCIES and SPEEDS
    yaw_rate_tracking: float
    lateral_acceleration: float  # m/s², the highest on a slowly tightening spiral
    sideslip_peak_gain: float
    yaw_rate_peak_gain: float
    low_speed_error: float  # rad, mean over lock-to-lock steering


class StepResponse(NamedTuple):
    """Pairs are for sideslip and yaw rate. Overshoots and errors are shares of the steady value."""

    lateral_acceleration: float
    rise_time: np.ndarray  # s, from half of the steering input to 90% of the steady value
    overshoot: np.ndarray
    steady_error: np.ndarray
    rms_error: np.ndarray  # rad and rad/s, over the first two seconds


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the last axis, by the trapezoidal rule on an even grid."""
    return (values.sum(axis=-1) - (values[..., 0] + values[..., -1]) / 2) / (values.shape[-1] - 1)


class Evaluator:
    """Scores designs for one vehicle. A design is a vector of `linkage.mechanisms` and one of weights."""

    def __init__(
        self, vehicle: Vehicle, compiled: bool = False, integrator: Callable[[System], Integrator] | None = None
    ) -> None:
        build = integrator or (lambda system: Rosenbrock(system, TOLERANCE, compiled))
        self.model, self.weights = LinkageModel(vehicle, compiled), weight_vector(vehicle)
        self._time_constant = linkage_options(vehicle).angle_time_constant
        self._tracking = build(tracking_system(vehicle, SPEEDS[CORNERING]))
        self._angle = build(angle_system(vehicle, PARKING_SPEED))

    def measures(self, design: np.ndarray | None = None, weights: np.ndarray | None = None) -> Measures:
        """Of the vehicle's own design by default. Raises ArithmeticError or LinAlgError for one that cannot run."""
        design = self.model.design if design is None else design
        tracker = lq_tracker(self.model, SPEEDS, self.weights if weights is None else weights, design)
        gains = tracker.gains(FREQUENCIES)
        sideslip, yaw_rate = _mean(_mean(np.abs(1 - gains)).T).tolist()
        sideslip_peak, yaw_rate_peak = gains.max(axis=(0, 2)).tolist()
        cornering, parking = self._highest_acceleration(design, tracker), self._low_speed_error(design)
        return Measures(sideslip, yaw_rate, cornering, sideslip_peak, yaw_rate_peak, parking)

    def _highest_acceleration(self, design: np.ndarray, tracker: Tracker) -> float:
        peak = 0.0

        def margin(outputs: Sequence[float]) -> float:
            nonlocal peak
            peak = max(peak, outputs[0])
            return min(outputs[1], outputs[0] - 0.9 * peak) if peak > 0.1 else outputs[1]

        parameters = tracking_parameters(design, tracker, CORNERING, SPIRAL_RATE)
        spiral = self._tracking.run(np.zeros(9), parameters, STEERING_LIMIT / SPIRAL_RATE, margin)
        return float(spiral.outputs[:, 0].max())

    def _low_speed_error(self, design: np.ndarray) -> float:
        gains = AngleResponse.of(self.model, PARKING_SPEED, design).pi_gains(self._time_constant)
        state = np.zeros(9)
        for duration, rate in LOCK_TO_LOCK:
            state = self._angle.run(state, np.concatenate((design, gains, (rate,))), duration).state
        return float(state[-1]) / sum(duration for duration, _ in LOCK_TO_LOCK)

    def step_steer(self, angle: float, rate: float = 0.64) -> StepResponse:
        """ISO 7401 at 80 km/h, for the vehicle's own design: the reference steers to `angle` at `rate`."""
        tracker = lq_tracker(self.model, SPEEDS, self.weights)
        ramp, state = angle / rate, np.zeros(9)
        times, rows = [0.0], [np.zeros(len(TrackingOutputs._fields))]
        for duration, steering_rate in [(ramp / 4, rate)] * 4 + [(0.01, 0.0)] * 500:
            parameters = tracking_parameters(self.model.design, tracker, CORNERING, steering_rate)
            part = self._tracking.run(state, parameters, duration)
            state = part.state
            times.append(times[-1] + duration)
            rows.append(part.outputs[-1])
        t, series = np.array(times), TrackingOutputs(*np.transpose(rows))
        actual = np.array([series.sideslip, series.yaw_rate])
        wanted = np.array([series.sideslip_wanted, series.yaw_rate_wanted])
        shares = actual / actual[:, -1:]
        reached = [np.interp(0.9, np.maximum.accumulate(share), t) for share in shares]
        early = np.array([np.interp(np.linspace(0, 2, 201), t, error) for error in actual - wanted])
        return StepResponse(
            float(series.lateral_acceleration[-1]),
            rise_time=np.array(reached) - ramp / 2,
            overshoot=shares.max(axis=1) - 1,
            steady_error=np.abs(1 - actual[:, -1] / wanted[:, -1]),
            rms_error=np.sqrt(_mean(early**2)),
        )
