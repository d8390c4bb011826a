"""The full model: six-degree-of-freedom body, suspension, wheels, tyres and actuators."""

import math
from operator import add

import casadi as ca
import numpy as np

from vehicle_model.actuators import (
    ACTUATOR_STATES,
    CHANNELS,
    ActuatorState,
    SteeringFaults,
    actuation,
    step_actuators,
)
from vehicle_model.actuators.steering_play import at_the_wheels, play_states, step_play
from vehicle_model.description.payload import laden
from vehicle_model.drivetrain.couplings import through_locks
from vehicle_model.drivetrain.speed_loop import SPEED_LOOP_STATES, step_speed_loops
from vehicle_model.dynamics import CHASSIS_STATES, ChassisResponse, ChassisState, Surroundings, Terrain, chassis
from vehicle_model.expressions import Expr, rotate
from vehicle_model.kernel import Kernel, compiler
from vehicle_model.parameters import Vehicle
from vehicle_model.tyres.magic_formula import carcass_damping_time
from vehicle_sim.ground.surface import Ground
from vehicle_sim.ground.tangent_plane import TangentPlane
from vehicle_sim.plants import PARKING_GRIP, Conditions, steps_per_cycle, truth_from
from vehicle_sim.plants._settling import settled

STATES = CHASSIS_STATES + ACTUATOR_STATES
_COMMANDS = 4 * len(CHANNELS)
_CONDITIONS = 25
_FORCED = 8  # further conditions of drives that are commanded by speed: four flags, and four torques
_TERRAIN = 12  # further conditions on a ground: gravity, eight slopes and the parking brake
_ROAD = 8  # values in each of `Underfoot.rows`
_INDEX = ChassisState.from_vector(np.arange(CHASSIS_STATES))
_VELOCITY = np.array([_INDEX.vx, _INDEX.vy, _INDEX.heave_rate])
_POSITIONS = {name: f"{name}_rate" for name in ("yaw", "heave", "roll", "pitch")} | {"hub_height": "hub_rate"}


def _fastest_mode(vehicle: Vehicle) -> float:
    """An upper estimate of the quickest eigenvalue (1/s), to keep RK4 stable on unusual vehicles."""
    rates = []
    for corner in vehicle.corners:
        tyre, suspension = corner.tyre, corner.suspension
        springs = (1 if suspension.rigid else 12) * suspension.stiffness  # with the stops
        rates += [
            2.5 * 0.7 / carcass_damping_time(tyre),
            1.5 * vehicle.body.top_speed / min(tyre.relaxation_x, tyre.relaxation_y),
            math.sqrt((tyre.vertical_stiffness + springs) / suspension.unsprung_mass),
            (suspension.damping + tyre.vertical_damping) / suspension.unsprung_mass,
        ]
    return max(rates)


def _terrain(given: Expr, road: Expr, yaw: Expr) -> Terrain:
    """`given` holds gravity and the slopes in the axes of the cycle's start, since which the body has yawed."""
    gravity = (*rotate(given[0], given[1], ca.cos(yaw), -ca.sin(yaw)), given[2])
    return Terrain(gravity, road[4:8], given[3:7], given[7:11])


