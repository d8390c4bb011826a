"""The steering actuators: dead time, lag, rate limit and encoder offset, from commanded and measured angles."""

from dataclasses import dataclass, replace
from functools import cache
from math import radians, tau

import casadi as ca
import numpy as np

from vehicle_control.estimation.calibration import encoder_offsets
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.parameters.actuators import SteerActuator
from vehicle_tools.identify.fitting import Estimate, Fit, Unknown, Values, start_to_start
from vehicle_tools.logs.filters import busiest, filled, near, smoothed
from vehicle_tools.logs.log import Log, Signals

AXLE_CORNERS = {"front": ("fl", "fr"), "rear": ("rl", "rr")}
_MOST_SAMPLES = 8000
_CHUNK = 500  # samples that one call of the actuator's model steps through
_LEAST_STEERING = 0.004  # rad between the extremes of the commands
_TIME_FLOOR, _RATE_FLOOR = 0.001, 0.02  # s and a share: a clock's resolution, and the effect of the steering's load
_ENCODER_FLOOR = radians(0.01)
_AT_THE_LIMIT, _LIMIT_TIME = 0.9, 0.1  # share of the rate, and s that the steering must spend above it


@dataclass
class SteeringFit:
    """One actuator's angles, for the report. `axle` names it: an axle, or one side such as `front.left`."""

    axle: str
    t: np.ndarray
    commanded: np.ndarray
    measured: np.ndarray
    modelled: np.ndarray


def place_of(corner: Corner) -> str:
    """The section of the vehicle file for one wheel, such as `front.left`."""
    return f"{'front' if corner.x > 0 else 'rear'}.{'left' if corner.side > 0 else 'right'}"


@cache
def _actuator_kernel() -> Kernel:
    """A rate-limited lag, stepped exactly through the two commands that a dead time puts into each period."""
    angle, given = ca.SX.sym("angle"), ca.SX.sym("given", 6)
    older, newer, first_span, second_span, lag, rate = ca.vertsplit(given)
    after = angle
    for command, span in ((older, first_span), (newer, second_span)):
        gap = command - after
        limited = ca.fmin(ca.fmax(ca.fabs(gap) / rate - lag, 0), span)  # s at the rate limit
        after = command - (gap - ca.sign(gap) * rate * limited) * ca.exp((limited - span) / lag)
    return Kernel(ca.Function("actuator", [angle, given], [after]).mapaccum(_CHUNK).expand())


def response(commands: np.ndarray, lag: float, dead_time: float, rate: float, period: float) -> np.ndarray:
    """The angle at each sample, for commands that are held from one sample to the next."""
    kernel, (whole, part) = _actuator_kernel(), divmod(dead_time, period)
    delayed = np.pad(commands, (int(whole) + 1, _CHUNK), mode="edge")
    table = kernel.inputs[1].reshape(_CHUNK, -1)
    table[:, 2:] = part, period - part, max(lag, 1e-9), rate
    angles = [commands[:1].astype(float)]
    for first in range(0, len(commands) - 1, _CHUNK):
        kernel.inputs[0][:] = angles[-1][-1]
        table[:, 0], table[:, 1] = delayed[first : first + _CHUNK], delayed[first + 1 : first + _CHUNK + 1]
        kernel.run()
        angles.append(kernel.outputs[0].copy())
    return np.concatenate(angles)[: len(commands)]


def is_measured(signals: Signals, axle: str) -> bool:
    """Whether the log has a steer angle of this axle."""
    return any(f"steer_{corner}" in signals for corner in AXLE_CORNERS[axle])


def steer_angles(signals: Signals, vehicle: Vehicle, period: float, values: Values | None = None) -> np.ndarray:
    """A row for each wheel: measured, or else the other wheel's, or what its commands give, or zero.

    `values` replace the actuators' lags and dead times.
    """
    angles = np.zeros((4, len(signals["t"])))
    for corner in vehicle.corners:
        axle, actuator = "front" if corner.x > 0 else "rear", corner.steer
        pair = AXLE_CORNERS[axle][:: int(corner.side)]
        names = [name for kind in ("steer", "steer_cmd") for wheel in pair if (name := f"{kind}_{wheel}") in signals]
        if is_measured(signals, axle):
            angles[corner.index] = signals[names[0]]
        elif names and corner.steering.actuated:
            lag, dead_time = (
                (values or {}).get(f"{axle}.steer.{key}", getattr(actuator, key)) for key in ("lag", "dead_time")
            )
            commands = np.clip(filled(signals[names[0]]), actuator.lower, actuator.upper)
            angles[corner.index] = response(commands, lag, dead_time, actuator.rate, period)
    return angles


def reading_errors(signals: Signals, vehicle: Vehicle) -> np.ndarray:
    """A column of what `steer_angles` exceeds each actuator's angle by, as the file has it. Commands have none."""
    measured = [is_measured(signals, axle) for axle in AXLE_CORNERS for _ in range(2)]
    joints = vehicle.sensors.joints
    fixed = [corner.steering.arrangement == "fixed" for corner in vehicle.corners]
    of_axle = np.repeat([joints.front_steer_offset, joints.rear_steer_offset], 2)  # there it states a thrust angle
    return np.where(measured, encoder_offsets(vehicle), of_axle * fixed)[:, None]


