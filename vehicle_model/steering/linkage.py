"""The planar multi-body model of a vehicle whose steering linkages are moved by the tyre forces alone.

Five bodies (Kuslits 2022, ch. 2): the body, at constant speed, and four wheels on kingpins. The track rods' loop
constraints are solved in closed form, which leaves the six STATES. The inputs are the four traction forces.
The file's axle distances place the kingpins; the wheels and their contact points lie `caster_trail` behind them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_model.expressions import Expr, rotate
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Axle, Vehicle
from vehicle_model.parameters.steering import ContactPatch
from vehicle_model.steering import bore_torque, trapezoid_spread
from vehicle_model.steering.driven_tyre import driven_tyre_forces
from vehicle_model.tyres.magic_formula import grip

STATES = ("front_angle", "rear_angle", "sideslip", "yaw_rate", "front_rate", "rear_rate")
OUTPUTS = slice(2, 4)  # sideslip and yaw rate
# Traction forces for a difference at the front and at the rear: the right wheel drives, the left one brakes.
DIFFERENTIAL = np.array([[-1.0, 0.0], [1.0, 0.0], [0.0, -1.0], [0.0, 1.0]])


class Mechanism(NamedTuple):
    """One axle's steering design, in the units of the vehicle file. Numbers or symbols."""

    caster_trail: Expr
    scrub_radius: Expr
    stiffness: Expr
    damping: Expr
    kingpin_offset: Expr  # from the centre line
    arm_length: Expr
    arm_offset: Expr

    @classmethod
    def of(cls, axle: Axle, wheelbase: float) -> "Mechanism":
        """An axle without a `linkage` gets the trapezoid that matches its `ackermann` at small angles."""
        steering = axle.steering
        offset = axle.track / 2 - steering.scrub_radius
        if steering.linkage:
            arms = steering.linkage.arm_length, steering.linkage.arm_offset
        else:
            length = 0.2 * offset
            ratio = steering.ackermann * axle.track / wheelbase * length
            arms = length, ratio * offset / (offset + ratio)
        return cls(steering.caster_trail, steering.scrub_radius, steering.stiffness, steering.damping, offset, *arms)


def mechanisms(vehicle: Vehicle) -> np.ndarray:
    """The front and the rear Mechanism in one vector."""
    return np.ravel([Mechanism.of(axle, vehicle.wheelbase) for axle in (vehicle.front, vehicle.rear)])


MECHANISM_SIZE = 2 * len(Mechanism._fields)


def wheel_yaw_inertia(axle: Axle) -> float:
    """About the wheel's own centre (kg m²)."""
    steering = axle.steering
    carried = axle.suspension.unsprung_mass * (steering.caster_trail**2 + steering.scrub_radius**2)
    return max(steering.inertia - carried, 0.01 * steering.inertia)


def body_yaw_inertia(vehicle: Vehicle) -> float:
    """Without the wheels (kg m²)."""
    wheels = sum(c.suspension.unsprung_mass * (c.x**2 + c.y**2) for c in vehicle.corners)
    spin = 2 * (wheel_yaw_inertia(vehicle.front) + wheel_yaw_inertia(vehicle.rear))
    return max(vehicle.body.yaw_inertia - wheels - spin, 0.01 * vehicle.body.yaw_inertia)


def contact_patch(axle: Axle) -> ContactPatch:
    """The file's, or one in the proportions of a car tyre."""
    size = {"length": 0.5 * axle.tyre.radius, "width": 0.9 * axle.tyre.width}
    return axle.steering.contact_patch or ContactPatch.model_validate(size)


class Motion(NamedTuple):
    rates: Expr  # of the STATES
    lateral_acceleration: Expr
    steer: list[Expr]  # of each wheel
    slip_angle: list[Expr]
    wheel_load: list[Expr]
    peak_traction: list[Expr]


def _spread(mechanism: Mechanism, mean: Expr) -> tuple[Expr, Expr, Expr]:
    """`trapezoid_spread`, and its second derivative."""
    given = ca.SX.sym("given", 4)
    spread, slope = trapezoid_spread(*ca.vertsplit(given))
    function = ca.Function("spread", [given], [spread, slope, ca.jacobian(slope, given[3])])
    return function(ca.vertcat(mechanism.kingpin_offset, mechanism.arm_length, mechanism.arm_offset, mean))