class _Model:
    """The plant's expressions. Only an `uneven` one has inputs for the terrain, and only a flawed one has play.

    The chassis is integrated by RK4 with the actuators, and what depends on its mid-step positions, held for the step.
    The actuators then take their own exact step.
    """

    def __init__(self, unladen: Vehicle, uneven: bool) -> None:
        self.vehicle, self.cog_shift = vehicle, _ = laden(unladen)
        self._unladen, by_speed, played = unladen, vehicle.drivetrain.by_speed, STATES + play_states(vehicle)
        self.state = state = ca.SX.sym("state", played + SPEED_LOOP_STATES * by_speed)
        self.conditions = _CONDITIONS + _FORCED * by_speed  # how many come before those of the terrain
        self.command, self.road = ca.SX.sym("command", _COMMANDS), ca.SX.sym("road", _ROAD * uneven)
        self.given = given = ca.SX.sym("conditions", self.conditions + _TERRAIN * uneven)
        self.steps = steps_per_cycle(vehicle)
        self.dt = vehicle.cycle / self.steps
        self._now, self._play = ChassisState.from_vector(state[:CHASSIS_STATES]), state[STATES:played, :]
        self._loops = state[played:, :]
        self._actuators = ActuatorState.from_vector(state[CHASSIS_STATES:STATES])
        self._driven = actuation(vehicle, self._actuators)
        self._acting = at_the_wheels(vehicle, self._driven, self._play)
        self._around = Surroundings(given[0:4], given[4:8], given[8:10], given[10:13])
        if uneven:
            terrain = _terrain(given[self.conditions :], self.road, self._now.yaw)
            self._around = self._around._replace(road_height=given[4:8] + self.road[0:4], terrain=terrain)
            parking = [given[-1] * (PARKING_GRIP * c.static_load * c.tyre.radius) for c in vehicle.corners]
            self._acting = self._acting._replace(brake_torque=list(map(add, self._acting.brake_torque, parking)))

    def respond(self, vector: Expr, held: ChassisState | None = None) -> ChassisResponse:
        return chassis(self.vehicle, ChassisState.from_vector(vector), self._acting, self._around, held, self.cog_shift)

    def step(self) -> ca.Function:
        vehicle, given, dt, respond = self.vehicle, self.given, self.dt, self.respond
        parts = math.ceil(dt * _fastest_mode(vehicle) / 2.0)
        body, h = self.state[:CHASSIS_STATES], dt / parts
        for _ in range(parts):
            at = ChassisState.from_vector(body)
            middle = at._replace(
                **{name: getattr(at, name) + h / 2 * getattr(at, rate) for name, rate in _POSITIONS.items()}
            )
            k1 = respond(body, middle).rates.to_vector()
            k2 = respond(body + h / 2 * k1, middle).rates.to_vector()
            k3 = respond(body + h / 2 * k2, middle).rates.to_vector()
            last = respond(body + h * k3, middle)
            body = body + h / 6 * (k1 + 2 * (k2 + k3) + last.rates.to_vector())
        faults, moments = SteeringFaults(given[13:17], given[17:21], given[21:25]), last.kingpin_moment
        moved = step_actuators(vehicle, self._actuators, self.command, self._now.wheel_speed, moments, faults, dt)
        play = step_play(vehicle, self._play, self._actuators, moved, ca.vertcat(*moments) + faults.moment, dt)
        loops: list[Expr] = []
        if vehicle.drivetrain.by_speed:
            flags, forced = given[_CONDITIONS : _CONDITIONS + 4], given[_CONDITIONS + 4 : self.conditions]
            speeds = ChassisState.from_vector(body).wheel_speed
            loops, torques = step_speed_loops(self._unladen, self._loops, self.command[4:8], speeds, flags, dt)
            moved = moved._replace(motor=[torque + forced[i] for i, torque in enumerate(torques)])
        inputs = [self.state, self.command, self.road, given]
        return ca.Function("step", inputs, [ca.vertcat(body, moved.to_vector(), *play, *loops)], {"cse": True})

    def observe(self) -> ca.Function:
        """The values of a Truth record."""
        now, acting, response = self._now, self._acting, self.respond(self.state[:CHASSIS_STATES])
        vx, vy, ax, ay = now.vx, now.vy, response.ax, response.ay
        if self.cog_shift:  # the IMU has stayed below the raised centre of gravity
            up, rates = self.cog_shift[2], response.rates
            vx, vy = vx - up * now.pitch_rate, vy + up * now.roll_rate
            ax -= up * (rates.pitch_rate + now.yaw_rate * now.roll_rate)
            ay += up * (rates.roll_rate - now.yaw_rate * now.pitch_rate)
        per_wheel = (
            *(acting.steer, now.wheel_speed, acting.motor_torque, self._driven.brake_torque),
            *(response.wheel_load, response.force_x, response.force_y, now.slip_ratio, ca.atan(now.lateral_slip)),
            *(acting.camber, acting.spring_mount),
            *([self._driven.steer] if self._play.numel() else []),
        )
        values = ca.vertcat(
            *(now.x, now.y, now.yaw, vx, vy, now.yaw_rate, ax, ay, response.rates.heave_rate),
            *(now.roll, now.pitch, now.roll_rate, now.pitch_rate),
            *(row[i] for row in per_wheel for i in range(4)),
        )
        return ca.Function("observe", [self.state, self.road, self.given], [ca.densify(values)], {"cse": True})

    def cycle(self, observe: ca.Function, flat: bool) -> ca.Function:
        """One control cycle, and the outputs at its end. Interpreted, it is quickest as one flat function."""
        symbol, step = ca.SX.sym if flat else ca.MX.sym, self.step()
        start, commands = symbol("start", self.state.numel()), symbol("commands", _COMMANDS, self.steps)
        conditions, roads = symbol("conditions", self.given.numel()), symbol("roads", self.road.numel(), self.steps)
        end = start
        for i in range(self.steps):
            end = step(end, commands[:, i], roads[:, i], conditions)
        road = roads[:, -1]
        if road.numel():  # from the last step's middle to its end
            road = ca.vertcat(road[:4] + self.dt / 2 * road[4:], road[4:])
        return ca.Function("plant", [start, commands, conditions, roads], [end, observe(end, road, conditions)])

    def at_rest(self, road: np.ndarray, conditions: np.ndarray) -> np.ndarray:
        """The chassis's state in equilibrium, with its wheels held."""
        body = self.state[:CHASSIS_STATES]
        others = ca.vertcat(self.state[CHASSIS_STATES:], self.road, self.given)
        values = np.r_[np.zeros(self.state.numel() - CHASSIS_STATES), road, conditions]
        rates = ca.substitute(self.respond(body).rates.to_vector(), others, ca.SX(ca.DM(values)))
        return settled(body, rates, road[:4] if road.size else np.zeros(4))


