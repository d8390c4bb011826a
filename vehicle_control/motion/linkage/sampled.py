"""The controllers for a real vehicle: sampled, with lagging motors and tyres, and with no rates measured.

The tracker minimises the same cost as the ideal one, on a model that has these lags. A Kalman filter supplies
the states that the estimator does not, and learns how far the vehicle deviates from the linear model.
Where the weights ask for more than the lags allow, the forces get dearer or the filter slower, until the
loop keeps its margin.
"""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm, solve_discrete_are

from vehicle_control.motion.linkage.ideal import AngleResponse
from vehicle_control.motion.linkage.options import force_limits, linkage_options, weight_vector
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.steering.linkage import DIFFERENTIAL, OUTPUTS, LinkageModel, mechanisms, motion
from vehicle_model.tyres.magic_formula import carcass_damping_time, grip

MEASURED = 4  # the first states: both steer angles, sideslip and yaw rate
DEVIATIONS = slice(16, 20)  # the last states
STATE_COUNT = 20
_DRIFT = np.array([1.2, 1.2, 0.05, 0.05])  # how much of `deviation_sizes` the filter expects in one second
_FORGETTING_TIME = 10.0  # s; keeps a deviation that cannot be seen from growing
HIGHEST_SENSITIVITY = 1.7  # of the loop at the motors: at least 34° and 7.7 dB in both inputs at once
_SHORTEST_LAG = 2e-4  # s


class LaggedModel:
    """The linear multi-body model, with the axles' differential torques (as forces, N) for inputs.

    After the six states come, for front and rear each: the slip angle that the tyres feel, the longitudinal
    carcass force, the tread's sliding speed, the motor's force, and a Padé state for the dead time. Last are
    the slowly changing deviations from this model: slip angle and force that have no effect.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        speed, state, asked = ca.SX.sym("speed"), ca.SX.sym("state", STATE_COUNT), ca.SX.sym("asked", 2)
        felt, carcass, sliding, motor, waiting, slip_loss, force_loss = ca.vertsplit(state[6:], 2)
        traction, lagging = [], []
        for k, corner in enumerate(vehicle.corners[::2]):
            tyre = corner.tyre
            stiffness = grip(tyre, corner.static_load).slip_stiffness
            carcass_rate = (stiffness * sliding[k] - speed * carcass[k]) / tyre.relaxation_x
            traction.append(carcass[k] + carcass_damping_time(tyre) * carcass_rate)
            dead_time = max(corner.motor.dead_time + vehicle.sensors.imu.delay, _SHORTEST_LAG)
            lagging.append(
                (
                    carcass_rate,
                    (motor[k] - traction[k]) * tyre.radius**2 / tyre.inertia,
                    (2 * waiting[k] - asked[k] - motor[k]) / max(corner.motor.lag, _SHORTEST_LAG),
                    (asked[k] - waiting[k]) * 2 / dead_time,
                )
            )
        forces = ca.DM(DIFFERENTIAL) @ (ca.vertcat(*traction) - force_loss)
        design = ca.SX(mechanisms(vehicle))
        slips = motion(vehicle, design, speed, state[:6], forces).slip_angle
        relaxing, damped = [], []
        creep = 1 / (1 + 10 * speed * speed / (GRAVITY * vehicle.wheelbase))  # the rubber's damping, as in `dynamics`
        for k, corner in enumerate(vehicle.corners[::2]):
            relaxing.append(((slips[2 * k] + slips[2 * k + 1]) / 2 - felt[k]) * speed / corner.tyre.relaxation_y)
            damped += 2 * [felt[k] - slip_loss[k] + 8 * carcass_damping_time(corner.tyre) * creep * relaxing[k]]
        moving = motion(vehicle, design, speed, state[:6], forces, damped)
        rates = ca.vertcat(moving.rates, *relaxing, *(rate for pair in zip(*lagging, strict=True) for rate in pair))
        rates, both = ca.vertcat(rates, -state[DEVIATIONS] / _FORGETTING_TIME), ca.vertcat(state, asked)
        self._jacobian = ca.Function("lagged", [speed, both], [ca.jacobian(rates, both)])

    def continuous(self, speed: float) -> tuple[np.ndarray, np.ndarray]:
        both = self._jacobian(speed, 0).full()
        if self.vehicle.rear.steering.arrangement != "passive":  # its angle and rate stay at zero
            both[[1, 5], [1, 5]] = -1 / self.vehicle.cycle
        return both[:, :STATE_COUNT], both[:, STATE_COUNT:]

    def sampled(self, speed: float) -> tuple[np.ndarray, np.ndarray]:
        """A and B over one control cycle."""
        held = np.zeros((STATE_COUNT + 2, STATE_COUNT + 2))
        held[:STATE_COUNT] = np.hstack(self.continuous(speed))
        moved = expm(held * self.vehicle.cycle)[:STATE_COUNT]
        return moved[:, :STATE_COUNT], moved[:, STATE_COUNT:]


def _response(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """C (zI − A)⁻¹ B, from 1% of the Nyquist frequency up to it."""
    z = np.exp(1j * math.pi * np.geomspace(0.01, 1, 40))
    return c @ np.linalg.solve(z[:, None, None] * np.eye(len(a)) - a, np.broadcast_to(b, (len(z), *b.shape)))


class SampledTracker(NamedTuple):
    """At one speed. With the predicted state p, the measured states y and the wanted outputs r:

    x = p + correction (y − p[:4]);  u = feedforward (r + lag ṙ) − feedback x;  next p = transition x + effect u.
    """

    transition: np.ndarray
    effect: np.ndarray
    correction: np.ndarray
    feedback: np.ndarray
    feedforward: np.ndarray
    lag: np.ndarray  # s, by which the outputs trail a ramp in each wanted one
    holding: np.ndarray  # the steady inputs for each wanted output and each deviation
    steady: np.ndarray  # the steady state for each wanted output, without the deviations

    def regulator(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A, B, C and D from the measured states to minus the inputs."""
        kept = np.eye(STATE_COUNT) - self.correction @ np.eye(MEASURED, STATE_COUNT)
        closed = self.transition - self.effect @ self.feedback
        return closed @ kept, closed @ self.correction, self.feedback @ kept, self.feedback @ self.correction


