"""What the correction takes, keeps and gives."""

from typing import Annotated, NamedTuple

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.tyre_model import TyreMemory, TyreModel
from vehicle_control.estimation.kalman.records import Four, Three, Two
from vehicle_model.expressions import Expr


class Fix(NamedTuple):
    """A GNSS velocity, and the velocity that the IMU has added since it was measured, in its reckoned frame."""

    present: Expr
    velocity: Two
    gained: Two
    in_use: Expr  # 1 if fixes have lately been accepted


class CorrectionMemory(NamedTuple):
    """What the correction keeps between cycles."""

    tyres: Annotated[list[TyreMemory], 4]
    wheel_residuals: Four
    wheel_noise_variance: Expr  # (m/s)², as seen: roughness and encoder ticks included
    mean_wheel_speeds: Four
    force_residuals: Three  # smoothed: front axle, rear axle, forward
    still_for: Expr  # s
    rejected_for: Expr  # s for which no wheel speed was accepted, though some were offered


class Findings(NamedTuple):
    """What a correction gives besides the state."""

    tyres: TyreModel
    residuals: Annotated[list[Expr], model.MEASUREMENTS]
    axle_forces: Two  # N sideways, as the IMU shows them
    drive_forces: Four  # N, as the torques give them
    drive_force_changes: Four  # N by which each has lately changed
    timing_deviations: Four  # m/s, of each wheel's predicted speed
    missing_force: Expr  # N along the direction of rolling that the body shows and no torque explains
    acceleration: Two
    yaw_rate: Expr
    added_variances: Three  # of vx, vy and yaw rate, beyond the covariance: errors that last
    wheel_speed_noise: Expr  # m/s, of one sample, as seen
    slip_angle_deviations: Two  # of each axle's estimate
    gnss_used: Expr
    wheels_used: Expr  # how many
