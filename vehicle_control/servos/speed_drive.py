"""The wheel speed to ask of a drive that is commanded by speed."""

from dataclasses import fields
from math import copysign, cos, exp, sin
from operator import attrgetter

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerCommand, CornerSpeedCommand, VehicleState
from vehicle_model.drivetrain.speed_loop import speed_loop_gains
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

MOST_SLIP = 0.12  # slip ratio, about that of the friction peak
LEAST_PROGRESS = 0.06 * GRAVITY  # m/s², which ice gives: the command nears its target this fast whatever is estimated
_LEAST_SLIDING = 0.06  # of the natural speed, that slip control leaves alone
_SLIDING_SHARE = 0.3  # of the allowed sliding, beyond which a wheel no longer shows the vehicle's speed
_SETTLED = 1e-3  # rad/s; a smaller lead is dropped, so that rest is commanded as exactly zero
_fields = attrgetter(*(field.name for field in fields(CornerCommand)))


class TorqueLead:
    """The speed error at which the driver's PI loop gives a change of torque at once, before its integral does."""

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._gain, self._integral_time = speed_loop_gains(vehicle, corner)
        self._torque: float | None = None
        self._lead = 0.0

    def step(self, torque: float, dt: float, heeded: bool = True) -> float:
        """In rad/s. A change that is not `heeded` is left to the loop."""
        change, self._torque = torque - (torque if self._torque is None else self._torque), torque
        self._lead = self._lead * exp(-dt / self._integral_time) + heeded * change / self._gain
        return self._lead if abs(self._lead) > _SETTLED else 0.0


class SpeedDrive:
    """Turns a corner's torque command and rolling speed into a CornerSpeedCommand.

    Adds the slip and the lead that the expected torque needs, and holds the command back while the wheel slides.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner, self._lead = corner, TorqueLead(vehicle, corner)
        self._least_sliding = _LEAST_SLIDING * natural_speed(vehicle)
        self._delay = corner.motor.delay + vehicle.cycle
        self._command: float | None = None
        self._was_moving = False

    def command(
        self, by_torque: CornerCommand, state: VehicleState, wanted: float, rolling: float, skid: float, dt: float
    ) -> CornerSpeedCommand:
        """`by_torque` with a wheel speed, for a wheel that should roll at `wanted` (rad/s).

        `rolling` is the hub's speed, and `skid` the sliding that a turn without steering may add (m/s).
        """
        i, radius, torque = self._corner.index, self._corner.tyre.radius, by_torque.motor_torque
        force = (torque - copysign(by_torque.brake_torque, wanted)) / radius
        slip = clip(force / (state.slip_stiffness[i] + 1e-9), -MOST_SLIP, MOST_SLIP)
        target = wanted + slip * abs(wanted) + self._lead.step(torque, dt, bool(wanted) or self._was_moving)
        before, self._was_moving = target if self._command is None else self._command, bool(wanted)
        allowed = MOST_SLIP * abs(rolling) + self._least_sliding + skid
        reach = allowed + self._delay * abs(complex(state.ax, state.ay))  # the wheel trails its command
        held = clip(target, (rolling - reach) / radius, (rolling + reach) / radius)
        least = before + copysign(min(LEAST_PROGRESS * dt / radius, abs(target - before)), target - before)
        self._command = clip(held, *sorted((least, target)))
        sliding = state.wheel_speed[i] * radius - rolling
        gaining = copysign(1.0, sliding) * (state.ax * cos(state.steer[i]) + state.ay * sin(state.steer[i]))
        command = CornerSpeedCommand(*_fields(by_torque))
        command.wheel_speed = self._command
        # The estimator then leaves this wheel out, so it holds only while the vehicle's speed is really changing.
        command.slip_limited = abs(sliding) > skid + _SLIDING_SHARE * (allowed - skid) and gaining > LEAST_PROGRESS
        return command
