"""The servo stage of one corner: a target in, actuator commands out."""

from math import atan, copysign, cos, hypot, isfinite, sin

from vehicle_control.blocks import ActuatorResponse, clip, ramp
from vehicle_control.kinematics import natural_speed, nearest_rolling_angle, rolling_speed, travel_angle
from vehicle_control.kinematics.skid import Skid
from vehicle_control.servos.probing import Probe
from vehicle_control.servos.slip_control import SlipController
from vehicle_control.servos.speed_drive import SpeedDrive
from vehicle_control.servos.steering import SteerLoop
from vehicle_control.signals import (
    MOTOR_FAULTS,
    STEERING_FAULTS,
    CornerCommand,
    CornerMode,
    CornerSpeedCommand,
    CornerTarget,
    Fault,
    VehicleState,
)
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.actuators.calibration import alignment, at_the_wheel
from vehicle_model.parameters import GRAVITY, Positioner, Vehicle

PROBING = 0.12  # share of extra force that a wheel tries for when it is asked for all its known grip
_PROBING_GROWTH, _MOST_PROBING = 0.5, 0.4  # per s while the wheel still grips, and in all
_AT_THE_LIMIT = (0.94, 0.99)  # shares of the known grip
REGENERATION_SHARE = 0.6  # of the motor's torque; the rest stays free to correct the slower brake
_CREEP = 0.02  # of the natural speed; below it the brake may hold the wheel
_PARKING_BRAKE = 0.6  # of a wheel's share of the weight, as a force
_HILL_HOLD = 0.8  # of the slope's pull, that the brake keeps until the wheel rolls uphill: the mass may be wrong
_LEVEL = 0.02  # rad; a lesser tilt may be the IMU's mounting
_SPEED_LOOP_REACH = 0.5  # crossover frequency times delay of the wheel's speed loop, with the wheel in the air
_UNSEEN_STEERING = 0.1  # of the steering rate, at which the direction of travel may turn during the dead time
_PAST_THE_PEAK = 1.25  # times the slip angle of the peak, that steering may go to
_LEAST_SLIP_SHARE, _SLIP_SHARE_SLOPE = 0.4, 1.2  # of the peak slip ratio, from pure side force towards pure drive
_UNLOADED_UNIT_SLIP = 0.05  # peak force over stiffness of a usual tyre, for a wheel in the air
_SKID_ROOM = 2.0  # times the sliding that a turn without steering should need, that slip control lets through
_FRESH = 0.05  # s for which a wheel speed is used
_MOTOR_OFF, _MOTOR_RUNAWAY = int(Fault.MOTOR_OFF), int(Fault.MOTOR_RUNAWAY)  # plain integers are quicker
_SLIPPING_FROM = 5  # times the creep speed, from which the whole slip angle is steered
_LEAST_UTILISATION = 0.5  # over which the drive's share is taken, so that the direction of a small force counts little
_BRAKE_HOLDS = 0.9  # share of the parking torque at which the motor has let go


def _position(wanted: float, actuator: Positioner | None) -> float:
    return clip(wanted, -actuator.range, actuator.range) if actuator else 0.0


def _unit_slip(peak: float, stiffness: float) -> float:
    """The slip at which a linear tyre would reach the peak force."""
    return peak / stiffness if stiffness > 1e-9 else _UNLOADED_UNIT_SLIP


