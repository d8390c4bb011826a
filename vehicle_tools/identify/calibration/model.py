"""The residuals of the calibration fit: a planar vehicle whose tyres are in balance at each instant.

Each sample gives eight equations for its twist (vx, vy, yaw rate): four wheels roll at their speeds less their slip,
the tyres' forces and moment explain the measured accelerations, and the gyroscope reads the yaw rate. Weighted least
squares gives the twist, and what it leaves over are residuals. More come from comparing that twist with the
accelerometer and with any speed over ground. Nothing is integrated, so the model holds for any direction of travel.
"""

from math import exp, radians
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat

from vehicle_control.kinematics import natural_speed
from vehicle_model.actuators.calibration import alignment
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.suspension import load_transfer, roll_arm
from vehicle_model.tyres.magic_formula import grip
from vehicle_tools.identify.calibration import unknowns as names
from vehicle_tools.identify.calibration.samples import CRAWL, Samples
from vehicle_tools.identify.calibration.unknowns import Pattern, log_factors, per_wheel
from vehicle_tools.identify.fitting import Values
from vehicle_tools.identify.measurements import forces_from_acceleration
from vehicle_tools.logs.filters import filled, near

WINDOW = 0.5  # s over which residuals are averaged
MOST_GRIP = 0.85  # share of the grip up to which a sample counts
_LARGEST_SIDESLIP = 0.1  # rad that a tyre may slide at, as in skid steering, for its sample to count
# Standard deviations of the errors that last for a window. They weigh the equations against each other.
_SPEED_ERROR, _SPEED_SHARE = 3e-4, 1e-4  # of the natural speed, and of the wheel's own
_SLIP_ERROR = (0.02, 0.3)  # of the slip: at small forces, and more with the square of the grip used
_ANGLE_ERROR = radians(0.03)
_STEER_LATENESS = (0.005, 0.04)  # s, of a measured angle and of one that follows from commands
_ACCELERATION_ERROR, _RATE_ERROR = 0.02, 5e-4  # m/s² and rad/s
_UNSTEADY = 0.05  # of a transient's term, such as a wheel's spin-up or the body's roll rate
_UNKNOWN_FORCE = 0.5  # of a drive force that is only shared out from the acceleration
_FLANK = 1e-3  # of load times radius: the kingpin moment that pushes a wheel through its backlash


class _Body(NamedTuple):
    """The IMU's signals in the body's axes, with tilt, scale and offsets taken out."""

    force: np.ndarray  # m/s² of specific force, along x and y
    rates: np.ndarray
    tilt: np.ndarray  # rad, roll and pitch on the springs
    tilting: np.ndarray
    yaw_acceleration: np.ndarray


class _Tyres(NamedTuple):
    """Rows are wheels. `along` and `across` have a first axis more: they turn a twist into the hub's velocity."""

    along: np.ndarray
    across: np.ndarray
    tread: np.ndarray  # m/s
    drive: np.ndarray  # N
    slip: np.ndarray  # m/s by which the tread outruns the hub
    damping: np.ndarray  # N of side force per m/s of sideways velocity
    side_slip: np.ndarray  # m/s, roughly, in a steady state
    creep: np.ndarray  # m/s sideways that give no force, as the carcass deflects or the wheel swings
    used: np.ndarray  # share of the grip
    load: np.ndarray


