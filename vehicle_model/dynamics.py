"""The chassis: a six-degree-of-freedom body on four suspended, spinning wheels.

Velocities are those of the centre of gravity, in a frame that yaws with the body and stays in the road's plane.
Roll and pitch are small angles about axes that the suspension sets. Actuators are in `actuators.py`.
"""

from operator import mul
from typing import NamedTuple

import casadi as ca

from vehicle_model.drivetrain.couplings import pooled, through_locks
from vehicle_model.expressions import Expr, clamp, rotate
from vehicle_model.parameters import GRAVITY, Corner, Tyre, Vehicle
from vehicle_model.steering import kingpin_moment
from vehicle_model.suspension import roll_arm, suspension_force
from vehicle_model.tyres.magic_formula import carcass_damping_share, carcass_damping_time, slip_rates, tyre_forces

AIR_DENSITY = 1.2
STICK_TIME = 0.004  # s, in which dry friction brings a slow part to rest


class ChassisState(NamedTuple):
    """Twelve scalars, then five values for each wheel."""

    x: Expr
    y: Expr
    yaw: Expr
    vx: Expr
    vy: Expr
    yaw_rate: Expr
    heave: Expr
    roll: Expr  # positive lifts the left side
    pitch: Expr  # positive lowers the nose
    heave_rate: Expr
    roll_rate: Expr
    pitch_rate: Expr
    hub_height: Expr
    hub_rate: Expr
    wheel_speed: Expr
    slip_ratio: Expr
    lateral_slip: Expr

    @classmethod
    def from_vector(cls, vector: Expr) -> "ChassisState":
        return cls(*(vector[i] for i in range(12)), *(vector[i : i + 4] for i in range(12, CHASSIS_STATES, 4)))

    def to_vector(self) -> Expr:
        return ca.vertcat(*self[:12], *(value[i] for value in self[12:] for i in range(4)))


CHASSIS_STATES = 32


class Actuation(NamedTuple):
    """What the actuators deliver, four values each."""

    steer: Expr
    steer_rate: Expr
    motor_torque: Expr
    brake_torque: Expr
    camber: Expr
    spring_mount: Expr


class Terrain(NamedTuple):
    """A road that is tilted or uneven, seen from its plane in the vehicle's frame."""

    gravity: Expr  # m/s², forward, leftward and upward
    rise_rate: Expr  # m/s, of the road's height under each wheel
    slope_x: Expr  # rise per metre forwards, under each wheel
    slope_y: Expr


class Surroundings(NamedTuple):
    friction: Expr  # under each wheel
    road_height: Expr  # m, under each wheel
    wind: Expr  # m/s, forward and leftward in the vehicle's frame
    push: Expr  # Fx, Fy, Mz from outside, at the centre of gravity
    terrain: Terrain | None = None  # None is a level road


CALM = Surroundings([1.0] * 4, [0.0] * 4, [0.0] * 2, [0.0] * 3)


class ChassisResponse(NamedTuple):
    rates: ChassisState
    ax: Expr
    ay: Expr
    wheel_load: list[Expr]
    force_x: list[Expr]  # in each wheel's frame
    force_y: list[Expr]
    kingpin_moment: list[Expr]


def air_forces(vehicle: Vehicle, forward: Expr, sideways: Expr) -> tuple[Expr, Expr, Expr]:
    """Fx, Fy and Mz for the vehicle's velocity through the air."""
    pressure = -0.5 * AIR_DENSITY * ca.sqrt(forward * forward + sideways * sideways + 1e-12)
    side_force = vehicle.body.side_area * pressure * sideways
    return vehicle.body.drag_area * pressure * forward, side_force, vehicle.body.pressure_centre * side_force


def downforce(area: Expr, forward: Expr) -> Expr:
    """N, for a downforce area (m²) and a forward speed through the air. Wings do not work backwards."""
    return 0.5 * AIR_DENSITY * area * ca.fmax(forward, 0.0) ** 2


def carcass_damping(vehicle: Vehicle, tyre: Tyre, speed: Expr) -> tuple[Expr, Expr]:
    """Seconds of slip rate that a tyre feels beside its slip, along and across."""
    # A tyre at rest is a spring with nothing to damp it sideways; its rubber does, fading with speed.
    creep = 1 / (1 + speed * speed * (10 / (GRAVITY * vehicle.wheelbase)))
    time = carcass_damping_time(tyre) * carcass_damping_share(tyre, speed)
    return time, 8 * time * creep


