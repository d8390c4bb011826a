"""Wheel speeds and steer angles that give a motion without feedback: by geometry alone, or with the slip it needs."""

import math
from typing import NamedTuple

import numpy as np

from vehicle_control.allocation.allocators.eigenforms import eigenform_matrix
from vehicle_control.blocks import clip
from vehicle_control.kinematics import is_standstill, nearest_rolling_angle, rolling_speed, within_stops
from vehicle_control.signals import CornerMode, CornerTarget, MotionDemand, MotionReference
from vehicle_model.errors import InputError
from vehicle_model.expressions import rotate
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.planar import stiffnesses

_DIFFERENTIATOR_BANDWIDTH = 2 * math.pi * 20  # rad/s


def require_corner_modules(vehicle: Vehicle, law: str) -> None:
    for corner in vehicle.corners:
        if corner.steering.arrangement != "independent" or corner.motor.max_torque == 0:
            lacking = "a steering actuator of its own" if corner.motor.max_torque else "a motor"
            raise InputError(
                f"{vehicle.name}: the '{law}' controller steers and drives each wheel on its own, "
                f"and wheel {corner.name} lacks {lacking}"
            )


class WheelTargets(NamedTuple):
    """Four values each."""

    wheel_speed: list[float]
    steer: list[float]
    torque: list[float]

    def as_demand(self, t: float) -> MotionDemand:
        targets = [
            CornerTarget(CornerMode.STEER_SPEED, wheel_speed=speed, steer=steer, torque=torque)
            for speed, steer, torque in zip(*self, strict=True)
        ]
        return MotionDemand(t, targets=targets, allocated=True)


class CatchUpTorque:
    """Wheel torques for the acceleration that the reference asks for but its speed does not show.

    The reference waits for a vehicle that lags. A law that follows only its speed would then stop pushing.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._per_acceleration = np.array([c.static_load / GRAVITY * c.tyre.radius for c in vehicle.corners])
        self._vx: float | None = None

    def step(self, reference: MotionReference, dt: float) -> np.ndarray:
        shown = reference.vx_rate if self._vx is None else (reference.vx - self._vx) / dt
        self._vx, asked = reference.vx, reference.vx_rate
        return self._per_acceleration * clip(asked - shown, min(asked, 0.0), max(asked, 0.0))


class KinematicSteering:
    """Every wheel rolls without slip along its hub's path, as far as its steering range allows."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._corners = vehicle.corners
        self._steer = [0.0] * 4

    def targets(self, reference: MotionReference) -> WheelTargets:
        twist, speeds = (reference.vx, reference.vy, reference.yaw_rate), []
        for i, corner in enumerate(self._corners):
            self._steer[i] = corner.steer.clip(
                within_stops(corner, nearest_rolling_angle(corner, twist, self._steer[i]))
            )
            speeds.append(
                0.0 if is_standstill(*twist) else rolling_speed(corner, *twist, self._steer[i]) / corner.tyre.radius
            )
        return WheelTargets(speeds, list(self._steer), [0.0] * 4)


class SlipFeedForward:
    """Kinematic steering, plus the slip at which linear tyres give the forces that the motion needs."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._corners = vehicle.corners
        self._kinematic = KinematicSteering(vehicle)
        self._forces = eigenform_matrix(vehicle) * [vehicle.body.mass, vehicle.body.mass, vehicle.body.yaw_inertia]
        self._stiffnesses = [stiffnesses(corner) for corner in vehicle.corners]
        self._rates = np.zeros(3)
        self.slips = np.zeros((2, 4))  # of the last step: slip ratios, and slip angles

    def targets(self, reference: MotionReference, dt: float) -> WheelTargets:
        rates = np.array([reference.vx_rate, reference.vy_rate, reference.yaw_acceleration])
        self._rates += (1 - math.exp(-_DIFFERENTIATOR_BANDWIDTH * dt)) * (rates - self._rates)
        if is_standstill(reference.vx, reference.vy, reference.yaw_rate):  # no torque lets the brakes hold
            self._rates = rates
        turning = reference.yaw_rate * np.array([-reference.vy, reference.vx, 0.0])
        forces = (self._forces @ (self._rates + turning)).tolist()
        speeds, steers, torques = targets = self._kinematic.targets(reference)
        for i, corner in enumerate(self._corners):
            along, across = rotate(forces[2 * i], forces[2 * i + 1], math.cos(steers[i]), -math.sin(steers[i]))
            ratio, angle = self.slips[:, i] = along / self._stiffnesses[i][0], across / self._stiffnesses[i][1]
            steers[i] += angle if speeds[i] >= 0 else -angle
            speeds[i] += ratio * abs(speeds[i])
            torques[i] = along * corner.tyre.radius
        return targets
