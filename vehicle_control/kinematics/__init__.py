"""Kinematic steering: the wheel angles and speeds at which no tyre slips."""

from math import atan2, copysign, cos, hypot, pi, remainder, sin, sqrt

from vehicle_control.blocks import ramp
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

Twist = tuple[float, float, float]  # vx and vy (m/s) and yaw rate (rad/s), at the centre of gravity

NO_MOTION = 1e-9  # m/s: a hub slower than this has no direction of travel
HUB_AT_REST = 1e-3  # m/s: the same for an estimated motion
STANDSTILL = 1e-6  # m/s: a reference of this size moves nothing, and only tells the wheels where to point
STOP_TOLERANCE = 0.02  # rad beyond an end stop that a tyre takes up as slip angle, before its wheel is reversed
_SLIP_STARTS, _SLIP_MATTERS = 0.3, 0.8  # of the natural speed: between them, steering by geometry gives way to forces
_LARGEST_STANDSTILL = 100 * STANDSTILL  # a sum of such velocities stays below this, and any real motion above


def natural_speed(vehicle: Vehicle) -> float:
    """√(g · wheelbase), in m/s: what "slow" is measured against, for a model car as for a truck."""
    return sqrt(GRAVITY * vehicle.wheelbase)


def kinematic_share(vx: float, natural: float) -> float:
    """1 at walking pace and in reverse, falling to 0 where tyre slip starts to matter."""
    return 1 - ramp(vx, _SLIP_STARTS * natural, _SLIP_MATTERS * natural)


def spin_radius(vehicle: Vehicle) -> float:
    """From the centre of gravity to the furthest wheel (m): it turns a yaw rate into a speed."""
    return max(hypot(corner.x, corner.y) for corner in vehicle.corners)


def twist_speed(twist: Twist, radius: float) -> float:
    """How fast a twist is (m/s): its speed of travel, or that of its spin at `radius` if that is more."""
    travel, spin = hypot(twist[0], twist[1]), radius * abs(twist[2])
    return spin if spin > travel else travel


def likeness(first: Twist, second: Twist, radius: float) -> float:
    """The cosine between two twists, with yaw rates as speeds at `radius`: 1 for one path, -1 for its reverse."""
    (x, y, r), (u, v, w) = first, second
    sizes = hypot(x, y, radius * r) * hypot(u, v, radius * w)
    return (x * u + y * v + radius * radius * r * w) / sizes if sizes else 1.0


def scaled(twist: Twist, factor: float) -> Twist:
    """The same path and steer angles at another speed."""
    return factor * twist[0], factor * twist[1], factor * twist[2]


def turned(twist: Twist, angle: float) -> Twist:
    """The twist with its direction of travel turned to the left by `angle` (rad)."""
    cosine, sine = cos(angle), sin(angle)
    return cosine * twist[0] - sine * twist[1], sine * twist[0] + cosine * twist[1], twist[2]


def direction_of(twist: Twist) -> tuple[float, float]:
    """The unit vector of a twist's travel; forwards if it has none."""
    travel = hypot(twist[0], twist[1])
    return (twist[0] / travel, twist[1] / travel) if travel else (1.0, 0.0)


def is_standstill(vx: float, vy: float, yaw_rate: float) -> bool:
    """Whether a reference asks for rest. It may still have a direction, to which the wheels turn on the spot."""
    return abs(vx) + abs(vy) + abs(yaw_rate) < _LARGEST_STANDSTILL


def hub_velocity(corner: Corner, twist: Twist) -> tuple[float, float]:
    """Forwards and to the left, in the body's axes (m/s)."""
    return twist[0] - corner.y * twist[2], twist[1] + corner.x * twist[2]


def nearest_rolling_angle(corner: Corner, twist: Twist, near: float) -> float:
    """The steer angle nearest to `near` at which a wheel rolls without side slip, whatever its end stops."""
    forward, sideways = hub_velocity(corner, twist)
    if abs(forward) + abs(sideways) < NO_MOTION:
        return near
    return near + remainder(atan2(sideways, forward) - near, pi)


def within_stops(corner: Corner, angle: float) -> float:
    """`angle`, or the same line of travel with the wheel reversed if that is clearly nearer to the steering range."""
    steer = corner.steer
    if steer.lower <= angle <= steer.upper:
        return angle
    while abs(beyond := angle - steer.clip(angle)) > STOP_TOLERANCE:
        turned = angle - copysign(pi, beyond)
        if abs(turned - steer.clip(turned)) >= abs(beyond):
            break
        angle = turned
    return angle


def travel_angle(corner: Corner, vx: float, vy: float, yaw_rate: float, previous: float = 0.0) -> float:
    """The steer angle at which a wheel rolls, forwards or backwards, without side slip.

    A wheel at rest keeps its `previous` angle. Of several angles within the steering range, the nearest is taken.
    """
    forward, sideways = hub_velocity(corner, (vx, vy, yaw_rate))
    if abs(forward) + abs(sideways) < HUB_AT_REST:
        return previous
    return within_stops(corner, nearest_rolling_angle(corner, (vx, vy, yaw_rate), previous))


def rolling_speed(corner: Corner, vx: float, vy: float, yaw_rate: float, steer: float) -> float:
    """The hub's speed along a wheel at this steer angle (m/s)."""
    return (vx - corner.y * yaw_rate) * cos(steer) + (vy + corner.x * yaw_rate) * sin(steer)