def _times_x(corners: tuple[Corner, ...], forces: list[Expr]) -> Expr:
    """The sum of each corner's force times its x, taken axle by axle."""
    return corners[0].x * (forces[0] + forces[1]) + corners[2].x * (forces[2] + forces[3])


def _times_y(corners: tuple[Corner, ...], forces: list[Expr]) -> Expr:
    moment = corners[0].from_middle * (forces[0] - forces[1]) + corners[2].from_middle * (forces[2] - forces[3])
    return moment - corners[0].cog_offset * sum(forces)


def _spin(vehicle: Vehicle, speeds: Expr, driving: list[Expr], holding: list[Expr]) -> list[Expr]:
    """The wheels' angular accelerations.

    Brake and rolling resistance are dry friction: they give what stops a wheel, up to the torque in `holding`.
    """
    inertias = [corner.tyre.inertia for corner in vehicle.corners]
    if vehicle.drivetrain.locks:
        free = through_locks(vehicle, [torque / inertia for torque, inertia in zip(driving, inertias, strict=True)])
        driving, holding = list(map(mul, free, inertias)), pooled(vehicle, holding)
    spin = [
        (driving[i] - clamp(driving[i] + inertia / STICK_TIME * speeds[i], -holding[i], holding[i])) * (1 / inertia)
        for i, inertia in enumerate(inertias)
    ]
    return through_locks(vehicle, spin)


def _wheel_load(corner: Corner, state: ChassisState, around: Surroundings) -> Expr:
    i, tyre = corner.index, corner.tyre
    at_rest = corner.static_load + tyre.vertical_stiffness * around.road_height[i]
    lifting = state.hub_rate[i] - around.terrain.rise_rate[i] if around.terrain else state.hub_rate[i]
    return ca.fmax(at_rest - tyre.vertical_stiffness * state.hub_height[i] - tyre.vertical_damping * lifting, 0.0)


