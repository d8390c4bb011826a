"""When a parameter is learnt: only while the motion shows it.

Otherwise it is considered but not changed, so that its uncertainty stays in the covariance and steady driving cannot
make it drift.
"""

import casadi as ca

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.correction.records import Fix
from vehicle_control.estimation.correction.tyre_model import TyreModel, Wheel, WheelInputs
from vehicle_control.estimation.filter_model import InertialMemory
from vehicle_control.estimation.filter_parameters import FilterParameters
from vehicle_model.expressions import Expr, clamp
from vehicle_model.parameters import GRAVITY

# When the motion shows a parameter. Each pair is where a condition begins to hold, and where it holds fully.
ROLLING, _FAST = (0.02, 0.1), (0.5, 1.0)  # speed over the natural speed
_NONLINEAR, _SATURATED = (0.3, 0.6), (0.7, 1.2)  # slip over that at which a linear tyre would reach its peak
_TURNING_IN = (0.03, 0.08)  # recent change of the side force, over the weight
_DRIVEN = (0.015, 0.04)  # drive force over the weight
_UNSTEADY = (0.15, 0.4)  # its recent change over itself
_LOCKED = 0.5  # slip ratio


def _ramp(value: Expr, start: Expr, end: Expr) -> Expr:
    return clamp((value - start) / (end - start), 0.0, 1.0)


def learning_gains(
    vehicle: FilterParameters,
    wheels: list[Wheel],
    tyres: TyreModel,
    speed: Expr,
    memory: InertialMemory,
    given: WheelInputs,
    fix: Fix,
) -> Expr:
    """How much each measurement may change each state, from 0 to 1: a row for each state."""
    sound = given.actuators_trusted * _ramp(speed / vehicle.natural_speed, *ROLLING)
    gripping = sound * ca.mmin(ca.vertcat(*given.gripping))
    saturation = ca.mmax(ca.vertcat(*(wheel.saturation for wheel in wheels)))
    linear, unsaturated = (gripping * (1 - _ramp(saturation, *bounds)) for bounds in (_NONLINEAR, _SATURATED))
    turning_in = _ramp(ca.fabs(memory.slow_force[1] - memory.steady_force[1]) / GRAVITY, *_TURNING_IN)
    drive, slow_drive = (
        sum(wheel.drive_force for wheel in wheels),
        sum(wheel.memory.slow_drive_force for wheel in wheels),
    )
    driven = _ramp(ca.fabs(slow_drive) / (vehicle.body.mass * GRAVITY), *_DRIVEN) * given.torque_known
    driven *= 1 - _ramp(ca.fabs(drive - slow_drive) / (ca.fabs(slow_drive) + 1e-9), *_UNSTEADY)
    turning = ca.mmax(ca.fabs(ca.vertcat(*tyres.slip_ratio))) < _LOCKED  # a brake that holds gives any torque

    gains = ca.SX.ones(model.STATES)
    gains[[model.X, model.Y, model.YAW]] = 0.0
    gains[[model.STIFF_FRONT, model.STIFF_REAR]] = (
        unsaturated * turning_in * _ramp(speed / vehicle.natural_speed, *_FAST)
    )
    gains[[model.MASS, model.BRAKE_GAIN]] = sound * driven * turning
    gains[model.RESISTANCE] = unsaturated
    gains[[*model.STEER_OFFSETS, *model.WHEEL_RADII]] = linear
    gains[[model.RADIUS, model.MOUNTING]] = fix.in_use * unsaturated
    gains[[model.BIAS_ROLL, model.BIAS_PITCH]] = 1 - ca.vertcat(*memory.no_gyroscope)
    gains[model.YAW_SCALE] = unsaturated * (1 - memory.no_gyroscope[0])
    gains[[model.BIAS_AX, model.BIAS_AY]] *= 1 - memory.no_gyroscope[0] * (1 - fix.in_use)
    learning = ca.repmat(gains, 1, model.MEASUREMENTS)
    # The tyre model has no say in what a measured speed or rate means.
    learning[[model.RADIUS, model.YAW_SCALE, *model.WHEEL_RADII], model.FRONT_AXLE : model.DRIVE + 1] = 0.0
    return learning
