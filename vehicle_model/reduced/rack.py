"""Linear models of a car whose front rack is loose and is steered by a difference of wheel torques.

The input is the torque difference T (N m): the right front wheel gets +T and the left one -T, which turns
the car left. The rack's position is given as the wheels' mean steer angle.
"""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from vehicle_model.dynamics import AIR_DENSITY, CALM, CHASSIS_STATES, Actuation, ChassisState, chassis
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.suspension import load_transfer

# The first states of every model here. TORQUE is that of the motors.
LATERAL_SPEED, YAW_RATE, ANGLE, ANGLE_RATE, TORQUE = range(5)
# Further states of `FreeRack`. A drive-train resonance adds the shaft's torque and its rate after them.
ROLL, ROLL_RATE, FRONT_SLIP, REAR_SLIP, SHAFT = range(5, 10)


@dataclass(frozen=True)
class RackModel:
    """dx/dt = dynamics x + drive T, at one speed."""

    dynamics: np.ndarray
    drive: np.ndarray

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """Each state (rows) over T at each angular frequency (columns)."""
        poles, modes = np.linalg.eig(self.dynamics)
        return modes @ (np.linalg.solve(modes, self.drive)[:, None] / (1j * frequencies - poles[:, None]))

    def steady_state(self) -> np.ndarray:
        """The state that a constant T of 1 N m holds."""
        return -np.linalg.solve(self.dynamics, self.drive)

    def held_steady_state(self) -> np.ndarray:
        """The state with the rack held at 1 rad by its actuator, and no torque difference."""
        held = self.dynamics.copy()
        held[ANGLE_RATE] = np.eye(len(held))[ANGLE]
        return np.linalg.solve(held, np.eye(len(held))[ANGLE_RATE])

    def polynomials(self, output: int = ANGLE) -> tuple[np.ndarray, np.ndarray]:
        """Numerator and monic denominator from T to one state, highest power first."""
        denominator = np.poly(self.dynamics)
        markov, column = [], self.drive
        for _ in self.drive:  # unlike a difference of two determinants, this keeps leading zeros exact
            markov.append(column[output])
            column = self.dynamics @ column
        return np.trim_zeros(np.convolve(denominator, markov)[: len(markov)], "f"), denominator

    def rack_mode(self) -> complex:
        """The oscillating pole in which the rack's rate takes the largest part; a real one if none oscillates."""
        poles, modes = np.linalg.eig(self.dynamics)
        part = np.abs(modes[ANGLE_RATE] * np.linalg.inv(modes)[:, ANGLE_RATE])
        return complex(poles[np.argmax(np.where(poles.imag > 0, part, 1e-9 * part))])


def two_track_model(
    vehicle: Vehicle, speed: float, toe_in: tuple[float, float] = (0.0, 0.0), load_lever: float = 0.0
) -> RackModel:
    """Five states: tyres without lag, and load transfer that follows speed × yaw rate at once.

    Two small effects have no key in the vehicle file: `toe_in` (rad, front and rear), and `load_lever` (m),
    by which a wheel's load turns it towards the vehicle's middle.
    """
    body, front, single = vehicle.body, vehicle.corners[0], SingleTrack.of(vehicle)
    steering, tyre = front.steering, front.tyre
    _, yaw_rate, angle, angle_rate, torque = unit = np.eye(5)  # each quantity below is a row of coefficients
    per_ay = load_transfer(vehicle).per_ay
    share = per_ay[0] / (per_ay[0] + per_ay[2])
    lateral, shifts, toe_forces = [], [], []
    axles = ((front, single.front_stiffness, share, angle), (vehicle.corners[2], single.rear_stiffness, 1 - share, 0.0))
    for (corner, stiffness, roll_share, steer), toe in zip(axles, toe_in, strict=True):
        shifts.append(
            yaw_rate * speed * body.mass * body.cog_height * roll_share / (2 * corner.from_middle)
        )  # rightwards
        slip = steer - (unit[LATERAL_SPEED] + corner.x * yaw_rate) / speed
        lateral.append(stiffness * (slip + toe * shifts[-1] / corner.static_load))
        toe_forces.append(stiffness * toe)
    pull = 2 * (torque / tyre.radius - tyre.rolling_resistance * shifts[0])  # right wheel's force less the left's
    traction = 0.5 * AIR_DENSITY * body.drag_area * speed**2 + tyre.rolling_resistance * (
        vehicle.weight - 2 * front.static_load
    )
    front_force = lateral[0] + traction * angle
    yaw_moment = front.x * front_force - body.cog_to_rear * lateral[1]
    yaw_moment += front.from_middle * (pull - toe_forces[0] * angle)
    trail = steering.caster_trail + tyre.pneumatic_trail
    kingpins = steering.scrub_radius * pull - trail * lateral[0] + 2 * load_lever * shifts[0]
    lag = max(front.motor.lag, 1e-3)
    rows = (
        (front_force + lateral[1]) / body.mass - speed * yaw_rate,
        yaw_moment / body.yaw_inertia,
        angle_rate,
        (kingpins / 2 - steering.damping * angle_rate - steering.stiffness * angle) / steering.inertia,
        -torque / lag,
    )
    return RackModel(np.array(rows), torque / lag)


