"""The default law, made to lose less energy in gentle bends: rear steering, and torque to the outer front wheel.

Tyres lose power with the square of their side force, and yawing the body loads one axle more than the other.
So the optimal solutions steer the rear wheels with the front ones, which lets the body's heading trail the
path, and drive the front wheel whose yaw moment relieves the harder-working axle. The path is kept;
the yaw rate follows the command late. Where the air would charge more for that sideslip than the tyres save,
the rear wheels hold it at zero. Near the limit, at walking pace or after a fault, this is the default law.
"""

from dataclasses import replace
from math import cos, hypot, radians, sin, tanh
from typing import Literal

from pydantic import Field

from vehicle_control.blocks import ramp
from vehicle_control.kinematics import kinematic_share, natural_speed
from vehicle_control.motion import law_options
from vehicle_control.motion.conventional.axle_steering import require_steering
from vehicle_control.motion.force.law import ForceLaw
from vehicle_control.motion.force.loops import loops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Positive, Section
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

__all__ = ["build", "loops"]

GENTLE, HARD = 0.5, 0.65  # of the grip: the saving is whole below the first, and off above the second
SWERVE = 1.2  # a lane change's frequency over √(g / wheelbase): 2.2 rad/s for a car
EVEN = 0.002  # rad between the axles' slip angles, below which both front wheels share the torque
_WORTHWHILE = (1.0, 1.1)  # loss without the lag over that with it, between which the lag fades in
_SLOWEST = 0.5  # of the natural speed; keeps the lag finite near rest
_WHEELS = {"all": (0, 1, 2, 3), "front": (0, 1), "rear": (2, 3), "outer_front": (0, 1), "least_loss": (0, 1, 2, 3)}


class Options(Section):
    """The keys under `control.options.energy_saving`."""

    rear_share: NonNegative = Field(0.5, le=0.8, description="rear over front steer angle in a steady bend")
    max_sideslip_deg: Positive = Field(8.0, le=20.0, description="by which the heading may trail the path")
    drive: Literal["outer_front", "least_loss", "all", "front", "rear"] = "outer_front"


class TrailingHeading:
    """Changes a reference so that its path stays, and the body points where the path did a little earlier."""

    def __init__(self, vehicle: Vehicle, options: Options) -> None:
        self._body, self._model = vehicle.body, SingleTrack.of(vehicle)
        self._compliances, self._frequency = (
            self._model.compliances,
            SWERVE * natural_speed(vehicle) / vehicle.wheelbase,
        )
        self._share, self._widest = options.rear_share, radians(options.max_sideslip_deg)
        self._natural, self._quickest = natural_speed(vehicle), Timing.of(vehicle).reference
        self._sideslip = 0.0

    def _lag(self, speed: float) -> float:
        """The single-track model's steady sideslip over yaw rate (s), with the rear steered at its share."""
        share, (front, rear) = self._share, self._compliances
        distance = self._body.cog_to_rear + share * self._body.cog_to_front + speed**2 * (share * front - rear)
        return max(distance, 0.0) / ((1 - share) * speed)

    def _worth(self, speed: float, lag: float) -> float:
        """1 if the lag saves the tyres more in a swerve than its sideslip costs in the air, and else 0.

        Both are forces, for each (m/s²)² of lateral acceleration. The air drags, and it pushes outwards.
        """
        model, air = self._model, 0.5 * AIR_DENSITY * self._body.side_area
        yawing = (model.yaw_inertia * self._frequency / (model.wheelbase * speed)) ** 2
        yawing *= 1 / model.front_stiffness + 1 / model.rear_stiffness
        sliding = air * lag * (lag + 2 * speed * model.mass / (model.front_stiffness + model.rear_stiffness))
        return ramp(yawing * (1 + (self._frequency * lag) ** 2) / (yawing + sliding), *_WORTHWHILE)

    def step(self, reference: MotionReference, allowed: float, dt: float) -> MotionReference:
        """`allowed` runs from 0, which returns to the reference as it is, to 1."""
        speed = max(reference.vx, _SLOWEST * self._natural)
        lag, turning = self._lag(speed), reference.yaw_rate
        allowed *= (1 - kinematic_share(reference.vx, self._natural)) * self._worth(speed, lag)
        filled = tanh(allowed * lag * turning / self._widest)
        goal_rate = (1 - filled**2) * allowed * lag * reference.yaw_acceleration
        time = max(lag, self._quickest)
        angle, rate = self._sideslip, (self._widest * filled - self._sideslip) / time
        self._sideslip += rate * dt
        if not allowed and abs(angle) < 1e-6:
            return reference  # exactly, since the default law knows a standstill by its zeros
        cosine, sine = cos(angle), sin(angle)
        vx, vy = cosine * reference.vx - sine * reference.vy, sine * reference.vx + cosine * reference.vy
        return replace(
            reference,
            vx=vx,
            vy=vy,
            yaw_rate=turning - rate,
            vx_rate=cosine * reference.vx_rate - sine * reference.vy_rate - rate * vy,
            vy_rate=sine * reference.vx_rate + cosine * reference.vy_rate + rate * vx,
            yaw_acceleration=reference.yaw_acceleration - (goal_rate - rate) / time,
        )


