"""Steering geometry, and the moments about the kingpins."""

import casadi as ca

from vehicle_model.expressions import Expr
from vehicle_model.parameters import Corner, Vehicle
from vehicle_model.tyre import TyreForces


def wheel_angle(vehicle: Vehicle, corner: Corner, coordinate: Expr) -> tuple[Expr, Expr]:
    """A wheel's steer angle and its derivative by the steering coordinate.

    The coordinate of linked wheels is their mean angle, which Ackermann geometry spreads to second order.
    An independent wheel's coordinate is its own angle.
    """
    if not corner.steering.linked:
        return coordinate, 1.0
    spread = corner.steering.ackermann * corner.y / vehicle.wheelbase * (1 if corner.x > 0 else -1)
    return coordinate + spread * coordinate * coordinate, 1 + 2 * spread * coordinate


def kingpin_moment(corner: Corner, forces: TyreForces, angle: Expr, forward_speed: Expr) -> Expr:
    """Moment of the tyre and the centring spring about the kingpin (N m), positive to the left."""
    steering = corner.steering
    return (
        forces.aligning_torque * ca.sign(forward_speed)
        - steering.caster_trail * forces.y
        - corner.side * steering.scrub_radius * forces.x
        - steering.stiffness * angle
    )


def steering_groups(vehicle: Vehicle) -> list[tuple[Corner, ...]]:
    """The corners of each steering degree of freedom. Unsteered wheels have none."""
    groups: list[tuple[Corner, ...]] = []
    for pair in (vehicle.corners[:2], vehicle.corners[2:]):
        if pair[0].steering.linked:
            groups.append(pair)
        elif pair[0].steering.actuated:
            groups.extend((corner,) for corner in pair)
    return groups
