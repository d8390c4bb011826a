"""The controllers for a real vehicle: sampled, with lagging motors and tyres, and with no rates measured.

The tracker minimises the same cost as the ideal one, on a model that has these lags. A Kalman filter supplies
the states that the estimator does not. Where the weights ask for more than the lags allow, the force weights
are raised until the loop keeps its margin.
"""

import math
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm, solve_discrete_are

from vehicle_control.motion.linkage.ideal import AngleResponse
from vehicle_control.motion.linkage.options import force_limits, linkage_options, weight_vector
from vehicle_model.errors import InputError
from vehicle_model.linkage import DIFFERENTIAL, OUTPUTS, LinkageModel, mechanisms, motion
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.tyre import carcass_damping_time, grip

MEASURED = 4  # the first states: both steer angles, sideslip and yaw rate
STATE_COUNT = 16
HIGHEST_SENSITIVITY = 1.7  # of the loop at the motors: at least 34° and 7.7 dB in both inputs at once
_SHORTEST_LAG = 2e-4  # s


class LaggedModel:
    """The linear multi-body model, with the axles' differential torques (as forces, N) for inputs.

    After the six states come, for front and rear each: the slip angle that the tyres feel, the longitudinal
    carcass force, the tread's sliding speed, the motor's force, and a Padé state for the dead time.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        speed, state, asked = ca.SX.sym("speed"), ca.SX.sym("state", STATE_COUNT), ca.SX.sym("asked", 2)
        felt, carcass, sliding, motor, waiting = ca.vertsplit(state[6:], 2)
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
        forces = ca.DM(DIFFERENTIAL) @ ca.vertcat(*traction)
        design = ca.SX(mechanisms(vehicle))
        slips = motion(vehicle, design, speed, state[:6], forces).slip_angle
        relaxing, damped = [], []
        creep = 1 / (1 + 10 * speed * speed / (GRAVITY * vehicle.wheelbase))  # the rubber's damping, as in `dynamics`
        for k, corner in enumerate(vehicle.corners[::2]):
            relaxing.append(((slips[2 * k] + slips[2 * k + 1]) / 2 - felt[k]) * speed / corner.tyre.relaxation_y)
            damped += 2 * [felt[k] + 8 * carcass_damping_time(corner.tyre) * creep * relaxing[k]]
        moving = motion(vehicle, design, speed, state[:6], forces, damped)
        rates = ca.vertcat(moving.rates, *relaxing, *(rate for pair in zip(*lagging, strict=True) for rate in pair))
        both = ca.vertcat(state, asked)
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

    x = p + correction (y − p[:4]);  u = feedforward r − feedback x;  next p = transition x + effect u.
    """

    transition: np.ndarray
    effect: np.ndarray
    correction: np.ndarray
    feedback: np.ndarray
    feedforward: np.ndarray
    holding: np.ndarray  # the steady inputs for each wanted output

    def regulator(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A, B, C and D from the measured states to minus the inputs."""
        kept = np.eye(STATE_COUNT) - self.correction @ np.eye(MEASURED, STATE_COUNT)
        closed = self.transition - self.effect @ self.feedback
        return closed @ kept, closed @ self.correction, self.feedback @ kept, self.feedback @ self.correction


def _correction(vehicle: Vehicle, a: np.ndarray, b: np.ndarray, speed: float) -> np.ndarray:
    """Kalman gain, for errors in the motors' forces, the tyres' side forces and the estimator's sideslip."""
    sensors, dt = vehicle.sensors, vehicle.cycle
    disturbed = np.zeros((STATE_COUNT, 3))
    disturbed[6:8, :2] = np.eye(2) * 0.1 * dt
    disturbed[2, 2] = 0.3 * dt / speed
    noise = np.hstack((b * 0.1 * force_limits(vehicle), a @ disturbed))
    angle = sensors.joints.steer_angle
    steer = math.hypot(angle.noise, angle.resolution, 1e-4) if angle else 1e-2
    errors = np.diag([steer, steer, 0.003 / speed, math.hypot(sensors.imu.angular_rate.noise, 5e-4)]) ** 2
    covariance = solve_discrete_are(a.T, np.eye(STATE_COUNT, MEASURED), noise @ noise.T, errors)
    return np.linalg.solve(covariance[:MEASURED, :MEASURED] + errors, covariance[:MEASURED]).T


def design_tracker(model: LaggedModel, speed: float) -> SampledTracker:
    vehicle = model.vehicle
    a, b = model.sampled(speed)
    weights = weight_vector(vehicle)
    state_cost = np.diag(np.concatenate((weights[:6], np.zeros(STATE_COUNT - 6))))
    plant = _response(a, b, np.eye(MEASURED, STATE_COUNT))
    limits = force_limits(vehicle)
    try:
        correction, candidates = _correction(vehicle, a, b, speed), []
        steady = np.linalg.solve(np.eye(STATE_COUNT) - a, b)
        holding = np.linalg.inv(steady[OUTPUTS])
        for raised in 3.0 ** np.arange(16):
            input_cost = np.diag(2 * raised * weights[6:]) / vehicle.control.gain_scale**2
            cost = solve_discrete_are(a, b, state_cost, input_cost)
            feedback = np.linalg.solve(input_cost + b.T @ cost @ b, b.T @ cost @ a)
            tracker = SampledTracker(a, b, correction, feedback, (np.eye(2) + feedback @ steady) @ holding, holding)
            *dynamics, direct = tracker.regulator()
            loop = (_response(*dynamics) + direct) @ plant * limits / limits[:, None]
            candidates.append((1 / np.linalg.svd(np.eye(2) + loop, compute_uv=False).min(), tracker))
            if candidates[-1][0] <= HIGHEST_SENSITIVITY:
                break
    except (np.linalg.LinAlgError, ValueError):
        raise InputError(f"{vehicle.name}: the motors cannot steer this vehicle at {speed:.3g} m/s") from None
    return min(candidates, key=lambda candidate: candidate[0])[1]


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
