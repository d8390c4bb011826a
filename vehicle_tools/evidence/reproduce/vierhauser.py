"""Vierhauser (2017): the linear model of a car with a loose rack, its controllers, and the hand-over."""

import math

import numpy as np
from scipy.optimize import brentq

from vehicle_control.motion.torque_steering import controllers
from vehicle_control.motion.torque_steering.blend import SpeedBlend
from vehicle_control.motion.torque_steering.linear import APPLIED, Controller, discretise, sample
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.rack import ANGLE, ANGLE_RATE, RackModel, two_track_model
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import Row

THESIS = "Vierhauser"
KMH = 1 / 3.6
STEERING_RATIO = 5.75  # rad per m of rack; Table 3.3, like the next two
TOE_IN = (0.0012, 0.0014)
LOAD_LEVER = 0.045 / STEERING_RATIO


def _model(vehicle: Vehicle, kmh: float) -> RackModel:
    return two_track_model(vehicle, kmh * KMH, TOE_IN, LOAD_LEVER)


def _transfer_function_rows(suv: Vehicle) -> list[Row]:
    """Eq. 5.1 comes out only without the rack's damping. Its torque difference turns the car right."""
    numerator, denominator = _model(changed(suv, {"front.steering.damping": 0}), 20).polynomials()
    zeros, poles = np.sort(-np.roots(numerator).real), np.roots(denominator)
    real, pair = np.sort(-poles[poles.imag == 0].real), poles[poles.imag > 0][0]
    results = [
        ("gain", -0.02231, -numerator[0] / STEERING_RATIO),
        *((f"zero {i + 1}", published, zeros[i]) for i, published in enumerate((29.13, 46.41))),
        *((f"real pole {i + 1}", published, real[i]) for i, published in enumerate((2.069, 16.67, 29.18))),
        ("rack's pair, coefficient of s", 30.81, -2 * pair.real),
        ("rack's pair, constant", 415.9, abs(pair) ** 2),
    ]
    return [Row.relative(THESIS, f"Eq. 5.1 at 20 km/h: {name}", value, ours, 0.01) for name, value, ours in results]


def _speed_rows(suv: Vehicle) -> list[Row]:
    resonance = _model(suv, 100).rack_mode().imag / (2 * math.pi)
    unstable = (kmh for kmh in range(5, 301) if np.linalg.eigvals(_model(suv, kmh).dynamics).real.max() >= 0)
    highest = next(unstable, 301) - 1
    crossing = brentq(lambda kmh: np.roots(_model(suv, kmh).polynomials()[0]).real.max(), 20, 200)
    return [
        Row.relative(THESIS, "Rack resonance at 100 km/h, Hz", 3.2, resonance, 0.05),
        Row(THESIS, "Stable up to, km/h (searched to 300)", 200.0, float(highest), "at least", highest >= 200),
        Row.absolute(THESIS, "A zero turns positive at, km/h", 100.0, crossing, 15.0),
    ]


def _sine_lag(suv: Vehicle, controller: Controller, held: tuple[int, ...] = ()) -> float:
    """Milliseconds by which the rack follows a 1 Hz sine of 1 cm: the five-state model with dry friction, at 1 kHz."""
    dt, model, steering = 0.001, _model(suv, 20), suv.front.steering
    transition, drive, _ = sample(model.dynamics, model.drive[:, None], dt)
    blend = SpeedBlend([0.0, 1.0], [discretise(controller, dt, held)] * 2)
    grip, limit = steering.friction / steering.inertia * dt, suv.front.motor.max_torque
    times, state, angles = np.arange(0, 4, dt), np.zeros(5), []
    for target in 0.01 * STEERING_RATIO * np.sin(2 * math.pi * times):
        angles.append(state[ANGLE])
        torque = blend.step((target, state[ANGLE], state[ANGLE_RATE], 0.0, 0.0), 0.0, -limit, limit)
        state = transition @ state + drive[:, 0] * torque
        state[ANGLE_RATE] -= min(max(state[ANGLE_RATE], -grip), grip)
    settled = times >= 2
    fundamental = (np.array(angles) * np.exp(-2j * math.pi * times))[settled].sum()
    return float(-np.angle(1j * fundamental) / (2 * math.pi) * 1000)


def _lag_row(suv: Vehicle) -> Row:
    """With the gains of Tables 5.1 and 5.2."""
    shape = controllers.CascadeShape(np.convolve([1, 2.069], [1, 30.81, 20.394**2]), np.array([1, 46.41]))
    cascade = _sine_lag(suv, controllers.cascade(7.5e4 / STEERING_RATIO, 1.0, shape))
    observer = controllers.state_feedback(_model(suv, 20).polynomials(), 5e5 / STEERING_RATIO, 1e5 / STEERING_RATIO)
    feedback = _sine_lag(suv, observer, (APPLIED,))
    name = "Lag at 1 Hz and 20 km/h: cascade, state feedback"
    return Row(THESIS, name, "cascade lags less", f"{cascade:.0f} ms, {feedback:.0f} ms", "order", cascade < feedback)


def _hand_over_row(kmh: float) -> Row:
    """The full plant and stack in a 3 m/s² bend, with the thesis's target: the rack's position."""
    settings = {"control.options.rack_cascade.yaw_loop": False, "scenario.manoeuvre.hold": 8}
    config = {"scenario": "steering_failure", "controller": "rack_cascade", "speed": kmh * KMH, "settings": settings}
    result = simulate(RunConfig.model_validate(config))
    t, angle = result.signals["t"], result.signals["steer_fl"] + result.signals["steer_fr"]
    yaw_change = result.metrics["yaw_rate_change"]
    rack_change = angle[t >= 8].mean() / angle[(t >= 3.5) & (t <= 4)].mean() - 1
    ours = f"{yaw_change:+.1%} at rack {rack_change:+.1%}"
    passed = bool(abs(rack_change) <= 0.02 and yaw_change > max(rack_change, 0.0) + 0.01)
    return Row(THESIS, f"Yaw rate after hand-over at {kmh:g} km/h", "higher at the same rack", ours, "sign", passed)


def rows() -> list[Row]:
    suv = load_vehicle("suv")
    return [*_transfer_function_rows(suv), *_speed_rows(suv), _lag_row(suv), _hand_over_row(20), _hand_over_row(42)]
