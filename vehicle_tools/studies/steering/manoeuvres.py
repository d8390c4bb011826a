"""The multi-body model in closed loop with the ideal controllers: exact states, instant motors."""

from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_control.motion.linkage.ideal import Tracker
from vehicle_control.motion.linkage.options import force_limits
from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.steering.linkage import DIFFERENTIAL, MECHANISM_SIZE, body_yaw_inertia, motion
from vehicle_tools.studies.steering.integrator import System

STEERING_LIMIT = 0.6  # rad
SIDESLIP_LIMIT = 0.3  # rad


class TrackingOutputs(NamedTuple):
    lateral_acceleration: Expr
    margin: Expr  # positive until a tyre, all motors, the steering or the sideslip reach their limit
    command: Expr
    sideslip: Expr
    yaw_rate: Expr
    sideslip_wanted: Expr
    yaw_rate_wanted: Expr


def tracking_system(vehicle: Vehicle, speed: float) -> System:
    """The LQ tracker follows a single-track model, whose steer angle changes at a given rate.

    The states are the model's six, the reference's sideslip and yaw rate, and that steer angle.
    """
    state, wanted, command = ca.SX.sym("state", 6), ca.SX.sym("wanted", 2), ca.SX.sym("command")
    design, rate = ca.SX.sym("design", MECHANISM_SIZE), ca.SX.sym("rate")
    feedback, feedforward = ca.SX.sym("feedback", 6, 2), ca.SX.sym("feedforward", 2, 2)  # transposed, as NumPy's rows
    limits = ca.DM(force_limits(vehicle))
    asked = feedforward.T @ wanted - feedback.T @ state
    traction = ca.sparsify(ca.DM(DIFFERENTIAL)) @ clamp(asked, -limits, limits)
    moving = motion(vehicle, design, speed, state, traction)

    a, b = replace(SingleTrack.of(vehicle), yaw_inertia=body_yaw_inertia(vehicle)).state_space(speed)
    to_sideslip = np.array([1 / speed, 1.0])
    reference = ca.DM(to_sideslip[:, None] * a / to_sideslip) @ wanted + ca.DM(to_sideslip * b[:, 0]) * command
    margins = [
        *((moving.peak_traction[i] - ca.fabs(traction[i])) / c.static_load for i, c in enumerate(vehicle.corners)),
        *(load / c.static_load for load, c in zip(moving.wheel_load, vehicle.corners, strict=True)),
        1 - ca.mmin(ca.fabs(asked) / limits),
        1 - ca.mmax(ca.fabs(ca.vertcat(command, state[:2]))) / STEERING_LIMIT,
        1 - ca.fabs(state[2]) / SIDESLIP_LIMIT,
    ]
    outputs = TrackingOutputs(
        moving.lateral_acceleration, ca.mmin(ca.vertcat(*margins)), command, state[2], state[3], wanted[0], wanted[1]
    )
    return System(
        "tracking",
        ca.vertcat(state, wanted, command),
        ca.vertcat(design, ca.vec(feedback), ca.vec(feedforward), rate),
        ca.vertcat(moving.rates, reference, rate),
        ca.vertcat(*outputs),
        scale=(0.02, 0.02, 0.02, 0.1, 0.5, 0.5, 0.02, 0.1, 0.02),
        longest_step=4.0,
    )


def tracking_parameters(design: np.ndarray, tracker: Tracker, index: int, steering_rate: float) -> np.ndarray:
    """For the speed that has this `index` in the tracker."""
    gains = tracker.feedback[index].ravel(), tracker.feedforward[index].ravel()
    return np.concatenate((design, *gains, (steering_rate,)))


def angle_system(vehicle: Vehicle, speed: float) -> System:
    """The PI controller follows a front steer angle that changes at a given rate.

    The states are the model's six, that angle, the integral term as a share of the force limit, and the integral
    of the error's size. The parameters are the design, the gain, the reset time and the rate. The integral term
    is a lag of the limited force: within the limit that is the plain PI law, and at the limit it cannot wind up.
    """
    state, extra = ca.SX.sym("state", 6), ca.SX.sym("extra", 3)
    design, given = ca.SX.sym("design", MECHANISM_SIZE), ca.SX.sym("given", 3)
    error, limit = extra[0] - state[0], float(force_limits(vehicle)[0])
    force = clamp(given[0] * error + extra[1] * limit, -limit, limit)
    moving = motion(vehicle, design, speed, state, ca.vertcat(-force, force, 0, 0))
    return System(
        "angle",
        ca.vertcat(state, extra),
        ca.vertcat(design, given),
        ca.vertcat(moving.rates, given[2], (force / limit - extra[1]) / given[1], ca.fabs(error)),
        ca.vertcat(extra[2], extra[0], state[0], force),
        scale=(0.1, 0.1, 0.1, 0.1, 1.0, 1.0, 0.1, 1.0, 0.05),
        longest_step=1.0,
    )