class Calibration:
    """`residuals` gives a row for each equation and a column for each window, in units of the expected error.

    A tyre that uses the share u of its grip slips 1 + softening × u² / (1 − 0.6 u²) times as much as a linear one.
    """

    def __init__(self, vehicle: Vehicle, data: Samples, patterns: dict[str, list[Pattern]], start: Values) -> None:
        self._vehicle, self._data, self._patterns, self._natural = vehicle, data, patterns, natural_speed(vehicle)
        self._transfer = load_transfer(vehicle)
        corners = vehicle.corners

        def column(values: list[float] | tuple[float, ...]) -> np.ndarray:
            return np.array(values, dtype=float)[:, None]

        def of(section: str, key: str) -> np.ndarray:
            return column([getattr(getattr(corner, section), key) for corner in corners])

        keys = ("radius", "inertia", "rolling_resistance", "relaxation_x", "relaxation_y", "pneumatic_trail")
        self._tyre = {key: of("tyre", key) for key in (*keys, "friction_x", "stiffness_load_sensitivity")}
        self._x, self._y, self._side, self._static = (
            column([getattr(corner, key) for corner in corners]) for key in ("x", "y", "side", "static_load")
        )
        grips = [grip(corner.tyre, corner.static_load) for corner in corners]
        self._slip_stiffness = column([float(each.slip_stiffness) for each in grips])
        self._cornering = column([float(each.cornering_stiffness) for each in grips])
        self._flattening = self._tyre["stiffness_load_sensitivity"] * (self._static / of("tyre", "nominal_load")) ** 2
        self._trail, self._scrub = of("steering", "caster_trail"), of("steering", "scrub_radius") * self._side
        self._gains, self._aligned = (of("motor", "gain"), of("brake", "gain")), column(list(map(alignment, corners)))
        self._compliance = of("wheel", "compliance")
        self._has_spin = np.isfinite(data.spin).any(axis=1)
        typical = np.mean([filled(row) for row in data.spin[self._has_spin]], axis=0)
        self._spin = np.array(
            [filled(row) if has else typical for row, has in zip(data.spin, self._has_spin, strict=True)]
        )
        self._spin_up, self._steer_rate = self._rate(self._spin), self._rate(data.steer)
        self._turning = np.tanh(self._spin * self._tyre["radius"] / (0.2 * CRAWL * self._natural))
        self._sensors = np.eye(4)  # the wheels' shares in each speed sensor
        for group in vehicle.sensors.joints.sensed_wheels:
            self._sensors[np.ix_(group, group)] = 1 / len(group)
        self._force, self._rates = (np.array([filled(row) for row in each]) for each in (data.force, data.rates))
        self._felt = np.isfinite(data.force[:2]).any(axis=1)
        self._weigh(start)

    def _rate(self, values: np.ndarray) -> np.ndarray:
        return np.gradient(values, self._data.period, axis=-1)

    def _acceleration(self, velocity: np.ndarray, yaw_rate: np.ndarray) -> np.ndarray:
        return self._rate(velocity) + yaw_rate * np.array([-velocity[1], velocity[0]])

    def _body(self, values: Values) -> _Body:
        mounting = euler2mat(*(values[key] for key in names.MOUNTING))
        biases = [[values[f"{axis}_rate_bias"]] for axis in ("roll", "pitch", "yaw")]
        rates = mounting @ (self._rates - biases) / values["gyroscope_scale"]
        offsets = [*([values[key]] for key in names.FORCE_OFFSETS), [0.0]]
        ax, ay, _ = mounting @ (self._force - offsets) / values["accelerometer_scale"]
        yaw_acceleration, x, y = self._rate(rates[2]), values["imu_x"], values["imu_y"]
        ax = (ax + yaw_acceleration * y + rates[2] ** 2 * x) / (1 - GRAVITY * values["pitch_gradient"])
        ay = (ay - yaw_acceleration * x + rates[2] ** 2 * y) / (1 + GRAVITY * values["roll_gradient"])
        force = np.array([ax, ay])
        if not self._felt.all():  # the wheels' own motion stands in
            treads = self._spin * self._tyre["radius"] * np.array([np.cos(self._data.steer), np.sin(self._data.steer)])
            force = np.where(self._felt[:, None], force, self._acceleration(treads.mean(axis=1), rates[2]))
        tilt = np.array([values["roll_gradient"] * force[1], values["pitch_gradient"] * force[0]])
        rates[2] *= 1 + (tilt**2).sum(axis=0) / 2
        return _Body(force, rates, tilt, self._rate(tilt), yaw_acceleration)

    def _factors(self, name: str, values: Values) -> np.ndarray:
        return np.exp(log_factors(self._patterns[name], values))[:, None]

    def _motor_torque(self, values: Values) -> np.ndarray:
        data, joints = self._data, self._vehicle.sensors.joints
        seen = not data.commanded and joints.torque_source == "transducer"
        gain = 1.0 if seen else self._gains[0] * self._factors(names.MOTOR_GAIN, values)
        return gain * (0.0 * self._spin if data.motor is None else data.motor)

    def _tyres(self, values: Values, body: _Body) -> _Tyres:
        data, vehicle, tyre, mass = self._data, self._vehicle, self._tyre, exp(values["mass"])
        front = self._x > 0
        transfer = np.outer(self._transfer.per_ax, body.force[0]) + np.outer(self._transfer.per_ay, body.force[1])
        moved = sum(values[key] * arm / (arm**2).mean() for key, arm in (("cog_x", self._x), ("cog_y", self._y)))
        share = np.maximum(1 + moved + exp(values["load_transfer"]) * transfer / self._static, 0.1)
        load = mass * self._static * share
        radius = tyre["radius"] * self._factors(names.RADIUS, values)
        tread = radius * (self._spin + values["wheel_speed_delay"] * self._spin_up)
        steer = data.steer * np.where(front, values["steer_scale"], 1.0) + self._aligned
        steer = steer + per_wheel(self._patterns[names.OFFSET], values)[:, None]
        if data.motor is None:
            forwards = self._turning.mean(axis=0)
            drive = forwards * forces_from_acceleration(vehicle, forwards * body.force[0], tread.mean(axis=0))
        else:
            braking = self._gains[1] * self._factors(names.BRAKE_GAIN, values) * data.brake
            drive = (self._motor_torque(values) - self._turning * braking - tyre["inertia"] * self._spin_up) / radius
            drive -= self._turning * (tyre["rolling_resistance"] + values["rolling_resistance"]) * load
        side_force = load / GRAVITY * (body.force[1] * np.cos(steer) - body.force[0] * np.sin(steer))
        used = np.minimum(np.hypot(drive, side_force) / (tyre["friction_x"] * load), 1.0)
        softness = 1 + values["softening"] * used**2 / (1 - 0.6 * used**2)
        moment = -(self._trail + tyre["pneumatic_trail"] * self._turning) * side_force - self._scrub * drive
        backlash = np.where(front, values["front_backlash"], values["rear_backlash"])
        steer += backlash / 2 * np.tanh(moment / (_FLANK * self._static * tyre["radius"])) + self._compliance * moment
        stiffening = values["slip_stiffness"] + np.sign(self._x) * values["slip_stiffness_front_to_rear"]
        ratio = drive * softness / (self._slip_stiffness * share * np.exp(stiffening))
        stiffening = np.where(front, values["front_cornering_stiffness"], values["rear_cornering_stiffness"])
        flattened = (1 + self._flattening) / (1 + self._flattening * share**2)
        cornering = self._cornering * np.exp(stiffening) * share * flattened / softness
        speed, cosine, sine = np.abs(tread), np.cos(steer), np.sin(steer)
        return _Tyres(
            along=np.array([cosine, sine, self._x * sine - self._y * cosine]),
            across=np.array([-sine, cosine, self._x * cosine + self._y * sine]),
            tread=tread,
            drive=drive,
            slip=speed * ratio + tyre["relaxation_x"] * self._rate(ratio) - self._scrub * self._steer_rate,
            damping=cornering / np.maximum(speed, CRAWL * self._natural / 2),
            side_slip=speed * side_force / cornering,
            creep=self._trail * self._steer_rate - tyre["relaxation_y"] * self._rate(side_force / cornering),
            used=used,
            load=load,
        )

    def _equations(self, values: Values, body: _Body, tyres: _Tyres) -> tuple[np.ndarray, np.ndarray]:
        """For each sample, the 8 × 3 matrix and the right-hand side."""
        vehicle, mass = self._vehicle, self._vehicle.body.mass * exp(values["mass"])
        forwards = (tyres.tread * tyres.along[0]).mean(axis=0)
        inertia = vehicle.body.yaw_inertia * exp(values["yaw_inertia"]) * body.yaw_acceleration
        needed = [
            *(mass * body.force),
            inertia + mass * (values["cog_x"] * body.force[1] - values["cog_y"] * body.force[0]),
        ]
        needed[0] = needed[0] + values["drag"] * AIR_DENSITY / 2 * vehicle.body.drag_area * forwards * np.abs(forwards)
        pull = tyres.across * tyres.damping
        matrix = np.zeros((len(forwards), 8, 3))
        matrix[:, :4] = self._sensors @ tyres.along.T
        matrix[:, 4:7] = pull.transpose(2, 0, 1) @ tyres.across.T
        matrix[:, 7, 2] = 1.0
        balance = (tyres.along * tyres.drive + pull * tyres.creep).sum(axis=1) - needed
        return matrix, np.vstack([self._sensors @ (tyres.tread - tyres.slip), balance, body.rates[2]]).T

    def _weigh(self, values: Values) -> None:
        """Fix each equation's weight, and the samples that count, from the starting values."""
        data, body = self._data, self._body(values)
        tyres, mass = self._tyres(values, body), self._vehicle.body.mass
        doubt = _SLIP_ERROR[0] + _SLIP_ERROR[1] * tyres.used**2 + _UNKNOWN_FORCE * (data.motor is None)
        speed, least = np.abs(tyres.tread), _SPEED_ERROR * self._natural
        rolling = least + _SPEED_SHARE * speed + doubt * np.abs(tyres.slip)
        lateness = np.where(data.steer_measured, *_STEER_LATENESS)[:, None]
        sideways = least + speed * (_ANGLE_ERROR + lateness * np.abs(self._steer_rate)) + np.abs(tyres.creep) / 2
        sideways += 3 * (doubt - _UNKNOWN_FORCE * (data.motor is None)) * np.abs(tyres.side_slip)
        driving = (doubt - _SLIP_ERROR[1] * tyres.used**2) * (np.abs(tyres.drive) + 0.05 * tyres.load)
        driving += _UNSTEADY * np.abs(self._rate(tyres.drive)) * data.period
        spread = np.concatenate([tyres.across * tyres.damping * sideways, tyres.along * driving], axis=1).T
        floor = (mass * _ACCELERATION_ERROR * np.array([1, 1, self._vehicle.wheelbase / 2])) ** 2
        self._weights = np.zeros((len(data.t), 8, 8))
        self._weights[:, range(4), range(4)] = (self._has_spin[:, None] / rolling).T
        self._weights[:, 4:7, 4:7] = np.linalg.inv(
            np.linalg.cholesky(spread.transpose(0, 2, 1) @ spread + np.diag(floor))
        )
        self._weights[:, 7, 7] = 1 / (_RATE_ERROR + _UNSTEADY * np.abs(body.yaw_acceleration) * data.period)
        self._weights[data.resting, :7] = 0.0
        self._held = np.eye(3) * np.where(data.resting, 1e12, 1e-6)[:, None, None]  # at rest the twist is zero
        twist, _ = self._twist(values, body, tyres)
        sliding = np.abs((tyres.across * twist[:, None]).sum(axis=0)).max(axis=0) / (speed.max(axis=0) + least)
        grip_used = np.hypot(*body.force) / (GRAVITY * self._tyre["friction_x"].min())
        beyond = (grip_used > MOST_GRIP) | (sliding > _LARGEST_SIDESLIP)
        self.used = (data.moving & ~near(beyond & data.moving, 1)) | data.resting
        self.moving_time = float((self.used & data.moving).sum() * data.period)
        unsteady = _UNSTEADY * np.hypot(*self._rate(body.force)) * WINDOW
        speed_error = 3 * least + _SPEED_SHARE * speed.max(axis=0) + (doubt * np.abs(tyres.slip)).mean(axis=0) / 2
        side_error = speed_error + sideways.mean(axis=0)
        # A `vx` without a `vy` may be the size of the velocity.
        either = np.isnan(data.velocity[1]) * (np.hypot(*twist[:2]) - np.abs(twist[0]))
        errors = [
            *[_ACCELERATION_ERROR + unsteady + 0.01 * np.hypot(*body.force) ** 2 / GRAVITY] * 2,
            *(_RATE_ERROR + 5 * _UNSTEADY * np.abs(body.tilting).sum(axis=0) for _ in range(2)),
            speed_error,
            speed_error + either,
            side_error,
            *(_SLIP_ERROR[0] * (np.abs(tyres.drive) + 0.05 * tyres.load) * self._tyre["radius"]),
        ]
        others = (*data.force[:2], *data.rates[:2], data.speed + np.where(data.moving, 0, np.nan), *data.velocity)
        known = np.isfinite([*others, *data.transducer]) & self.used
        self._other_weights = known / np.array(errors)
        self._channels = np.concatenate([self._has_spin, [True] * 4, known.any(axis=1)])
        self._starts = np.flatnonzero(self.used)[:: max(round(WINDOW / data.period), 1)]

    def _twist(self, values: Values, body: _Body, tyres: _Tyres) -> tuple[np.ndarray, np.ndarray]:
        """The twist of the tyres' contact points, and the weighted errors of the eight equations."""
        matrix, given = self._equations(values, body, tyres)
        matrix, given = self._weights @ matrix, self._weights @ given[:, :, None]
        transposed = matrix.transpose(0, 2, 1)
        twist = np.linalg.solve(transposed @ matrix + self._held, transposed @ given)
        return twist[:, :, 0].T, (given - matrix @ twist)[:, :, 0].T

    def residuals(self, values: Values) -> np.ndarray:
        """For values of all unknowns and nuisances."""
        data, vehicle, body = self._data, self._vehicle, self._body(values)
        twist, errors = self._twist(values, body, self._tyres(values, body))
        yaw_rate, (roll, pitch) = twist[2], body.tilt
        pitch_arm = vehicle.body.cog_height - vehicle.body.pitch_centre_height
        velocity = twist[:2] + np.array([pitch_arm * body.tilting[1], -roll_arm(vehicle) * body.tilting[0]])
        heading = data.heading - values["yaw_rate_bias"] * (data.t - data.t[0])
        slope = GRAVITY * complex(values["grade"], values["bank"]) * np.exp(-1j * heading / values["gyroscope_scale"])
        late = velocity - values["speed_delay"] * self._rate(velocity)
        others = [
            *(body.force - self._acceleration(velocity, body.rates[2]) - [slope.real, slope.imag]),
            body.rates[0] - body.tilting[0] + pitch * yaw_rate,
            body.rates[1] - body.tilting[1] - roll * yaw_rate,
            data.speed - np.hypot(*late),
            np.abs(data.velocity[0]) - np.abs(late[0]),
            data.velocity[1] - late[1] - values["reference_x"] * yaw_rate,
            *(data.transducer - self._motor_torque(values)),
        ]
        weighted = np.vstack([errors * self.used, np.nan_to_num(others) * self._other_weights])[self._channels]
        return np.add.reduceat(weighted, self._starts, axis=1) * (data.period / WINDOW)
