"""A vehicle's handling figures, from its file alone."""

import math

import casadi as ca
import numpy as np

from vehicle_model.dynamics import air_forces
from vehicle_model.expressions import Expr
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.suspension import laden_height_ratio, load_transfer, steady_wheel_loads
from vehicle_model.tyres.magic_formula import grip


def _self_consistent(vehicle: Vehicle, direction: tuple[float, float], force_of: Expr) -> float:
    """The acceleration in a direction at which the forces, under their own load transfer, give just that."""
    acceleration = 0.0
    for _ in range(60):
        loads = steady_wheel_loads(vehicle, direction[0] * acceleration, direction[1] * acceleration)
        total = sum(force_of(corner, load) for corner, load in zip(vehicle.corners, loads, strict=True))
        acceleration += 0.5 * (float(total) / vehicle.body.mass - acceleration)
    return acceleration


def braking_limit(vehicle: Vehicle, friction: float = 1.0) -> float:
    """Deceleration with every tyre at its peak (m/s²), whatever the brakes can do."""
    return _self_consistent(vehicle, (-1.0, 0.0), lambda corner, load: grip(corner.tyre, load, friction).peak_x)


def launch_limit(vehicle: Vehicle) -> float:
    return _self_consistent(
        vehicle, (1.0, 0.0), lambda c, load: min(grip(c.tyre, load).peak_x, c.motor.max_torque / c.tyre.radius)
    )


def cornering_limit(vehicle: Vehicle, friction: float = 1.0, speed: float = 0.0) -> float:
    """The highest steady lateral acceleration (m/s²), by static optimisation over the four friction ellipses."""
    shares, ay = ca.SX.sym("shares", 2, 4), ca.SX.sym("ay")  # of each tyre's peak forces, and in g
    loads = steady_wheel_loads(vehicle, 0.0, GRAVITY * ay)
    balance = ca.vertcat(float(air_forces(vehicle, speed, 0.0)[0]) / vehicle.weight, -ay, 0.0)
    for corner, load in zip(vehicle.corners, loads, strict=True):
        available = grip(corner.tyre, load, friction)
        force_x, force_y = shares[0, corner.index] * available.peak_x, shares[1, corner.index] * available.peak_y
        moment = (corner.x * force_y - corner.y * force_x) / vehicle.wheelbase
        balance += ca.vertcat(force_x, force_y, moment) / vehicle.weight
    problem = {"x": ca.vertcat(ca.vec(shares), ay), "f": -ay, "g": ca.vertcat(balance, ca.sum1(shares**2).T - 1)}
    solver = ca.nlpsol("limit", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})
    start = [0.0, 0.4] * 4 + [0.4 * friction]
    solution = solver(
        x0=start,
        lbg=[0.0] * 3 + [-math.inf] * 4,
        ubg=0.0,
        ubx=[math.inf] * 8 + [0.99 * tipping_limit(vehicle) / GRAVITY],
    )
    return GRAVITY * float(solution["x"][-1]) if solver.stats()["success"] else math.nan


def tipping_limit(vehicle: Vehicle) -> float:
    """The steady lateral acceleration at which the first wheel lifts (m/s²)."""
    per_ay = load_transfer(vehicle).per_ay
    return min(corner.static_load / (abs(per_ay[corner.index]) + 1e-12) for corner in vehicle.corners)


def laden_tipping_limit(vehicle: Vehicle) -> float:
    """`tipping_limit` with `body.max_payload` on board (m/s²)."""
    body = vehicle.body
    mass = body.mass + (body.max_payload or 0.0)
    laden = body.model_copy(update={"mass": mass, "cog_height": body.cog_height * laden_height_ratio(mass / body.mass)})
    return tipping_limit(vehicle.model_copy(update={"body": laden}))


def _steers_for_a_spin(corner: Corner) -> bool:
    angle = math.atan(-corner.x / corner.y)
    angles = (angle - math.pi, angle, angle + math.pi)
    return corner.steering.arrangement == "independent" and any(map(corner.steer.allows, angles))


def turning_radius(vehicle: Vehicle) -> float:
    """From the centre line to the turn's centre, with the inner wheels at full lock (m)."""
    steered = (vehicle.front.steering.arrangement != "fixed", vehicle.rear.steering.actuated)
    ranges = [c.steer.range for c, steers in zip(vehicle.corners[::2], steered, strict=True) if steers]
    if all(map(_steers_for_a_spin, vehicle.corners)):
        return 0.0
    slopes = sum(math.tan(min(reach, math.pi / 2)) for reach in ranges)
    return vehicle.wheelbase / slopes + vehicle.front.track / 2 if slopes else math.inf


def handling_figures(vehicle: Vehicle) -> list[tuple[str, float, str]]:
    """Rows of name, value and unit."""
    model, speed = SingleTrack.of(vehicle), 0.5 * vehicle.body.top_speed
    dynamics, _ = model.state_space(speed)
    stiffness = float(np.linalg.det(dynamics))
    frequency = math.sqrt(stiffness) if stiffness > 0 else math.nan
    springs = sum(1 / (1 / c.suspension.stiffness + 1 / c.tyre.vertical_stiffness) for c in vehicle.corners)
    at_speed = f"at {speed:g} m/s, front-steered"
    return [
        ("Mass", vehicle.body.mass, "kg"),
        ("Wheelbase", vehicle.wheelbase, "m"),
        ("Weight on the front axle", 100 * vehicle.body.cog_to_rear / vehicle.wheelbase, "%"),
        ("Understeer gradient", math.degrees(model.understeer) * GRAVITY, "°/g"),
        ("Characteristic speed" if model.understeer >= 0 else "Critical speed", model.characteristic_speed, "m/s"),
        (f"Yaw gain {at_speed}", model.yaw_gain(speed), "1/s"),
        (f"Yaw natural frequency {at_speed}", frequency / (2 * math.pi), "Hz"),
        (f"Yaw damping ratio {at_speed}", -float(np.trace(dynamics)) / (2 * frequency), ""),
        ("Roll gradient", math.degrees(load_transfer(vehicle).roll_per_ay) * GRAVITY, "°/g"),
        ("Ride frequency", math.sqrt(springs / vehicle.sprung_mass) / (2 * math.pi), "Hz"),
        ("Highest steady lateral acceleration", cornering_limit(vehicle), "m/s²"),
        ("First wheel lifts at", tipping_limit(vehicle), "m/s²"),
        ("Highest deceleration of the tyres", braking_limit(vehicle), "m/s²"),
        ("Acceleration from rest", launch_limit(vehicle), "m/s²"),
        ("Turning radius", turning_radius(vehicle), "m"),
    ]