def deviation_sizes(vehicle: Vehicle) -> np.ndarray:
    """The slip angles at which linear tyres would reach their peak force, and the motors' limits."""
    grips = [grip(corner.tyre, corner.static_load) for corner in vehicle.corners[::2]]
    return np.array([*(each.peak_y / each.cornering_stiffness for each in grips), *force_limits(vehicle)])


def _correction(vehicle: Vehicle, a: np.ndarray, b: np.ndarray, speed: float, haste: float) -> np.ndarray:
    """Kalman gain, for errors in the motors' forces, the tyres' side forces and the estimator's sideslip."""
    sensors, dt, limits = vehicle.sensors, vehicle.cycle, force_limits(vehicle)
    disturbed = np.zeros((STATE_COUNT, 5))
    disturbed[2, 0] = 0.3 * dt / speed
    disturbed[DEVIATIONS, 1:] = math.sqrt(dt) * np.diag(haste * _DRIFT * deviation_sizes(vehicle))
    noise = np.hstack((b * 0.1 * limits, a @ disturbed))
    angle = sensors.joints.steer_angle
    steer = math.hypot(angle.noise, angle.resolution, 1e-4) if angle else 1e-2
    errors = np.diag([steer, steer, 0.003 / speed, math.hypot(sensors.imu.angular_rate.noise, 5e-4)]) ** 2
    covariance = solve_discrete_are(a.T, np.eye(STATE_COUNT, MEASURED), noise @ noise.T, errors)
    return np.linalg.solve(covariance[:MEASURED, :MEASURED] + errors, covariance[:MEASURED]).T


