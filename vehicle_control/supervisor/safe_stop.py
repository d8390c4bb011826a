"""One corner's part in a stop with no controller: steering held, and braking with ABS from its own wheel speed."""

from math import copysign, isfinite, sqrt
from statistics import fmean

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerCommand, VehicleState
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

BUILD_UP = 0.3  # s to full braking
REAR_RELIEF = 0.6  # the trailing axle brakes with this much of its share, and so keeps the vehicle straight
LOCKING = 0.1  # slip at which the brake lets go


class SafeStop:
    """`state` is the last estimate that the servo followed. Without one, the motor is never used."""

    def __init__(self, vehicle: Vehicle, corner: Corner, held: CornerCommand, state: VehicleState | None) -> None:
        self._vehicle, self._corner, self._held = vehicle, corner, held
        self._creep = 0.02 * natural_speed(vehicle)
        self._speed = state.wheel_speed[corner.index] * corner.tyre.radius if state else 0.0
        self._vehicle_speed = abs(self._speed)  # the wheel's, but never falling faster than the vehicle can
        self._may_use_motor = state is not None and held.motor_enabled and not corner.brake.max_torque
        self._leads = (corner.x > 0) == (self._speed >= 0)
        self._grip, self._bend = (0.85 * GRAVITY * fmean(state.friction), state.ay) if state else (GRAVITY, 0.0)
        at_speed = state and corner.steering.actuated and self._speed > natural_speed(vehicle)
        self._slip_angle = state.slip_angle[corner.index] if state and at_speed else 0.0
        self._first_speed = self._slowest = max(self._vehicle_speed, self._creep)
        self._effort, self._rebuilding = 0.0, 1 / BUILD_UP

    def step(self, t: float, wheel_speed: float, emergency: bool, dt: float) -> CornerCommand:
        """`wheel_speed` is in rad/s, or NaN when it is not known."""
        vehicle, corner, held = self._vehicle, self._corner, self._held
        self._slowest = min(self._slowest, self._vehicle_speed)
        remaining = (self._slowest / self._first_speed) ** 2  # of the lateral acceleration that there was
        wanted = vehicle.control.stop_deceleration * (2 if emergency else 1)
        # The friction estimate may be the last thing that a failing sensor spoilt, so it is believed only so far.
        deceleration = clip(sqrt(max(self._grip**2 - (remaining * self._bend) ** 2, 0.0)), wanted / 2, wanted)
        locking = self._observe(wheel_speed * corner.tyre.radius, deceleration, dt)
        transfer = vehicle.body.mass * deceleration * vehicle.body.cog_height / vehicle.wheelbase / 2
        trailing = REAR_RELIEF * max(
            vehicle.corners[0 if (corner.x > 0) != self._leads else 2].static_load - transfer, 0
        )
        load = vehicle.weight / 2 - trailing if self._leads else trailing
        torque = self._effort * load * deceleration / GRAVITY * corner.tyre.radius

        if self._vehicle_speed < self._creep:
            self._may_use_motor = False
            torque = max(torque, 0.5 * corner.static_load * corner.tyre.radius)
        motor = 0.0
        if self._may_use_motor:
            limit = corner.motor.torque_limit(self._speed / corner.tyre.radius)
            motor = -min(torque, limit) * clip(self._speed / (5 * self._creep), -1.0, 1.0)
        brake = min(torque, corner.brake.max_torque)
        steer = held.steer - self._slip_angle * (1 - remaining)  # the same bend needs ever less slip angle
        steer = corner.steer.clip(steer)
        return CornerCommand(
            t,
            steer,
            motor,
            brake,
            held.camber,
            held.spring_mount,
            self._may_use_motor,
            slip_limited=locking,
            alone=True,
        )

    def _observe(self, speed: float, deceleration: float, dt: float) -> bool:
        """Moves the braking effort, and says whether the wheel is locking."""
        if isfinite(speed) and abs(speed) <= 2 * self._vehicle.body.top_speed:
            # A locked wheel says nothing of the vehicle, which then slows no more than the other wheels make it.
            rising = abs(speed) > abs(self._speed) + deceleration * dt
            self._vehicle_speed = max(abs(speed), self._vehicle_speed - 1.2 * deceleration * dt)
            self._speed = speed
        else:
            rising, self._vehicle_speed = False, max(self._vehicle_speed - 0.8 * deceleration * dt, 0.0)
            self._speed = copysign(self._vehicle_speed, self._speed)
        locking = self._vehicle_speed - abs(self._speed) > LOCKING * self._vehicle_speed + 2 * self._creep
        if locking and not rising:
            self._effort, self._rebuilding = self._effort * max(1 - dt / 0.04, 0.0), 0.5
        elif not locking:
            self._effort = min(self._effort + self._rebuilding * dt, 1.0)
        return locking
