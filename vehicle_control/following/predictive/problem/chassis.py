"""From the vehicle's file and its estimated state to the numbers of the predictive problem."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from vehicle_control.following.predictive.problem.model import Chassis, Roll, Tyre, Wheel
from vehicle_control.kinematics import natural_speed
from vehicle_control.kinematics.reach import RANGE_SHARE
from vehicle_control.reference.envelope import Envelope
from vehicle_control.reference.steering import RATE_SHARE
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, Fault, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.suspension import load_transfer
from vehicle_model.tyres.magic_formula import grip

_STIFFNESS_FACTORS = (0.3, 3.0)  # bounds on the estimated cornering stiffness over the file's
SWAY_SHARE = 0.92  # of the tipping limit, so that the reference stage never has to cut a command
_UNTIPPABLE = 10 * GRAVITY
_QUICKEST_ROLL = 12.0  # in the model's units; a step could not resolve more, and the body then follows at once
_LEAST_LOAD = 0.3  # of the weight, on a crest


@dataclass(frozen=True)
class Units:
    """The model's units, in m, m/s and s."""

    length: float
    speed: float
    time: float

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Units":
        """The wheelbase, the natural speed and their ratio."""
        return cls(vehicle.wheelbase, natural_speed(vehicle), sqrt(vehicle.wheelbase / GRAVITY))

    @property
    def state(self) -> np.ndarray:
        """The unit of each field of a State."""
        rate = 1 / self.time
        return np.array(
            [self.length, self.length, 1.0, self.speed, 1.0, rate, GRAVITY, rate, rate**2, GRAVITY, GRAVITY * rate]
        )


def steers(corner: Corner) -> bool:
    """Whether the stack can set this wheel's side force. As for the path, motors alone steer only a front axle."""
    return corner.steering.actuated or (corner.x > 0 and corner.steering.arrangement != "fixed")


class ChassisReader:
    """Gives the Chassis for an estimated state."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._transfer = vehicle, load_transfer(vehicle)
        self._lag = Timing.of(vehicle).reference

    def _faults(self, state: VehicleState, index: int) -> int:
        return state.faults[index] if self._vehicle.control.reconfigure else 0

    def _stiffness_factor(self, state: VehicleState, first: int) -> float:
        """Of one axle. The estimator scales its tyres with the mass, so the model's weight is always the file's."""
        tyre, heavier = self._vehicle.corners[first].tyre, state.mass / self._vehicle.body.mass
        known = sum(grip(tyre, load / heavier).cornering_stiffness for load in state.wheel_load[first : first + 2])
        seen = sum(state.cornering_stiffness[first : first + 2]) / heavier
        return float(np.clip(seen / known, *_STIFFNESS_FACTORS)) if known > 0 else 1.0

    def _wheel(self, state: VehicleState, corner: Corner, stiffness_factor: float) -> Wheel:
        vehicle, i, tyre = self._vehicle, corner.index, corner.tyre
        pressed = max(sum(state.wheel_load) / (state.mass * GRAVITY), _LEAST_LOAD)  # downforce and banks add to it
        faults, forces = self._faults(state, i), (tyre.nominal_load, stiffness_factor * tyre.cornering_stiffness)
        stuck = bool(faults & Fault.STEER_STUCK)
        return Wheel(
            x=corner.x / vehicle.wheelbase,
            y=corner.y / vehicle.wheelbase,
            load=pressed * corner.static_load / vehicle.weight,
            load_per_ax=self._transfer.per_ax[i] / vehicle.body.mass,
            load_per_ay=self._transfer.per_ay[i] / vehicle.body.mass,
            friction=state.friction[i % 2],
            steered=float(steers(corner) and not faults & STEERING_FAULTS),
            held=float(stuck or not steers(corner)),
            angle=state.steer[i] if stuck else 0.0,
            tyre=Tyre(
                *(force / vehicle.weight for force in (*forces, tyre.slip_stiffness)),
                *(getattr(tyre, name) for name in Tyre._fields[3:]),
            ),
        )

    def _vectoring(self, state: VehicleState) -> float:
        """N m: each axle's motors against each other, as far as the weaker one and its tyre go."""
        forces = [
            0.0 if self._faults(state, c.index) & MOTOR_FAULTS else c.motor.torque_limit(speed) / c.tyre.radius
            for c, speed in zip(self._vehicle.corners, state.wheel_speed, strict=True)
        ]
        tracks = self._vehicle.front.track, self._vehicle.rear.track
        return sum(min(*forces[i : i + 2], *state.peak_force_x[i : i + 2]) * tracks[i // 2] for i in (0, 2))

    def read(self, state: VehicleState, envelope: Envelope, errors: tuple[float, float]) -> Chassis:
        """`errors` are those of the sideslip (rad) and the yaw rate (rad/s)."""
        vehicle, units, tipping = self._vehicle, Units.of(self._vehicle), envelope.tipping
        body, limits, factors = vehicle.body, vehicle.control.limits, [self._stiffness_factor(state, i) for i in (0, 2)]
        pairs = vehicle.corners[:2], vehicle.corners[2:]
        tipping_at = min(tipping.steady((0.0, 1.0)), tipping.steady((0.0, -1.0)), _UNTIPPABLE)
        return Chassis(
            wheels=[self._wheel(state, corner, factors[corner.index // 2]) for corner in vehicle.corners],
            roll=Roll(
                min(tipping.roll_frequency * units.time, _QUICKEST_ROLL),
                *tipping.roll_damping,
                SWAY_SHARE * tipping_at / GRAVITY,
            ),
            yaw_inertia=body.yaw_inertia / (body.mass * units.length**2),
            drag=AIR_DENSITY / 2 * body.drag_area * units.length / state.mass,
            slope=[each / GRAVITY for each in tipping.slope],
            steer_range=[RANGE_SHARE * min(corner.steer.range for corner in pair) for pair in pairs],
            steer_rate=[RATE_SHARE * min(corner.steer.rate for corner in pair) * units.time for pair in pairs],
            vectoring=self._vectoring(state) / (state.mass * GRAVITY * units.length),
            lateral=min(envelope.lateral, tipping_at) / GRAVITY,
            braking=min(envelope.braking, tipping.steady((-1.0, 0.0)), limits.braking or np.inf) / GRAVITY,
            driving=min(envelope.driving, tipping.steady((1.0, 0.0)), limits.acceleration or np.inf) / GRAVITY,
            lag=self._lag / units.time,
            sideslip_error=errors[0],
            yaw_rate_error=errors[1] * units.time,
        )
