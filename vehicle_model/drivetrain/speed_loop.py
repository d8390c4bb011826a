"""The driver of a motor that is commanded by speed: a lag on the command, then a PI loop within the torque limit."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from vehicle_model.drivetrain.couplings import means
from vehicle_model.expressions import Expr, clamp, lag_gain
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

DEFAULT_BANDWIDTH = 25.0  # rad/s: a driver that is tuned for the vehicle's mass, and not for its last percent
SPEED_LOOP_STATES = 12
_STABLE_SHARE = 0.5  # of a free wheel's speed error, that a sampled loop may close in one step
_SLOW_PART_STEPS = 8.0  # steps of lag on the rest of the gain, for each time that it exceeds that share


class SpeedLoopGains(NamedTuple):
    """For one wheel's share of a motor."""

    proportional: float  # N m per rad/s
    integral_time: float  # s


def speed_loop_gains(vehicle: Vehicle, corner: Corner) -> SpeedLoopGains:
    """Critically damped with the unladen vehicle on its wheels. The driven wheels share its mass equally."""
    bandwidth = vehicle.drivetrain.speed_bandwidth or DEFAULT_BANDWIDTH
    driven = sum(each.motor.max_torque > 0 for each in vehicle.corners) or 1
    inertia = corner.tyre.inertia + vehicle.weight / GRAVITY / driven * corner.tyre.radius**2
    return SpeedLoopGains(bandwidth * inertia, 4 / bandwidth)


def step_speed_loops(
    vehicle: Vehicle,
    state: Sequence[Expr],
    command: Sequence[Expr],
    wheel_speed: Sequence[Expr],
    overridden: Sequence[Expr],
    dt: float,
) -> tuple[list[Expr], list[Expr]]:
    """The next state, and the four torques (N m), for four commanded speeds (rad/s).

    The state holds four set points, four integrals and the four lagging parts of the proportional terms.
    `overridden` is 1 where the loop is not in control. It then follows its wheel, and gives no torque.
    """
    motors = vehicle.drivetrain.motors
    wanted, speeds, rows = means(motors, command), means(motors, wheel_speed), []
    for i, corner in enumerate(vehicle.corners):
        motor, (gain, integral_time) = corner.motor, speed_loop_gains(vehicle, corner)
        set_point, integral, lagging, active = state[i], state[4 + i], state[8 + i], 1 - overridden[i]
        set_point = speeds[i] + active * (set_point + lag_gain(motor.lag, dt) * (wanted[i] - set_point) - speeds[i])
        error, limit = set_point - speeds[i], ca.fmin(motor.max_torque, motor.max_power / (ca.fabs(speeds[i]) + 1e-6))
        # A wheel in the air is far lighter than the vehicle, and would chatter under the whole gain at once.
        prompt = min(gain, _STABLE_SHARE * min(each.tyre.inertia for each in vehicle.corners) / dt)
        lagging += lag_gain(_SLOW_PART_STEPS * dt * (gain / prompt - 1), dt) * ((gain - prompt) * error - lagging)
        proportional = prompt * error + lagging
        room = ca.fmax(limit - ca.sign(error) * (proportional + integral), 0.0)  # it does not wind up at the limit
        integral = active * clamp(integral + clamp(gain * dt / integral_time * error, -room, room), -limit, limit)
        rows.append((set_point, integral, active * lagging, active * clamp(proportional + integral, -limit, limit)))
    set_points, integrals, lags, torques = zip(*rows, strict=True)
    return [*set_points, *integrals, *lags], list(torques)