class EnergySavingLaw:
    """From the state and the reference to corner targets that lose less energy, or else the demand of `force`."""

    def __init__(self, vehicle: Vehicle, options: Options) -> None:
        self._vehicle, self._inner, self._drive = vehicle, ForceLaw(vehicle), options.drive
        self._rear_steered = vehicle.rear.steering.actuated
        self._heading = TrailingHeading(vehicle, options) if self._rear_steered else None
        self._driven = [corner.index for corner in vehicle.corners if corner.motor.max_torque]
        self._saving = True

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        healthy = not any(state.faults)
        if self._heading:
            use = (
                hypot(reference.vx_rate, reference.vx * reference.yaw_rate)
                * state.mass
                / (sum(state.peak_force_y) + 1e-9)
            )
            reference = self._heading.step(reference, healthy * (1 - ramp(use, GENTLE, HARD)), dt)
        demand = self._inner.step(state, reference, previous, dt)
        if not healthy or demand.targets[0].kinematic_share or min(state.cornering_stiffness) <= 0:
            return demand
        along, across = self._forces(state, demand)
        self._saving = self._hardest_use(state, along, across) < (HARD if self._saving else GENTLE)
        if not self._saving:
            return demand
        targets = [replace(t, force_x=x, force_y=y) for t, x, y in zip(demand.targets, along, across, strict=True)]
        return replace(demand, targets=targets, allocated=True)

    def _hardest_use(self, state: VehicleState, along: list[float], across: list[float]) -> float:
        """Of any tyre's grip or any wheel's torque."""
        uses = []
        for i, corner in enumerate(self._vehicle.corners):
            torque = corner.motor.torque_limit(state.wheel_speed[i]) + (along[i] < 0) * corner.brake.max_torque
            uses.append(abs(along[i]) * corner.tyre.radius / (torque + 1e-9))
            uses.append(hypot(along[i] / state.peak_force_x[i], across[i] / state.peak_force_y[i]))
        return max(uses)

    def _forces(self, state: VehicleState, demand: MotionDemand) -> tuple[list[float], list[float]]:
        """Wheel forces that meet the demand. The wheels of an axle get the same slip angle, which loses least."""
        corners, stiffness = self._vehicle.corners, state.cornering_stiffness
        turned = [(cos(angle), sin(angle)) for angle in state.steer]
        # What a newton along, and one across, each wheel adds to the side force and the yaw moment.
        by_along = [(s, c.x * s - c.y * k) for c, (k, s) in zip(corners, turned, strict=True)]
        by_across = [(k, c.x * k + c.y * s) for c, (k, s) in zip(corners, turned, strict=True)]
        front, rear = (
            [stiffness[i] * by_across[i][row] + stiffness[i + 1] * by_across[i + 1][row] for row in (0, 1)]
            for i in (0, 2)
        )
        along, across = [0.0] * 4, [0.0] * 4
        for last in (False, True):  # the side forces' drag sets the drive force, which changes them a little
            side = demand.force_y - sum(force * effect[0] for force, effect in zip(along, by_along, strict=True))
            moment = demand.yaw_moment - sum(force * effect[1] for force, effect in zip(along, by_along, strict=True))
            if self._rear_steered:
                rear_slip = (front[0] * moment - front[1] * side) / (front[0] * rear[1] - front[1] * rear[0])
            else:
                rear_slip = (state.force_y[2] + state.force_y[3]) / (stiffness[2] + stiffness[3])
            slips = [(moment - rear[1] * rear_slip) / front[1]] * 2 + [rear_slip] * 2
            across = [each * slip for each, slip in zip(stiffness, slips, strict=True)]
            if not last:
                total = demand.force_x + sum(force * s for force, (_, s) in zip(across, turned, strict=True))
                shares = self._drive_shares(state, total, slips, by_along)
                scale = total / sum(share * k for share, (k, _) in zip(shares, turned, strict=True))
                along = [share * scale for share in shares]
        return along, across

    def _drive_shares(
        self, state: VehicleState, total: float, slips: list[float], effects: list[tuple[float, float]]
    ) -> list[float]:
        if total <= 0:
            return state.wheel_load
        if self._drive == "least_loss":
            return self._least_loss(state, total, slips, effects)
        if self._drive != "outer_front":
            return [float(i in self._driven and i in _WHEELS[self._drive]) for i in range(4)]
        # One wheel alone slips more than it saves, so it gets only what makes up for the tyres' side slip.
        resistance = min(
            sum(each * slip**2 for each, slip in zip(state.cornering_stiffness, slips, strict=True)), total
        )
        shares = [(total - resistance) / len(self._driven) * (i in self._driven) for i in range(4)]
        right = (1 + tanh((slips[0] - slips[2]) / EVEN)) / 2
        return [shares[0] + (1 - right) * resistance, shares[1] + right * resistance, *shares[2:]]

    def _least_loss(
        self, state: VehicleState, total: float, slips: list[float], effects: list[tuple[float, float]]
    ) -> list[float]:
        """Drive forces, none negative, at which each wheel's slip ratio balances the side slip that it saves."""
        front, rear, length = self._vehicle.corners[0].x, self._vehicle.corners[2].x, self._vehicle.wheelbase
        saved = [
            (slips[0] * (moment - rear * side) + slips[2] * (front * side - moment)) / length
            for side, moment in effects
        ]
        wheels, stiffness = sorted(self._driven, key=saved.__getitem__), state.slip_stiffness
        while True:
            level = (sum(stiffness[i] * saved[i] for i in wheels) - total) / sum(stiffness[i] for i in wheels)
            if saved[wheels[0]] >= level or len(wheels) == 1:
                return [stiffness[i] * (saved[i] - level) + 1e-12 if i in wheels else 0.0 for i in range(4)]
            wheels = wheels[1:]


def build(vehicle: Vehicle) -> EnergySavingLaw:
    require_steering(vehicle, "energy_saving", "front")
    options = law_options(vehicle, "energy_saving", Options)
    motors = [vehicle.corners[i].motor.max_torque > 0 for i in _WHEELS[options.drive]]
    if not (all(motors) if options.drive == "outer_front" else any(motors)):
        raise InputError(f"{vehicle.name}: control.options.energy_saving.drive: '{options.drive}' lacks its motors")
    return EnergySavingLaw(vehicle, options)
