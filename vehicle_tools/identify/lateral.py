"""Tyre curves, yaw inertia, roll gradient and offsets, fitted together to the side force and the yaw moment."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer, roll_arm
from vehicle_tools.identify.fitting import WARY, Estimate, Fit, Unknown, Values
from vehicle_tools.identify.lateral_model import Axles, Inputs, LateralModel, Outputs
from vehicle_tools.identify.measurements import Measurements
from vehicle_tools.logs.filters import near, smoothed

AXLES = ("front", "rear")
AY_OFFSET = "sensors.imu.ay_offset"
ROLL_GRADIENT, YAW_INERTIA, RELAXATION = "roll_gradient", "body.yaw_inertia", "axles.tyre.relaxation_y"
ROLL_AXIS, STEERING_RATIO = "roll_axis_height", "control.steering_ratio"
GRIP_NEEDED = 0.75  # share of the peak force, below which a tyre shows too little of its curve
_FLOOR = 0.15  # of the half width that counts as determined: the error of the model's form
_SETTLING = 0.5  # s after a start, in which residuals do not count
_ROLL_MEMORY = 1.0  # s, for which the roll rate is trusted over the steady roll angle


def steer_offset(axle: str) -> str:
    """The key of what an axle's steer angle reads beyond the true one."""
    return f"sensors.joints.{axle}_steer_offset"


def lateral_unknowns(vehicle: Vehicle) -> list[Unknown]:
    """What a log with all signals can show. The floors are the model's errors against the simulator."""

    def relative(key: str, start: float, spread: float, needed: float) -> Unknown:
        return Unknown(key, start, spread, needed, (start / 20, start * 20), True, floor=_FLOOR * needed, margin=WARY)

    unknowns = []
    for axle in AXLES:
        tyre = getattr(vehicle, axle).tyre
        curvature = tyre.curvature_y
        unknowns += [
            relative(f"{axle}.tyre.cornering_stiffness", tyre.cornering_stiffness, 0.7, 0.2),
            relative(f"{axle}.tyre.friction_y", tyre.friction_y, 0.5, 0.2),
            Unknown(f"{axle}.tyre.curvature_y", curvature, 0.5, 0.4, (min(-3.0, curvature - 1), 0.95), floor=0.1),
        ]
    imu, joints, height = vehicle.sensors.imu, vehicle.sensors.joints, vehicle.body.cog_height
    return [
        *unknowns,
        relative(YAW_INERTIA, vehicle.body.yaw_inertia, 0.5, 0.2),
        relative(RELAXATION, vehicle.front.tyre.relaxation_y, 0.5, 0.4),
        Unknown(
            ROLL_GRADIENT, load_transfer(vehicle).roll_per_ay, 0.01, 0.002, (-0.01, 0.1), nuisance=True, floor=5e-4
        ),
        Unknown(
            ROLL_AXIS, height - roll_arm(vehicle), 0.3 * height, 0.15 * height, (-height, height), floor=0.05 * height
        ),
        Unknown(AY_OFFSET, imu.ay_offset, 0.3, 0.15, nuisance=True),
        *(
            Unknown(steer_offset(axle), getattr(joints, f"{axle}_steer_offset"), 0.02, 0.004, nuisance=True, floor=6e-4)
            for axle in AXLES
        ),
    ]


@dataclass
class Comparison:
    """Measured and modelled values, low-passed alike; NaN where the fit does not look."""

    t: np.ndarray
    measured: np.ndarray  # rows: ay, yaw acceleration, vy
    modelled: np.ndarray
    unexplained: np.ndarray  # m/s² of measured ay that neither turning nor a change of vy accounts for
    outputs: Outputs


