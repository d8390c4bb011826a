"""The default law, with spring mounts that shorten an emergency stop.

The optimal solutions drop the body while the brakes build up and grip is still going unused, catch it when they
bite, and lift it to the top by the time that the vehicle stands. Catching and lifting press the tyres on to
the road.
"""

from dataclasses import replace

from vehicle_control.blocks import ActuatorResponse, clip
from vehicle_control.estimation.positioners import Heave
from vehicle_control.kinematics import natural_speed
from vehicle_control.motion.force.law import ForceLaw
from vehicle_control.motion.force.loops import loops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.errors import InputError
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.suspension import load_transfer

__all__ = ["build", "loops"]

START, RELEASE = 0.3, 0.2  # of the grip: braking that sets the rule off, and that ends it
CATCH = 0.6  # of the brakes' build-up time, after which the mounts stop pulling the body down
DAMPING = 0.4  # added to the heave's damping ratio: a rebound unloads the wheels faster than brakes let go
DEEPEST = 0.7  # of the mounts' range; the rest is for that damping
DIVE_OVERSHOOT = 1.7  # of the steady dive: the travel that is kept free, so that no wheel meets its stop
_BRAKING_LOAD = 1.4  # times its static load, that a front wheel carries in a hard stop
_MOUNT_SETTLING = 3  # times their delay, that the mounts need to move


def build_up_time(corner: Corner, friction: float) -> float:
    """Seconds from a step in the brake command to the friction limit of a wheel that gains load."""
    torque = _BRAKING_LOAD * friction * corner.tyre.friction_x * corner.static_load * corner.tyre.radius
    brake = corner.brake
    return brake.delay + (max(torque - corner.motor.max_torque, 0.0) / brake.rate if brake.rate else 0.0)


class ActiveSuspensionLaw:
    """From the state and the reference to the demand of `force`, with a spring mount position in each target."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._inner = vehicle, ForceLaw(vehicle)
        mounts = [corner.spring_mount for corner in vehicle.corners if corner.spring_mount]
        self._range, self._rate = min(each.range for each in mounts), min(each.rate for each in mounts)
        self._delay = max(each.delay for each in mounts)
        self._heave = Heave(vehicle)
        self._moved = [ActuatorResponse(each.lag, each.dead_time, each.rate, vehicle.cycle) for each in mounts]
        self._slow = natural_speed(vehicle)
        self._first_speed: float | None = None  # of the stop that is under way
        self._elapsed, self._mounts = 0.0, [0.0] * 4
        pitch = -load_transfer(vehicle).pitch_per_ax * GRAVITY
        self._travel = [(corner.suspension.travel, pitch * corner.x) for corner in vehicle.corners]

    def _watch(self, state: VehicleState, reference: MotionReference, dt: float) -> None:
        share = -reference.vx_rate * state.mass / (sum(state.peak_force_x) + 1e-9)
        self._elapsed += dt
        if self._first_speed is None and share > START and state.vx > self._slow:
            self._first_speed, self._elapsed = state.vx, 0.0
        elif share < RELEASE:
            self._first_speed = None

    def _stopping(self, state: VehicleState, first_speed: float) -> list[float]:
        friction = min(state.friction)
        build_up = build_up_time(self._vehicle.corners[0], friction)
        # Brakes that bite before the mounts have moved leave no time for a drop.
        depth = clip(self._rate * (build_up - _MOUNT_SETTLING * self._delay), 0.0, DEEPEST * self._range)
        if self._elapsed < CATCH * build_up:
            self._first_speed = state.vx
            return [-depth] * 4
        done = clip(1 - state.vx / first_speed, 0.0, 1.0) ** 2
        lowest = [min(depth, max(room - DIVE_OVERSHOOT * friction * dive, 0.0)) for room, dive in self._travel]
        calming = 2 * DAMPING * self._heave.rate / self._heave.frequency
        return [clip((low + self._range) * done - low - calming, -self._range, self._range) for low in lowest]

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        demand = self._inner.step(state, reference, previous, dt)
        self._watch(state, reference, dt)
        if self._first_speed is None:
            self._mounts = [mount - clip(mount, -self._range * dt, self._range * dt) for mount in self._mounts]
        else:
            self._mounts = self._stopping(state, self._first_speed)
        self._heave.step([own.step(mount) for own, mount in zip(self._moved, self._mounts, strict=True)], dt)
        targets = [
            replace(target, spring_mount=mount) for target, mount in zip(demand.targets, self._mounts, strict=True)
        ]
        return replace(demand, targets=targets)


def build(vehicle: Vehicle) -> ActiveSuspensionLaw:
    if not all(corner.spring_mount for corner in vehicle.corners):
        raise InputError(f"{vehicle.name}: controller 'active_suspension' needs a spring_mount at every wheel")
    return ActiveSuspensionLaw(vehicle)