class CornerServo:
    """Turns one corner's target into its steer angle, motor torque and brake torque. `index` is 0 to 3."""

    def __init__(self, vehicle: Vehicle, index: int) -> None:
        self._corner = corner = at_the_wheel(vehicle.corners[index])
        steered = (corner, vehicle.corners[index ^ 1]) if corner.steering.linked else (corner,)
        self._alignment = sum(map(alignment, steered)) / len(steered)  # rad, of the wheels beyond their actuator
        self._reconfigure, self._creep = vehicle.control.reconfigure, _CREEP * natural_speed(vehicle)
        self._along, self._across = TyreCurve.longitudinal(corner.tyre), TyreCurve.lateral(corner.tyre)
        self._steering, self._slip = SteerLoop(vehicle, corner), SlipController(vehicle, corner)
        self._probe, self._probing, self._cycle = Probe(vehicle, corner), PROBING, vehicle.cycle
        brake, cycle = corner.brake, vehicle.cycle
        self._brake = ActuatorResponse(brake.lag, max(brake.dead_time - corner.motor.delay, 0.0), brake.rate, cycle)
        braked_weight = sum(each.static_load for each in vehicle.corners if each.brake.max_torque)
        self._torque_per_mass = GRAVITY * corner.static_load / (braked_weight or 1.0) * corner.tyre.radius
        self._nominal_mass = vehicle.body.mass
        delay = corner.motor.delay + vehicle.sensors.joints.delay + cycle
        self.speed_gain = _SPEED_LOOP_REACH * corner.tyre.inertia / delay  # N m per rad/s
        self._unseen = _UNSEEN_STEERING * corner.steer.dead_time * corner.steer.rate  # rad
        self._skid_room = _SKID_ROOM * Skid.of(vehicle).lever  # m/s per rad/s
        by_speed = vehicle.drivetrain.by_speed
        self._drive = SpeedDrive(vehicle, corner) if by_speed else None
        self.speed_gain *= not by_speed  # the driver has that loop
        # A shared motor brakes all its wheels alike, so it leaves braking to brakes that can tell them apart.
        shared = len(vehicle.drivetrain.motor_of(index)) > 1 and not by_speed
        self._regeneration = 0.0 if shared else REGENERATION_SHARE
        self._last = CornerCommand()
        # Read in each cycle, which is several times as quick here as in the vehicle file's sections.
        self._linked, self._actuated = corner.steering.linked, corner.steering.actuated
        self._motor_gain, self._brake_gain, self._most_brake = corner.motor.gain, brake.gain, brake.max_torque

    def step(self, state: VehicleState, target: CornerTarget, dt: float) -> CornerCommand:
        """The command for this cycle, with what could not be delivered. Inputs that are not finite give no torque."""
        corner, i = self._corner, self._corner.index
        faults = state.faults[i] if self._reconfigure else 0
        checksum = target.force_x + target.force_y + target.slip_angle + target.steer + target.wheel_speed
        checksum += target.torque + target.kinematic_share + target.camber + target.spring_mount
        if not isfinite(checksum + state.vx + state.vy + state.yaw_rate + state.ax + state.force_x[i]):
            kind = CornerSpeedCommand if self._drive else CornerCommand
            return kind(state.t, self._last.steer, motor_enabled=self._last.motor_enabled)

        rolling = rolling_speed(corner, state.vx, state.vy, state.yaw_rate, state.steer[i])
        steer, torque, steer_limited = target.steer, target.torque, False
        highest_slip = self._along.highest_slip * _unit_slip(state.peak_force_x[i], state.slip_stiffness[i])
        speed_error = target.wheel_speed - state.wheel_speed[i] if state.wheel_speed_age[i] < _FRESH else 0.0
        if by_force := target.mode == CornerMode.FORCE:
            steer, slip_share, steer_limited = self._steer_for_force(state, target, rolling)
            highest_slip *= slip_share
            torque += self._torque_for_force(state, target.force_x, rolling)
            torque += target.kinematic_share * self.speed_gain * speed_error
        elif target.mode == CornerMode.SLIP_ANGLE:
            travel = travel_angle(corner, state.vx, state.vy, state.yaw_rate, state.steer[i])
            steer = travel + (target.slip_angle if rolling >= 0 else -target.slip_angle)
            torque += self._torque_for_force(state, target.force_x, rolling)
        elif target.mode == CornerMode.STEER_SPEED:
            torque += self.speed_gain * speed_error

        steer -= self._alignment
        steer_limited |= not corner.steer.allows(steer)
        failed = bool(faults & STEERING_FAULTS)
        measured = (state.steer[i] + state.steer[i ^ 1]) / 2 if self._linked else state.steer[i]
        measured -= self._alignment
        steer = self._probe.steer(state.t, steer, failed, dt)
        steer = self._steering.step(steer, measured, by_force and not failed, dt)
        skid = self._skid_room * abs(state.yaw_rate)
        allowed = torque if self._drive else self._slip.step(state, torque, rolling, highest_slip, skid)
        idle = not (target.wheel_speed or target.force_x or target.torque) and target.mode != CornerMode.STEER_TORQUE
        if idle and abs(rolling) < self._creep and self._most_brake:
            motor, brake, delivered = *self._park(state, faults), torque
        else:
            motor, brake, delivered = self._share_torque(state, allowed, rolling, target.wheel_speed, faults)
        self._last = CornerCommand(
            state.t,
            steer if self._actuated else 0.0,
            motor / self._motor_gain,
            brake / self._brake_gain,
            _position(target.camber, corner.camber),
            _position(target.spring_mount, corner.spring_mount),
            motor_enabled=not faults & _MOTOR_RUNAWAY,
            steer_limited=steer_limited,
            slip_limited=self._slip.active,
            unmet_torque=torque - delivered,
        )
        if self._drive:
            self._last = self._drive.command(self._last, state, target.wheel_speed, rolling, skid, dt)
        return self._last

    def _steer_for_force(self, state: VehicleState, target: CornerTarget, rolling: float) -> tuple[float, float, bool]:
        """Inverse tyre model. Gives the steer angle, the share of peak slip ratio to allow, and whether limited."""
        corner, i = self._corner, self._corner.index
        along = target.force_x / (state.peak_force_x[i] + 1e-9)
        across = target.force_y / (state.peak_force_y[i] + 1e-9)
        utilisation = hypot(along, across) + 1e-12
        unit = _unit_slip(state.peak_force_y[i], state.cornering_stiffness[i])
        dynamic = 1 - target.kinematic_share
        moving = copysign(
            ramp(abs(rolling), self._creep, _SLIPPING_FROM * self._creep), rolling
        )  # no slip angle at rest
        slip = self._across.slip(utilisation)
        slip += (along / utilisation) ** 2 * (self._along.slip(utilisation) - slip)
        steer = target.steer + moving * atan(slip * across / utilisation * unit)
        # A wheel that is asked for side force must not spend its grip on slip ratio.
        slip_share = min(_LEAST_SLIP_SHARE + _SLIP_SHARE_SLOPE * abs(along) / max(utilisation, _LEAST_UTILISATION), 1.0)
        if not dynamic:
            return steer, slip_share, False
        travel = nearest_rolling_angle(corner, (state.vx, state.vy, state.yaw_rate), target.steer)
        highest = (atan(_PAST_THE_PEAK * self._across.highest_slip * unit) + self._unseen) / dynamic
        limited = clip(steer, travel - highest, travel + highest)
        return limited, slip_share, limited != steer

    def _torque_for_force(self, state: VehicleState, force: float, rolling: float) -> float:
        """Also what it takes to roll the wheel, and to spin it up with the vehicle."""
        tyre, load = self._corner.tyre, state.wheel_load[self._corner.index]
        # Asked for all the grip that is known, try for ever more: slip control then holds the real peak.
        at_limit = ramp(abs(force) / (state.peak_force_x[self._corner.index] + 1e-9), *_AT_THE_LIMIT)
        gripping = at_limit and not self._slip.active and not self._drive
        self._probing = min(self._probing + _PROBING_GROWTH * self._cycle, _MOST_PROBING) if gripping else PROBING
        force *= 1 + self._probing * at_limit
        resistance = tyre.rolling_resistance * load * clip(rolling / self._creep, -1.0, 1.0)
        implied = abs(4 * force / state.mass)  # the most acceleration that this wheel's force accounts for
        return (force + resistance) * tyre.radius + tyre.inertia * clip(state.ax, -implied, implied) / tyre.radius

    def _park(self, state: VehicleState, faults: int) -> tuple[float, float]:
        """Motor and brake torque at rest. The motor lets go only as the brake takes hold."""
        wanted = _PARKING_BRAKE * max(state.mass, self._nominal_mass) * self._torque_per_mass
        brake = min(wanted, self._most_brake)
        held = self._brake.step(brake) / brake
        motor = self._motor_gain * self._last.motor_torque
        return 0.0 if faults & MOTOR_FAULTS or held > _BRAKE_HOLDS else motor * (1 - held**4), brake

    def _hill_hold(self, state: VehicleState, rolling: float, direction: float) -> float:
        """The brake torque that keeps a wheel which is to start uphill from rolling back."""
        steer = state.steer[self._corner.index]
        uphill = direction * (sin(state.roll) * sin(steer) - sin(state.pitch) * cos(steer)) - _LEVEL
        starting = 1 - ramp(direction * rolling, 0.0, self._creep)
        return _HILL_HOLD * max(uphill, 0.0) * starting * state.mass * self._torque_per_mass

    def _share_torque(
        self, state: VehicleState, torque: float, rolling: float, wanted_speed: float, faults: int
    ) -> tuple[float, float, float]:
        """Motor and brake torque, and their sum. The motor brakes first, and covers the brake's lag."""
        corner, i = self._corner, self._corner.index
        limit = 0.0 if faults & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i])
        stray = state.stray_torque[i] if faults else 0.0
        starting = abs(rolling) < self._creep and wanted_speed
        direction = copysign(1.0, wanted_speed if starting else rolling)
        brake = clip(-direction * (torque - stray) - self._regeneration * limit, 0.0, self._most_brake)
        self._brake.step(brake)
        braking = -direction * self._brake.value if abs(rolling) > self._creep or brake else 0.0
        motor = clip(torque - stray - braking, -limit, limit)
        delivered = motor + braking + stray
        if starting:
            brake = min(max(brake, self._hill_hold(state, rolling, direction)), self._most_brake)
        if faults & _MOTOR_OFF and abs(rolling) > self._creep:
            motor = self._probe.torque(state.t)
        return motor, brake, delivered
