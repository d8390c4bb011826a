"""Kinematic steering: the wheel angles and speeds at which no tyre slips."""

from math import atan, cos, pi, sin, sqrt

from vehicle_control.blocks import ramp
from vehicle_model.parameters import GRAVITY, Corner, Vehicle


def natural_speed(vehicle: Vehicle) -> float:
    """√(g · wheelbase), in m/s: what "slow" is measured against, for a model car as for a truck."""
    return sqrt(GRAVITY * vehicle.wheelbase)


def kinematic_share(vx: float, natural: float) -> float:
    """1 at walking pace and in reverse, falling to 0 where tyre slip starts to matter."""
    return 1 - ramp(vx, 0.3 * natural, 0.8 * natural)


def travel_angle(corner: Corner, vx: float, vy: float, yaw_rate: float, previous: float = 0.0) -> float:
    """The steer angle at which a wheel rolls, forwards or backwards, without side slip.

    A wheel at rest keeps its `previous` angle. Of two angles within the steering range, the nearer is taken.
    """
    forward, sideways = vx - corner.y * yaw_rate, vy + corner.x * yaw_rate
    if abs(forward) + abs(sideways) < 1e-3:
        return previous
    angle = atan(sideways / forward) if forward else pi / 2
    turned = angle - pi if angle > 0 else angle + pi
    if abs(turned) <= corner.steer.range + 0.02 and abs(turned - previous) < abs(angle - previous):
        return turned
    return angle


def rolling_speed(corner: Corner, vx: float, vy: float, yaw_rate: float, steer: float) -> float:
    """The hub's speed along a wheel at this steer angle (m/s)."""
    return (vx - corner.y * yaw_rate) * cos(steer) + (vy + corner.x * yaw_rate) * sin(steer)
