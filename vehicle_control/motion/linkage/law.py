"""Steers passive linkages by torque differences: an LQ tracker at speed, a PI angle loop when parking."""

import math
from typing import TYPE_CHECKING

import numpy as np

from vehicle_control.kinematics import is_standstill, natural_speed
from vehicle_control.motion.force.slope import Slope
from vehicle_control.motion.gains import GainSchedule
from vehicle_control.motion.linkage.options import check_vehicle, force_limits
from vehicle_control.motion.linkage.regulator import LinkageRegulator
from vehicle_control.motion.linkage.sampled import MEASURED, STATE_COUNT, LaggedModel
from vehicle_control.motion.linkage.traction import share_traction
from vehicle_control.signals import (
    MOTOR_FAULTS,
    Allocation,
    CornerMode,
    CornerTarget,
    MotionDemand,
    MotionReference,
    VehicleState,
)
from vehicle_model.dynamics import air_forces
from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle

if TYPE_CHECKING:
    import control

TRACTION_SHARE = 0.8  # of a tyre's grip; the rest is left for its side force
STANDSTILL = (
    0.02  # of the natural speed; below it the steering forces fade, as they could not turn a tyre that does not roll
)


class PassiveLinkageLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        check_vehicle(vehicle)
        if vehicle.sensors.joints.steer_angle is None:
            raise InputError(f"{vehicle.name}: sensors.joints.steer_angle: passive_linkage needs this sensor")
        self._vehicle, self._limits = vehicle, force_limits(vehicle)
        self.regulator = LinkageRegulator(vehicle)
        self._standstill = STANDSTILL * natural_speed(vehicle)
        self._has_brakes = all(corner.brake.max_torque for corner in vehicle.corners)
        self._slope = Slope(vehicle)
        self._drag = float(air_forces(vehicle, 1.0, 0.0)[0])
        self._speed_gains, self._speed_integral = GainSchedule(vehicle).speed, 0.0

    def _bounds(self, state: VehicleState) -> tuple[list[float], list[float]]:
        lowest, highest = [], []
        for i, corner in enumerate(self._vehicle.corners):
            grip, radius = TRACTION_SHARE * state.peak_force_x[i], corner.tyre.radius
            motor = 0.0 if state.faults[i] & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i]) / radius
            brake = corner.brake.max_torque / radius
            lowest.append(-min(grip, motor + brake * (state.vx > self._standstill)))
            highest.append(min(grip, motor + brake * (state.vx < -self._standstill)))
        return lowest, highest

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        vehicle, error = self._vehicle, reference.vx - state.vx
        gravity = self._slope.step(state, dt)[0]
        if is_standstill(reference.vx, 0.0, 0.0) and abs(state.vx) < self._standstill and self._has_brakes:
            self._speed_integral = 0.0
            parked = [CornerTarget(CornerMode.STEER_SPEED) for _ in range(4)]  # the servos put the brakes on
            return MotionDemand(state.t, targets=parked, allocated=True)
        wanted = (
            reference.vx_rate
            - state.vy * state.yaw_rate
            - gravity
            + self._speed_gains.proportional * error
            + self._speed_integral
        )
        total = vehicle.body.mass * wanted - self._drag * state.vx * abs(state.vx)
        rolling = min(1.0, max(abs(state.vx), abs(reference.vx)) / self._standstill)
        lowest, highest = self._bounds(state)
        asked = self.regulator.ask(state, reference, (highest[2] + highest[3]) / 2, dt)
        differences = np.clip(rolling * asked, -self._limits, self._limits)
        front_share = (state.wheel_load[0] + state.wheel_load[1]) / max(sum(state.wheel_load), 1e-9)
        forces = share_traction(total, differences.tolist(), front_share, lowest, highest)
        self.regulator.tell(np.array([forces[1] - forces[0], forces[3] - forces[2]]) / 2, dt)
        if abs(sum(forces) - total) < 1e-6 * vehicle.weight or error * self._speed_integral < 0:
            self._speed_integral += self._speed_gains.integral * error * dt

        targets, direction = [], math.tanh(state.vx / self._standstill)
        for corner, force, load, steer in zip(vehicle.corners, forces, state.wheel_load, state.steer, strict=True):
            tyre = corner.tyre
            losses = tyre.rolling_resistance * load * direction + tyre.inertia * reference.vx_rate / tyre.radius**2
            torque = (force + losses) * tyre.radius
            targets.append(CornerTarget(CornerMode.STEER_TORQUE, force_x=force, steer=steer, torque=torque))
        yaw_moment = -sum(corner.y * force for corner, force in zip(vehicle.corners, forces, strict=True))
        return MotionDemand(state.t, sum(forces), 0.0, yaw_moment, targets, allocated=True)


def build(vehicle: Vehicle) -> PassiveLinkageLaw:
    return PassiveLinkageLaw(vehicle)


def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> dict[str, tuple["control.LTI", float]]:
    """Each loop cut at its motors, with the other one closed. They are sampled, and hold their own dead time."""
    import control

    check_vehicle(vehicle)
    regulator, dt = LinkageRegulator(vehicle), vehicle.cycle
    a, b = LaggedModel(actual_vehicle).sampled(speed)
    plant = control.ss(a, b, np.eye(MEASURED, STATE_COUNT), 0, dt)
    if speed <= regulator.transition:
        gain, reset_time = regulator.angle_gains(speed)
        reset = -math.expm1(-dt / reset_time)
        return {"front steer angle": (control.ss(1.0, gain * reset, 1.0, gain, dt) * plant[0, 0], 0.0)}
    both = control.ss(*regulator.tracker(speed).regulator(), dt) * plant
    return {
        f"{axle} motors": (control.feedback(both, np.diag([k, 1.0 - k]))[k, k], 0.0)
        for k, axle in enumerate(("front", "rear"))
    }
