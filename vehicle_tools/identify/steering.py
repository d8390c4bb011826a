"""The steering actuators: dead time, lag and rate limit, from commanded and measured angles."""

from dataclasses import dataclass

import numpy as np

from vehicle_control.blocks import ActuatorResponse
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.actuators import SteerActuator
from vehicle_tools.identify.fitting import Estimate, Fit, Unknown, Values
from vehicle_tools.logs.filters import busiest, filled, near, smoothed
from vehicle_tools.logs.log import Log, Signals

AXLE_CORNERS = {"front": ("fl", "fr"), "rear": ("rl", "rr")}
_MOST_SAMPLES = 4000


@dataclass
class SteeringFit:
    axle: str
    t: np.ndarray
    commanded: np.ndarray
    measured: np.ndarray
    modelled: np.ndarray


def _coordinate(signals: Signals, name: str, axle: str, linked: bool) -> np.ndarray | None:
    """What one actuator moves: the mean angle of linked wheels, or else one wheel's."""
    columns = [signals[key] for corner in AXLE_CORNERS[axle] if (key := f"{name}_{corner}") in signals]
    return np.mean(columns if linked else columns[:1], axis=0, dtype=float) if columns else None


def response(commands: np.ndarray, lag: float, dead_time: float, rate: float, period: float) -> np.ndarray:
    """The angle at each sample, for commands that are held from one sample to the next."""
    actuator = ActuatorResponse(lag, dead_time, rate, period)
    actuator.start_at(float(commands[0]))
    return np.array([commands[0], *map(actuator.step, commands[:-1].tolist())])


def is_measured(signals: Signals, axle: str) -> bool:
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
            commands = np.clip(filled(signals[names[0]]), -actuator.range, actuator.range)
            angles[corner.index] = response(commands, lag, dead_time, actuator.rate, period)
    return angles


def actuator_unknowns(axle: str, actuator: SteerActuator) -> list[Unknown]:
    return [
        Unknown(f"{axle}.steer.lag", actuator.lag, 0.2, 0.015, (0.0, 2.0)),
        Unknown(f"{axle}.steer.dead_time", actuator.dead_time, 0.2, 0.015, (0.0, 2.0)),
        Unknown(f"{axle}.steer.rate", actuator.rate, 1.0, 0.1, (1e-3, 1e3), relative=True),
    ]


def _delay(commanded: np.ndarray, measured: np.ndarray, period: float) -> float:
    """By which shift the two agree best."""
    shifts = range(min(int(1.0 / period), len(commanded) // 2) + 1)
    return period * min(shifts, key=lambda k: np.var(measured[k:] - commanded[: len(commanded) - k]))


def fit_steering(log: Log, vehicle: Vehicle, axle: str) -> tuple[list[Estimate], SteeringFit | None]:
    signals, period = log.signals(log.even_times(), sensors_first=True), log.period
    actuator, linked = getattr(vehicle, axle).steer, getattr(vehicle, axle).steering.linked
    unknowns = actuator_unknowns(axle, actuator)
    commanded, measured = (_coordinate(signals, name, axle, linked) for name in ("steer_cmd", "steer"))
    if commanded is None or measured is None:
        return [Estimate.undetermined(u.key, u.start, "the log has no steering commands") for u in unknowns], None
    unknown = ~np.isfinite(commanded + measured)
    for corner in AXLE_CORNERS[axle]:
        unknown |= signals[f"fault_{corner}"] > 0 if f"fault_{corner}" in signals else False
    usable = ~near(unknown, int(0.5 / period))
    rate = np.abs(np.gradient(smoothed(measured, 10.0, period), period))
    rows = busiest(usable * rate, _MOST_SAMPLES)
    commanded, measured = np.clip(filled(commanded)[rows], -actuator.range, actuator.range), filled(measured)[rows]
    usable, fastest = usable[rows], float((usable * rate)[rows].max())
    if usable.sum() * period < 1.0 or np.ptp(commanded[usable]) < 0.004:
        return [Estimate.undetermined(u.key, u.start, "this axle was hardly steered") for u in unknowns], None
    offset, limit = f"{axle}.steer.command_offset", f"{axle}.steer.rate"

    def modelled(values: Values) -> np.ndarray:
        lag, dead_time, most = (values[unknown.key] for unknown in unknowns)
        return response(commanded, lag, dead_time, most, period) + values[offset]

    def doubts(values: Values) -> dict[str, str]:
        reached = (usable * rate[rows] > 0.9 * values[limit]).sum() * period > 0.1
        return {} if reached else {limit: f"the steering never stayed at a limit; it reached {fastest:.2g} rad/s"}

    half = _delay(commanded, measured, period) / 2 + 1e-3
    guess = {f"{axle}.steer.lag": half, f"{axle}.steer.dead_time": half, limit: max(1.1 * fastest, 2e-3)}
    fit = Fit(lambda values: (measured - modelled(values))[None, usable], [1e-4], usable.sum() * period)
    estimates = fit.run([*unknowns, Unknown(offset, 0.0, 0.05, 0.002, nuisance=True)], guess, doubts)
    if estimates[2].status == "weak" and actuator.rate > fastest:
        estimates[2] = Estimate.undetermined(limit, actuator.rate, estimates[2].note)
    return estimates, SteeringFit(axle, signals["t"][rows], commanded, measured, modelled(fit.values))