def actuator_unknowns(axle: str, actuator: SteerActuator) -> list[Unknown]:
    """Lag, dead time and rate, under the keys of an axle or of one of its sides."""
    return [
        Unknown(f"{axle}.steer.lag", actuator.lag, 0.2, 0.015, (0.0, 2.0), floor=_TIME_FLOOR),
        Unknown(f"{axle}.steer.dead_time", actuator.dead_time, 0.2, 0.015, (0.0, 2.0), floor=_TIME_FLOOR),
        Unknown(f"{axle}.steer.rate", actuator.rate, 1.0, 0.1, (1e-3, 1e3), relative=True, floor=_RATE_FLOOR),
    ]


def _mean_of(signals: Signals, name: str, corners: tuple[Corner, ...]) -> np.ndarray | None:
    columns = [signals[key] for corner in corners if (key := f"{name}_{corner.name}") in signals]
    return np.mean(columns, axis=0, dtype=float) if columns else None


def _delay(commanded: np.ndarray, measured: np.ndarray, period: float) -> float:
    """By which shift the two agree best."""
    shifts = range(min(int(1.0 / period), len(commanded) // 2) + 1)
    return period * min(shifts, key=lambda k: np.var(measured[k:] - commanded[: len(commanded) - k]))


def _counting_turns(measured: np.ndarray, commanded: np.ndarray) -> np.ndarray:
    """The reading of an encoder that may wrap, on the same turn as its commands."""
    unwrapped = np.unwrap(measured)
    return unwrapped - tau * np.round(np.median(unwrapped - commanded) / tau)


def fit_actuator(log: Log, vehicle: Vehicle, corners: tuple[Corner, ...]) -> tuple[list[Estimate], SteeringFit | None]:
    """Fit the actuator of one wheel, or of two linked ones. Its `encoder_offset` is the whole error of the reading."""
    signals, period, actuator = log.signals(log.even_times(), sensors_first=True), log.period, corners[0].steer
    place = place_of(corners[0]) if len(corners) == 1 else place_of(corners[0]).partition(".")[0]
    encoder, stated = vehicle.sensors.joints.steer_angle, encoder_offsets(vehicle)
    floor = max(start_to_start(encoder) if encoder else 0.0, _ENCODER_FLOOR)
    start = float(np.mean([stated[corner.index] for corner in corners]))
    offset = Unknown(f"{place}.encoder_offset", start, 0.05, 0.002, (-0.2, 0.2), nuisance=True, floor=floor)
    unknowns = [*actuator_unknowns(place, actuator), offset]
    lag, dead_time, limit = (each.key for each in unknowns[:3])
    commanded, measured = (_mean_of(signals, name, corners) for name in ("steer_cmd", "steer"))
    if commanded is None or measured is None:
        note = f"the log has no steering {'commands' if commanded is None else 'angle'} for it"
        return [Estimate.undetermined(u.key, u.start, note) for u in unknowns], None
    unknown = ~np.isfinite(commanded + measured)
    for corner in corners:
        unknown |= signals[f"fault_{corner.name}"] > 0 if f"fault_{corner.name}" in signals else False
    usable = ~near(unknown, int(0.5 / period))
    commanded, measured = np.clip(filled(commanded), actuator.lower, actuator.upper), filled(measured)
    measured = _counting_turns(measured, commanded) if actuator.continuous else measured
    rate = usable * np.abs(np.gradient(smoothed(measured, 10.0, period), period))
    rows = busiest(rate, _MOST_SAMPLES)
    commanded, measured, usable, rate = commanded[rows], measured[rows], usable[rows], rate[rows]
    if usable.sum() * period < 1.0:
        return [Estimate.undetermined(u.key, u.start, "the log has too little of it") for u in unknowns], None
    steered, fastest = np.ptp(commanded[usable]) >= _LEAST_STEERING, float(rate.max())

    def modelled(values: Values) -> np.ndarray:
        return response(commanded, values[lag], values[dead_time], values[limit], period) + values[offset.key]

    def doubts(values: Values) -> dict[str, str]:
        if not steered:
            return dict.fromkeys((lag, dead_time, limit), "it was hardly steered")
        reached = (rate > _AT_THE_LIMIT * values[limit]).sum() * period > _LIMIT_TIME
        return {} if reached else {limit: f"the steering never stayed at a limit; it reached {fastest:.2g} rad/s"}

    half = _delay(commanded, measured, period) / 2 + 1e-3
    guess = {lag: half, dead_time: half, limit: max(1.1 * fastest, 2e-3)} if steered else {}
    fit = Fit(lambda values: (measured - modelled(values))[None, usable], [1e-4], usable.sum() * period)
    estimates = fit.run(unknowns, guess, doubts)
    if not estimates[2].known and actuator.rate > fastest:  # its interval only says how fast the steering went
        estimates[2] = Estimate.undetermined(limit, actuator.rate, estimates[2].note)
    return estimates, SteeringFit(place, signals["t"][rows], commanded, measured, modelled(fit.values))


def fit_steering(log: Log, vehicle: Vehicle, axle: str) -> tuple[list[Estimate], SteeringFit | None]:
    """`fit_actuator` for an axle's linked wheels or else its left one, under the axle's keys."""
    pair = vehicle.corners[:2] if axle == "front" else vehicle.corners[2:]
    estimates, fit = fit_actuator(log, vehicle, pair if pair[0].steering.linked else pair[:1])
    return [replace(each, key=each.key.replace(".left", "")) for each in estimates], fit and replace(fit, axle=axle)