class BuiltinPlant:
    """Compiled or interpreted, it gives the same results."""

    def __init__(self, vehicle: Vehicle, speed: float, compiled: bool = False, ground: Ground | None = None) -> None:
        model = _Model(vehicle, uneven=ground is not None)
        observe = model.observe()
        self._kernel = Kernel(model.cycle(observe, flat=not (compiled and compiler())), compiled)
        self.compiled = self._kernel.compiled
        self.state, _, given, roads = self._kernel.inputs
        self._cycle, self._corners = vehicle.cycle, vehicle.corners
        self._plane = ground and TangentPlane(ground, model.vehicle.body.cog_height, vehicle.cycle, model.steps)
        self._conditions: list[float] = []
        self._by_speed, road, pressed = vehicle.drivetrain.by_speed, roads[:_ROAD], bool(vehicle.body.downforce_area)
        if ground or model.cog_shift or pressed:
            self._set(Conditions(wind=[-speed * pressed, 0.0]))
            self.state[:CHASSIS_STATES] = model.at_rest(road, given)
        self._set(Conditions())
        self.state[_INDEX.vx] = speed
        self.state[_INDEX.wheel_speed] = through_locks(vehicle, [speed / c.tyre.radius for c in vehicle.corners])
        if self._by_speed:
            self.state[-SPEED_LOOP_STATES:][:4] = self.state[_INDEX.wheel_speed]
        self.truth = truth_from(observe(self.state, road, given).full().ravel())
        if self._plane:
            self.truth.place(self._plane.frame)

    def _set(self, c: Conditions) -> None:
        values = c.friction + c.road_height + c.wind + c.push + c.steer_free + c.steer_stuck + c.kingpin_moment
        if self._by_speed:
            values += [float(i in c.forced_torque) for i in range(4)] + [c.forced_torque.get(i, 0.0) for i in range(4)]
        inputs, count = self._kernel.inputs, len(values)
        if values != self._conditions:
            inputs[2][:count] = self._conditions = values
        if self._plane:
            rows, slopes = self._plane.underfoot(*self.state[_INDEX.vx : _INDEX.heave].tolist())
            inputs[2][count:], inputs[3][:] = (*self._plane.gravity, *slopes, c.parked), rows.ravel()

    def _change_plane(self, plane: TangentPlane) -> None:
        """Express state and truth in the road's plane under the new pose. The state's rates stay inertial."""
        state, truth = self.state, self.truth
        axes, rise, roll, pitch = plane.move(*state[:3].tolist())
        state[:3], climbing = 0.0, state[_INDEX.heave_rate]
        vectors = np.array((state[_VELOCITY], (truth.vx, truth.vy, climbing), (truth.ax, truth.ay, truth.az))) @ axes
        state[_VELOCITY], (truth.vx, truth.vy, truth.vz), (truth.ax, truth.ay, truth.az) = vectors.tolist()
        state[_INDEX.hub_rate] += state[_INDEX.heave_rate] - climbing
        state[_INDEX.hub_height] -= [rise + c.y * roll - c.x * pitch for c in self._corners]
        state[_INDEX.heave : _INDEX.heave_rate] -= rise, roll, pitch
        truth.roll, truth.pitch = truth.roll - roll, truth.pitch - pitch
        truth.road_roll_rate, truth.road_pitch_rate = roll / self._cycle, pitch / self._cycle
        truth.roll_rate -= truth.road_roll_rate
        truth.pitch_rate -= truth.road_pitch_rate
        truth.place(plane.frame)

    def advance(self, commands: np.ndarray, conditions: Conditions) -> None:
        kernel = self._kernel
        kernel.inputs[1][:] = commands.ravel()
        self._set(conditions)
        kernel.run()
        self.state[:] = kernel.outputs[0]
        self.truth = truth_from(kernel.outputs[1])
        if self._plane and math.isfinite(self.state.sum()):
            self._change_plane(self._plane)


def build(vehicle: Vehicle, speed: float, ground: Ground | None = None) -> BuiltinPlant:
    return BuiltinPlant(vehicle, speed, ground=ground)


def build_compiled(vehicle: Vehicle, speed: float, ground: Ground | None = None) -> BuiltinPlant:
    return BuiltinPlant(vehicle, speed, compiled=True, ground=ground)