class LateralFit:
    """Runs the two-track model along the measurements, and fits it. `used` marks the samples that count."""

    def __init__(self, vehicle: Vehicle, data: Measurements, yaw_rate_offset: float) -> None:
        self._vehicle, self.data, self._yaw_rate_offset = vehicle, data, yaw_rate_offset
        self._model = LateralModel(vehicle, data.period, len(data.t))
        stopped = ~data.moving
        stopped[[0, -1]] = True
        self.used = ~near(stopped, int(_SETTLING / data.period))
        self._starts = {each.key: each.start for each in lateral_unknowns(vehicle)}
        self._starts[STEERING_RATIO] = vehicle.control.steering_ratio
        self._vy_known = np.isfinite(data.vy)
        self._yaw_acceleration = self._smoothed(np.gradient(data.yaw_rate, data.period))
        self._slow_ax = self._lagged(data.ax, 0.1 / data.bandwidth)

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        return smoothed(values, self.data.bandwidth, self.data.period)

    def _lagged(self, values: np.ndarray, time: float) -> np.ndarray:
        ratio = 2 * time / self.data.period
        return values[0] + lfilter([1, 1], [1 + ratio, 1 - ratio], values - values[0])

    def _roll(self, ay: np.ndarray, gradient: float) -> tuple[np.ndarray, np.ndarray]:
        """Angle and rate, from the accelerometer's reading, which includes gravity's part."""
        data, steady = self.data, ay * gradient / (1 + GRAVITY * gradient * self.data.ay_measured)
        if data.roll_rate is None:
            roll = self._lagged(self._smoothed(steady), 0.1 / data.bandwidth)
            return roll, np.gradient(roll, data.period)
        rate = data.roll_rate - data.roll_rate.mean()
        return self._lagged(steady + _ROLL_MEMORY * rate, _ROLL_MEMORY), rate

    def compare(self, values: Values) -> Comparison:
        """The model against the log. An unknown that `values` lacks has the file's value."""
        data, values = self.data, self._starts | values
        yaw_rate = data.yaw_rate - self._yaw_rate_offset
        ay = data.ay - (values[AY_OFFSET] if data.ay_measured else data.vx * self._yaw_rate_offset)
        roll, roll_rate = self._roll(ay, values[ROLL_GRADIENT])
        ay = ay - GRAVITY * roll * data.ay_measured
        drift = ay - data.vx * yaw_rate
        drift[:-1] = (drift[:-1] + drift[1:]) / 2
        front, rear = values[steer_offset("front")], values[steer_offset("rear")]
        gearing = self._starts[STEERING_RATIO] / values[STEERING_RATIO]
        steer = data.steer(values) * [[gearing], [gearing], [1], [1]] - np.array([[front], [front], [rear], [rear]])
        sway = (self._vehicle.body.cog_height - values[ROLL_AXIS]) * roll_rate
        inputs = Inputs(
            data.vx, np.nan_to_num(data.vy), self._vy_known, yaw_rate, drift, ay,
            self._slow_ax, self._lagged(ay, 0.1 / data.bandwidth), roll, sway, data.moving,
            steer, np.gradient(steer, data.period, axis=1), data.drive_force,
        )  # fmt: skip
        tyres = ([values[f"{axle}.tyre.{key}"] for axle in AXLES] for key in Axles._fields[:3])
        outputs = self._model.run(inputs, Axles._make([*tyres, [values[RELAXATION]] * 2]))
        measured = [self._smoothed(ay), self._yaw_acceleration, data.vy]
        modelled = [self._smoothed(outputs.ay), self._smoothed(outputs.yaw_moment / values[YAW_INERTIA]), outputs.vy]
        unexplained = drift - np.diff(outputs.vy, append=0.0) / data.period
        hidden = np.where(self.used, 0.0, np.nan)
        return Comparison(data.t, measured + hidden, modelled + hidden, unexplained + hidden, outputs)

    def _residuals(self, values: Values) -> np.ndarray:
        comparison = self.compare(values)
        errors = comparison.measured - comparison.modelled
        errors[0] *= self.data.ay_measured or self._vy_known
        errors[1] *= values[YAW_INERTIA] / self._vehicle.body.yaw_inertia  # else a large inertia would hide errors
        errors[2] = np.where(self._vy_known, errors[2] / np.maximum(self.data.vx, 0.1), 0.0)
        return errors[:, self.used]

    def _doubts(self, values: Values) -> dict[str, str]:
        reasons: dict[str, str] = {}
        for axle, grip in zip(AXLES, self.compare(values).outputs.grip_used, strict=True):
            if (most := self._smoothed(grip)[self.used].max()) < GRIP_NEEDED:
                note = f"the {axle} tyres used at most {most:.0%} of their grip; {GRIP_NEEDED:.0%} is needed"
                reasons |= {f"{axle}.tyre.{key}": note for key in ("friction_y", "curvature_y")}
        return reasons

    def _best_dead_times(self, values: Values) -> Values:
        """A search over steps of 0.1 s, since a delay that is far off has no useful slope."""
        keys = [key for key in values if key.endswith("dead_time")]
        trials: list[Values] = [{}, *(dict.fromkeys(keys, 0.05 + 0.1 * step) for step in range(6) if keys)]
        return min(trials, key=lambda trial: float(np.sum(self._residuals(values | trial)[:2] ** 2)))

    def run(self, unknowns: list[Unknown]) -> tuple[list[Estimate], Values]:
        """The estimates, and the values with which the model fits. With a steering wheel, also of its ratio."""
        unseen = {} if self.data.ay_measured else dict.fromkeys((AY_OFFSET, ROLL_GRADIENT, ROLL_AXIS), "it needs ay")
        if not self._vy_known[self.used].any():  # then an offset of both axles only shifts the unseen sideslip
            unseen[steer_offset("rear")] = "it needs a measured vy"
        fixed = [Estimate.undetermined(u.key, u.start, unseen[u.key]) for u in unknowns if u.key in unseen]
        unknowns = [each for each in unknowns if each.key not in unseen]
        if self.data.steering_wheel:
            ratio = self._starts[STEERING_RATIO]
            unknowns.append(Unknown(STEERING_RATIO, ratio, 0.3, 0.05, (ratio / 5, ratio * 5), True, floor=0.01))
        # Start with grip to spare: a model that slides where the vehicle did not has no slope to follow.
        reached = np.abs(self._smoothed(self.data.ay)[self.used]).max() / GRAVITY
        guess = {each.key: max(each.start, 1.3 * reached) for each in unknowns if each.key.endswith("friction_y")}
        guess |= self._best_dead_times({each.key: each.start for each in unknowns} | guess)
        fit = Fit(self._residuals, [0.01, 0.01 / self._vehicle.wheelbase, 1e-4], self.used.sum() * self.data.period)
        return _in_balance(fit.run(unknowns, guess, self._doubts)) + fixed, fit.values


def _in_balance(estimates: list[Estimate]) -> list[Estimate]:
    """The ratio of the axles' stiffness decides how a vehicle handles. So while one is not known, the other is kept
    only if its start lies outside its interval by more than the interval's width.
    """
    pair = [each for each in estimates if each.key.endswith("cornering_stiffness")]
    near_start = [e for e in pair if e.kept and max(e.low / e.start, e.start / e.high) < e.high / e.low]
    unpaired = [] if all(each.known for each in pair) else near_start
    return [each.withdrawn("the other axle's is not known") if each in unpaired else each for each in estimates]