def _tracker(a: np.ndarray, b: np.ndarray, correction: np.ndarray, weights: np.ndarray, dt: float) -> SampledTracker:
    """The LQ regulator about the steady state that gives the wanted outputs in spite of the deviations."""
    own = DEVIATIONS.start
    own_a, own_b, identity = a[:own, :own], b[:own], np.eye(own)
    input_cost = np.diag(2 * weights[6:])  # two wheels pay for each input
    cost = solve_discrete_are(own_a, own_b, np.diag(np.concatenate((weights[:6], np.zeros(own - 6)))), input_cost)
    feedback = np.linalg.solve(input_cost + own_b.T @ cost @ own_b, own_b.T @ cost @ own_a)
    settling = np.linalg.inv(identity - own_a + own_b @ feedback)
    feedforward = np.linalg.inv((settling @ own_b)[OUTPUTS])
    steady, pushed = settling @ own_b @ feedforward, settling @ a[:own, DEVIATIONS]
    cancelling = feedforward @ pushed[OUTPUTS]
    holding = np.hstack((feedforward - feedback @ steady, -cancelling - feedback @ (pushed - steady @ pushed[OUTPUTS])))
    lag = dt * (settling @ steady)[OUTPUTS]
    return SampledTracker(a, b, correction, np.hstack((feedback, cancelling)), feedforward, lag, holding, steady)


def design_tracker(model: LaggedModel, speed: float) -> SampledTracker:
    vehicle = model.vehicle
    a, b = model.sampled(speed)
    plant, limits = _response(a, b, np.eye(MEASURED, STATE_COUNT)), force_limits(vehicle)
    weights = weight_vector(vehicle) * np.repeat([vehicle.control.gain_scale**2, 1.0], [6, 2])
    correction = cache(lambda calmer: _correction(vehicle, a, b, speed, 0.4**calmer))

    def designed(softer: int, calmer: int) -> tuple[float, SampledTracker]:
        """With dearer forces and a slower filter, by so many steps. Also gives the loop's highest sensitivity."""
        tracker = _tracker(a, b, correction(calmer), weights * np.repeat([1.0, 3.0**softer], [6, 2]), vehicle.cycle)
        *dynamics, direct = tracker.regulator()
        loop = (_response(*dynamics) + direct) @ plant * limits / limits[:, None]
        return 1 / np.linalg.svd(np.eye(2) + loop, compute_uv=False).min(), tracker

    try:
        softer = calmer = 0
        sensitivity, tracker = designed(0, 0)
        while sensitivity > HIGHEST_SENSITIVITY and softer + calmer < 16:
            trial = designed(softer + 1, calmer)
            if trial[0] < 0.95 * sensitivity:
                softer, (sensitivity, tracker) = softer + 1, trial
            elif calmer < 4:
                calmer += 1
                sensitivity, tracker = designed(softer, calmer)
            else:  # an unstable linkage sets a floor that neither step lowers
                break
    except (np.linalg.LinAlgError, ValueError):
        raise InputError(f"{vehicle.name}: the motors cannot steer this vehicle at {speed:.3g} m/s") from None
    return tracker


def design_angle_loop(model: LaggedModel, ideal: LinkageModel, speed: float) -> tuple[float, float]:
    """Gain (N/rad) and reset time (s) of the PI controller: the ideal ones, with less gain if the lags need it."""
    vehicle = model.vehicle
    wanted = linkage_options(vehicle).angle_time_constant / vehicle.control.gain_scale
    gain, reset_time = AngleResponse.of(ideal, speed).pi_gains(wanted)
    a, b = model.sampled(speed)
    plant = _response(a, b[:, :1], np.eye(1, STATE_COUNT)).ravel()
    for _ in range(20):
        if np.abs(1 + gain * plant).min() >= 1 / HIGHEST_SENSITIVITY:
            break
        gain *= 0.85
    return gain, reset_time