def chassis(
    vehicle: Vehicle,
    state: ChassisState,
    acting: Actuation,
    around: Surroundings,
    held: ChassisState | None = None,
    cog_shift: tuple[float, float, float] | None = None,
) -> ChassisResponse:
    """State derivatives and tyre forces.

    What changes slowly (spring forces, wheel loads, air forces, heading) comes from `held` if that is given, so that
    an integrator computes it once a step. With a `cog_shift` (see `payload.Laden`), the centre of gravity lies
    that far ahead and to the left of the point whose motion the state describes.
    """
    body, corners, slow = vehicle.body, vehicle.corners, held or state
    above_roll_axis, above_pitch_axis = roll_arm(vehicle), body.cog_height - body.pitch_centre_height
    ground_vx = state.vx - above_pitch_axis * state.pitch_rate
    ground_vy = state.vy + above_roll_axis * state.roll_rate

    columns: list[list[Expr]] = [[] for _ in range(9)]
    loads, tyres, kingpins, body_x, body_y, driving, holding, along_rates, across_rates = columns
    for i, corner in enumerate(corners):
        tyre, cosine, sine = corner.tyre, ca.cos(acting.steer[i]), ca.sin(acting.steer[i])
        forward, sideways = rotate(
            ground_vx - corner.y * state.yaw_rate, ground_vy + corner.x * state.yaw_rate, cosine, -sine
        )
        forward -= corner.side * corner.steering.scrub_radius * acting.steer_rate[i]
        sideways -= corner.steering.caster_trail * acting.steer_rate[i]
        along, across = slip_rates(
            tyre,
            state.slip_ratio[i],
            state.lateral_slip[i],
            forward,
            sideways,
            tyre.radius * state.wheel_speed[i],
        )
        load = _wheel_load(corner, slow, around)
        time_along, time_across = carcass_damping(vehicle, tyre, slow.vx)
        forces = tyre_forces(
            tyre,
            load,
            state.slip_ratio[i] + time_along * along,
            state.lateral_slip[i] + time_across * across,
            around.friction[i],
            acting.camber[i] - corner.suspension.camber_per_roll * slow.roll,
            corner.side,
        )
        driving.append(acting.motor_torque[i] - tyre.radius * forces.x)
        holding.append(acting.brake_torque[i] + tyre.rolling_resistance * tyre.radius * load)
        force_x, force_y = rotate(forces.x, forces.y, cosine, sine)
        if around.terrain:  # the load acts along the local normal
            force_x, force_y = force_x - load * around.terrain.slope_x[i], force_y - load * around.terrain.slope_y[i]
        body_x.append(force_x)
        body_y.append(force_y)
        loads.append(load)
        tyres.append(forces)
        turning = state.yaw_rate + acting.steer_rate[i]
        kingpins.append(kingpin_moment(corner, forces, acting.steer[i], forward, turning, load, around.friction[i]))
        along_rates.append(along)
        across_rates.append(across)

    total_x, total_y = sum(body_x), (body_y[0] + body_y[1]) + (body_y[2] + body_y[3])
    travel = [slow.heave + c.y * slow.roll - c.x * slow.pitch - slow.hub_height[c.index] for c in corners]
    support = []
    for i, corner in enumerate(corners):
        rate = state.heave_rate - corner.x * state.pitch_rate + corner.y * state.roll_rate - state.hub_rate[i]
        spring = suspension_force(corner.suspension, travel[i], rate, travel[i ^ 1], acting.spring_mount[i])
        # The links carry part of the load transfer past the springs.
        anti_roll = (body_y[i & 2] + body_y[i | 1]) * (corner.suspension.roll_centre_height / (2 * corner.from_middle))
        anti_pitch = total_x * (body.pitch_centre_height / (2 * vehicle.wheelbase) * (1 if i < 2 else -1))
        support.append(spring - anti_roll - anti_pitch)

    air_x, air_y, air_moment = air_forces(vehicle, slow.vx - around.wind[0], slow.vy - around.wind[1])
    ax = (total_x + (air_x + around.push[0])) * (1 / body.mass)
    ay = (total_y + (air_y + around.push[1])) * (1 / body.mass)
    yaw_moment = _times_x(corners, body_y) - _times_y(corners, body_x) + sum(f.aligning_torque for f in tyres)
    sprung_weight = vehicle.sprung_mass * GRAVITY
    on_body = [
        each - downforce(c.downforce_area, slow.vx - around.wind[0]) for c, each in zip(corners, support, strict=True)
    ]
    roll_moment = _times_y(corners, on_body) + body.cog_height * total_y
    pitch_moment = -body.cog_height * total_x - _times_x(corners, on_body)
    yaw_moment += air_moment + around.push[2]
    lift = (on_body[0] + on_body[1]) + (on_body[2] + on_body[3])
    az = lift * (1 / vehicle.sprung_mass)
    hub_accelerations = [
        (loads[i] - c.static_load - support[i]) * (1 / c.suspension.unsprung_mass) for i, c in enumerate(corners)
    ]
    if cog_shift:  # moments are taken about the centre of gravity; only the sprung mass has moved
        ahead, left, _ = cog_shift
        sprung_ahead, sprung_left = (shift * body.mass / vehicle.sprung_mass for shift in (ahead, left))
        yaw_moment -= body.mass * (ahead * ay - left * ax)
        roll_moment -= sprung_left * (lift + sprung_weight)
        pitch_moment += sprung_ahead * (lift + sprung_weight)
    if around.terrain:
        gravity = around.terrain.gravity
        ax, ay, az = ax + gravity[0], ay + gravity[1], az + (GRAVITY + gravity[2])
        hub_accelerations = [each + (GRAVITY + gravity[2]) for each in hub_accelerations]
        sprung_weight = -vehicle.sprung_mass * gravity[2]
    yaw_acceleration = yaw_moment * (1 / body.yaw_inertia)
    roll_acceleration = (roll_moment + sprung_weight * above_roll_axis * slow.roll) * (1 / body.roll_inertia)
    pitch_acceleration = (pitch_moment + sprung_weight * above_pitch_axis * slow.pitch) * (1 / body.pitch_inertia)
    if cog_shift:
        ax += left * yaw_acceleration + ahead * state.yaw_rate**2
        ay += left * state.yaw_rate**2 - ahead * yaw_acceleration
        az += sprung_ahead * pitch_acceleration - sprung_left * roll_acceleration
    east, north = rotate(state.vx, state.vy, ca.cos(slow.yaw), ca.sin(slow.yaw))
    rates = ChassisState(
        x=east,
        y=north,
        yaw=state.yaw_rate,
        vx=ax + state.vy * state.yaw_rate,
        vy=ay - state.vx * state.yaw_rate,
        yaw_rate=yaw_acceleration,
        heave=state.heave_rate,
        roll=state.roll_rate,
        pitch=state.pitch_rate,
        heave_rate=az,
        roll_rate=roll_acceleration,
        pitch_rate=pitch_acceleration,
        hub_height=state.hub_rate,
        hub_rate=hub_accelerations,
        wheel_speed=_spin(vehicle, state.wheel_speed, driving, holding),
        slip_ratio=along_rates,
        lateral_slip=across_rates,
    )
    return ChassisResponse(rates, ax, ay, loads, [f.x for f in tyres], [f.y for f in tyres], kingpins)
