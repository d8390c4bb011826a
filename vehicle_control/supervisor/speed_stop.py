"""One corner's part in a stop with no controller, where its drive is commanded by speed."""

from math import copysign, hypot, inf, nan

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.servos.corner import REGENERATION_SHARE
from vehicle_control.servos.speed_drive import TorqueLead
from vehicle_control.signals import CornerCommand, CornerSpeedCommand, VehicleState, commanded_speed
from vehicle_control.supervisor.safe_stop import BUILD_UP, EASING, HARD_BUILD_UP, HOLDING, LAST_BRAKING, USED_GRIP
from vehicle_model.parameters import GRAVITY, Corner, Vehicle


class SpeedStop:
    """Stops a corner whose drive is commanded by speed: it takes the last command, and gives those that follow.

    The last command runs down to zero and stays there. It reads no sensor, so none can mislead it.  All wheels reach
    zero together, which keeps the path. `state` is the last estimate that the servo followed.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner, held: CornerCommand, state: VehicleState | None) -> None:
        self._vehicle, self._corner, self._held, self._lead = vehicle, corner, held, TorqueLead(vehicle, corner)
        self._first = self._command = commanded_speed(held)
        rims = [abs(state.wheel_speed[c.index]) * c.tyre.radius for c in vehicle.corners] if state else []
        self._first_speed = self._speed = max([abs(self._first) * corner.tyre.radius, *rims])  # m/s, of the fastest
        self._easing = EASING * natural_speed(vehicle) / GRAVITY
        self._grip, self._bend = USED_GRIP * GRAVITY * (sum(state.friction) / 2 if state else 1.0), 0.0
        if state:
            self._bend = hypot(state.vx, state.vy) * state.yaw_rate
        self._effort, self._holding = 0.0, float(not self._speed)
        self._lead.step(0.0, vehicle.cycle)

    def distrust_wheel(self) -> None:
        """This stop uses no wheel speed."""

    def step(
        self, t: float, wheel_speed: float, emergency: bool, dt: float, hub_speed: float = nan, hard: bool = False
    ) -> CornerCommand:
        """As `SafeStop.step`."""
        corner, held, radius = self._corner, self._held, self._corner.tyre.radius
        self._effort = min(self._effort + dt / (HARD_BUILD_UP if hard else BUILD_UP), 1.0)
        braking = self._effort * self._deceleration(emergency, hard)
        braking = min(braking, self._speed / self._easing + LAST_BRAKING) if self._speed else 0.0
        self._speed = max(self._speed - braking * dt, 0.0)
        torque = corner.static_load / GRAVITY * braking * radius
        lead = self._lead.step(torque * abs(self._first) * radius / (self._first_speed or inf), dt)
        ramp = abs(self._first) * self._speed / (self._first_speed or inf)
        size = clip(ramp - lead, 0.0, abs(self._command))  # it never rises, and never reverses
        self._command = copysign(size, self._first) if size else 0.0

        self._holding = min(self._holding + (not self._speed) * dt / (2 * self._easing), 1.0)
        by_motor = REGENERATION_SHARE * held.motor_enabled * corner.motor.torque_limit(size)
        brake = min(
            max(torque - by_motor, self._holding * HOLDING * corner.static_load * radius), corner.brake.max_torque
        )
        motor = -copysign(clip(torque - brake, 0.0, corner.motor.max_torque), self._first)
        return CornerSpeedCommand(
            t,
            held.steer,
            motor,
            brake,
            held.camber,
            held.spring_mount,
            held.motor_enabled,
            alone=True,
            wheel_speed=self._command,
        )

    def _deceleration(self, emergency: bool, hard: bool) -> float:
        body, wanted = self._vehicle.body, self._vehicle.control.stop_deceleration * (2 if emergency else 1)
        bend = self._bend * (self._speed / (self._first_speed or inf)) ** 2
        tipping = min(min(abs(corner.x), abs(corner.y)) for corner in self._vehicle.corners) / body.cog_height
        most = max(wanted, USED_GRIP * GRAVITY * tipping) if hard else wanted
        return clip(max(self._grip**2 - bend**2, 0.0) ** 0.5, wanted / 2, most)