def motion(
    vehicle: Vehicle, design: Expr, speed: Expr, state: Expr, traction: Expr, felt_slip: Sequence[Expr] | None = None
) -> Motion:
    """The equations of motion by Jourdain's principle, for SX arguments.

    `design` is laid out as by `mechanisms`. `felt_slip` replaces the slip angles that the tyres respond to,
    so that a caller can add their relaxation. An axle that is not `passive` keeps its angle.
    """
    axles = (vehicle.front, vehicle.rear)
    parts = [Mechanism(*ca.vertsplit(half)) for half in ca.vertsplit(design, MECHANISM_SIZE // 2)]
    spreads = [_spread(part, state[k]) for k, part in enumerate(parts)]
    yaw_rate, cosine, sine = state[3], ca.cos(state[2]), ca.sin(state[2])
    track = sum(part.kingpin_offset + part.scrub_radius for part in parts)
    transfer = 2 * vehicle.body.mass * vehicle.body.cog_height / vehicle.weight * speed * yaw_rate * cosine / track

    # The unknowns: acceleration across the path, yaw acceleration, and those of the two mean steer angles.
    unknown = ca.SX.sym("unknown", 4)
    balance = [vehicle.sprung_mass * unknown[0], body_yaw_inertia(vehicle) * unknown[1], 0.0, 0.0]
    steer, slips, loads, peaks = [], [], [], []
    for corner in vehicle.corners:
        i, k, side = corner.index, corner.index // 2, corner.side
        part, mass, patch = parts[k], corner.suspension.unsprung_mass, contact_patch(axles[k])
        spread, slope, curvature = (value * (side * (1 - 2 * k)) for value in spreads[k])
        angle, ratio = state[k] + spread, 1 + slope
        rate = ratio * state[4 + k]
        turn_rate = yaw_rate + rate
        turn_acceleration = unknown[1] + ratio * unknown[2 + k] + curvature * state[4 + k] ** 2
        wheel_cosine, wheel_sine = ca.cos(angle), ca.sin(angle)
        pin_x, pin_y = corner.x, side * part.kingpin_offset
        arm_x, arm_y = rotate(-part.caster_trail, side * part.scrub_radius, wheel_cosine, wheel_sine)

        vx = speed * cosine - yaw_rate * pin_y - turn_rate * arm_y
        vy = speed * sine + yaw_rate * pin_x + turn_rate * arm_x
        forward, sideways = rotate(vx, vy, wheel_cosine, -wheel_sine)
        slip = -ca.atan(sideways / forward)
        load = corner.static_load * (1 - side * transfer)
        bearing = ca.fmax(load, 1e-3 * corner.static_load)
        available = grip(corner.tyre, bearing)
        felt = slip if felt_slip is None else felt_slip[i]
        forces = driven_tyre_forces(corner.tyre, patch, available, bearing, traction[i], felt)
        torque = forces.aligning_torque + bore_torque(patch, available, turn_rate, speed)
        force_x, force_y = rotate(forces.x, forces.y, wheel_cosine, wheel_sine)

        ax = -unknown[0] * sine - unknown[1] * pin_y - turn_acceleration * arm_y
        ay = unknown[0] * cosine + unknown[1] * pin_x + turn_acceleration * arm_x
        excess_x = mass * (ax - yaw_rate**2 * pin_x - turn_rate**2 * arm_x) - force_x
        excess_y = mass * (ay - yaw_rate**2 * pin_y - turn_rate**2 * arm_y) - force_y
        about_pin = arm_x * excess_y - arm_y * excess_x + wheel_yaw_inertia(axles[k]) * turn_acceleration - torque
        balance[0] += cosine * excess_y - sine * excess_x
        balance[1] += pin_x * excess_y - pin_y * excess_x + about_pin
        balance[2 + k] += ratio * (about_pin + part.stiffness * angle + part.damping * rate)
        steer.append(angle)
        slips.append(slip)
        loads.append(load)
        peaks.append(available.peak_x)

    free = [0, 1, *(2 + k for k, axle in enumerate(axles) if axle.steering.arrangement == "passive")]
    residual = ca.vertcat(*balance)[free]
    mass_matrix = ca.jacobian(residual, unknown)[:, free]
    applied = -ca.substitute(residual, unknown, ca.SX.zeros(4))
    solved = ca.SX.zeros(4)
    solved[free] = ca.ldl_solve(applied, *ca.ldl(ca.triu2symm(ca.triu(mass_matrix))))
    rates = ca.vertcat(state[4], state[5], solved[0] / speed - yaw_rate, solved[1:])
    return Motion(rates, solved[0] * cosine, steer, slips, loads, peaks)


class LinkageModel:
    """The model of one vehicle as numbers."""

    def __init__(self, vehicle: Vehicle, compiled: bool = False) -> None:
        self.design = mechanisms(vehicle)
        sizes = {"design": MECHANISM_SIZE, "speed": 1, "state": len(STATES), "traction": 4}
        design, speed, state, traction = given = [ca.SX.sym(name, size) for name, size in sizes.items()]
        rates = motion(vehicle, design, speed, state, traction).rates
        self.function = ca.Function("linkage", given, [rates], {"cse": True})
        jacobian = ca.densify(ca.jacobian(rates, ca.vertcat(state, traction)).T)
        self._jacobian = Kernel(ca.Function("linkage_jacobian", given, [jacobian], {"cse": True}), compiled)

    def rates(self, speed: float, state: np.ndarray, traction: np.ndarray) -> np.ndarray:
        return np.array(self.function(self.design, speed, state, traction).nonzeros())

    def linearise(
        self,
        speed: float,
        state: np.ndarray | float = 0.0,
        traction: np.ndarray | float = 0.0,
        design: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The exact A (6×6) and B (6×4) at any operating point; by default straight ahead, with its own design."""
        kernel = self._jacobian
        values = (self.design if design is None else design, speed, state, traction)
        for array, value in zip(kernel.inputs, values, strict=True):
            array[:] = value
        kernel.run()
        both = kernel.outputs[0].reshape(len(STATES), -1).copy()
        return both[:, : len(STATES)], both[:, len(STATES) :]