class FreeRack:
    """The full chassis model, linearised in straight running. Dry friction is left out."""

    def __init__(self, vehicle: Vehicle) -> None:
        front = vehicle.corners[0]
        self._lag = max(front.motor.lag, 1e-3)
        self._slow = SHAFT + (2 if front.motor.resonance else 0)
        x, speed = ca.SX.sym("x", self._slow + 8), ca.SX.sym("speed")
        hub_height, hub_rate, spin, slip_ratio = (  # left wheel up and right wheel down, for each axle
            ca.vertcat(x[i], -x[i], x[i + 1], -x[i + 1]) for i in range(self._slow, self._slow + 8, 2)
        )
        state = ChassisState.from_vector(ca.SX.zeros(CHASSIS_STATES))._replace(
            vx=speed,
            vy=x[LATERAL_SPEED],
            yaw_rate=x[YAW_RATE],
            roll=x[ROLL],
            roll_rate=x[ROLL_RATE],
            hub_height=hub_height,
            hub_rate=hub_rate,
            wheel_speed=spin + speed / ca.DM([c.tyre.radius for c in vehicle.corners]),
            slip_ratio=slip_ratio,
            lateral_slip=[x[FRONT_SLIP]] * 2 + [x[REAR_SLIP]] * 2,
        )
        torque, none = x[SHAFT if front.motor.resonance else TORQUE], [0.0] * 4
        steer, steer_rate = ([x[i], x[i], 0.0, 0.0] for i in (ANGLE, ANGLE_RATE))
        response = chassis(
            vehicle, state, Actuation(steer, steer_rate, [-torque, torque, 0, 0], none, none, none), CALM
        )
        rates, moment = response.rates, (response.kingpin_moment[0] + response.kingpin_moment[1]) / 2
        rows = [
            *(rates.vy, rates.yaw_rate, x[ANGLE_RATE]),
            (moment - front.steering.damping * x[ANGLE_RATE]) / front.steering.inertia,
            *(-x[TORQUE] / self._lag, rates.roll, rates.roll_rate),
            *((rates.lateral_slip[i] + rates.lateral_slip[i + 1]) / 2 for i in (0, 2)),
        ]
        if front.motor.resonance:
            frequency, damping = 2 * math.pi * front.motor.resonance.frequency, front.motor.resonance.damping_ratio
            rows += [x[SHAFT + 1], frequency**2 * (x[TORQUE] - x[SHAFT]) - 2 * damping * frequency * x[SHAFT + 1]]
        for wheels in (rates.hub_height, rates.hub_rate, rates.wheel_speed, rates.slip_ratio):
            rows += [(wheels[i] - wheels[i + 1]) / 2 for i in (0, 2)]
        self._jacobian = ca.Function("free_rack", [x, speed], [ca.jacobian(ca.vertcat(*rows), x)])

    def full(self, speed: float) -> RackModel:
        """With eight further states: the wheels' hop, spin and longitudinal slip."""
        dynamics = self._jacobian(0.0, speed).full()
        return RackModel(dynamics, np.eye(len(dynamics))[TORQUE] / self._lag)

    def slow(self, speed: float) -> RackModel:
        """With those eight taken as settled."""
        model, n = self.full(speed), self._slow
        a = model.dynamics
        return RackModel(a[:n, :n] - a[:n, n:] @ np.linalg.solve(a[n:, n:], a[n:, :n]), model.drive[:n])
