"""The servo stage of one corner: a target in, actuator commands out."""

from math import atan, copysign, hypot, isfinite

from vehicle_control.blocks import ActuatorResponse, clip, ramp
from vehicle_control.kinematics import natural_speed, nearest_rolling_angle, rolling_speed, travel_angle
from vehicle_control.servos.slip_control import SlipController
from vehicle_control.servos.steering import SteerLoop
from vehicle_control.signals import MOTOR_FAULTS, CornerCommand, CornerMode, CornerTarget, Fault, VehicleState
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Positioner, Vehicle

PROBING = 0.12
REGENERATION_SHARE = 0.6  # of the motor's torque; the rest stays free to correct the slower brake


def _position(wanted: float, actuator: Positioner | None) -> float:
    return clip(wanted, -actuator.range, actuator.range) if actuator else 0.0


def _unit_slip(peak: float, stiffness: float) -> float:
    """The slip at which a linear tyre would reach the peak force."""
    return peak / stiffness if stiffness > 1e-9 else 0.05


class CornerServo:
    def __init__(self, vehicle: Vehicle, index: int) -> None:
        self._corner = corner = vehicle.corners[index]
        self._reconfigure, self._creep = vehicle.control.reconfigure, 0.02 * natural_speed(vehicle)
        self._along, self._across = TyreCurve.longitudinal(corner.tyre), TyreCurve.lateral(corner.tyre)
        self._steering, self._slip = SteerLoop(vehicle, corner), SlipController(vehicle, corner)
        brake, cycle = corner.brake, vehicle.cycle
        self._brake = ActuatorResponse(brake.lag, max(brake.dead_time - corner.motor.delay, 0.0), brake.rate, cycle)
        delay = corner.motor.delay + vehicle.sensors.joints.delay + cycle
        self.speed_gain = 0.5 * corner.tyre.inertia / delay  # N m per rad/s: stable with the wheel in the air
        self._unseen = 0.1 * corner.steer.dead_time * corner.steer.rate  # rad that travel may turn in the dead time
        self._last = CornerCommand()

    def step(self, state: VehicleState, target: CornerTarget, dt: float) -> CornerCommand:
        corner, i = self._corner, self._corner.index
        tyre, faults = corner.tyre, state.faults[i] if self._reconfigure else 0
        checksum = target.force_x + target.force_y + target.slip_angle + target.steer + target.wheel_speed
        checksum += target.torque + target.kinematic_share + target.camber + target.spring_mount
        if not isfinite(checksum + state.vx + state.vy + state.yaw_rate + state.ax + state.force_x[i]):
            return CornerCommand(state.t, self._last.steer, motor_enabled=self._last.motor_enabled)

        rolling = rolling_speed(corner, state.vx, state.vy, state.yaw_rate, state.steer[i])
        steer, torque, steer_limited = target.steer, target.torque, False
        highest_slip = self._along.highest_slip * _unit_slip(state.peak_force_x[i], state.slip_stiffness[i])
        speed_error = target.wheel_speed - state.wheel_speed[i] if state.wheel_speed_age[i] < 0.05 else 0.0
        if target.mode == CornerMode.FORCE:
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

        steer_limited |= not corner.steer.allows(steer)
        steer = self._steering.step(steer, state.steer[i], target.mode == CornerMode.FORCE, dt)
        allowed = self._slip.step(state, torque, rolling, highest_slip)
        idle = target.mode != CornerMode.STEER_TORQUE and not (target.wheel_speed or target.force_x or target.torque)
        if idle and abs(rolling) < self._creep and corner.brake.max_torque:
            motor, brake, delivered = 0.0, min(0.5 * corner.static_load * tyre.radius, corner.brake.max_torque), torque
            self._brake.step(brake)
        else:
            motor, brake, delivered = self._share_torque(state, allowed, rolling, faults)
        self._last = CornerCommand(
            state.t,
            steer if corner.steering.actuated else 0.0,
            motor,
            brake,
            _position(target.camber, corner.camber),
            _position(target.spring_mount, corner.spring_mount),
            motor_enabled=not (faults and faults & Fault.MOTOR_RUNAWAY),
            steer_limited=steer_limited,
            slip_limited=self._slip.active,
            unmet_torque=torque - delivered,
        )
        return self._last

    def _steer_for_force(self, state: VehicleState, target: CornerTarget, rolling: float) -> tuple[float, float, bool]:
        """Inverse tyre model. Gives the steer angle, the share of peak slip ratio to allow, and whether limited."""
        corner, i = self._corner, self._corner.index
        along = target.force_x / (state.peak_force_x[i] + 1e-9)
        across = target.force_y / (state.peak_force_y[i] + 1e-9)
        utilisation = hypot(along, across) + 1e-12
        unit = _unit_slip(state.peak_force_y[i], state.cornering_stiffness[i])
        dynamic = 1 - target.kinematic_share
        moving = copysign(ramp(abs(rolling), self._creep, 5 * self._creep), rolling)  # no slip angle at rest
        slip = self._across.slip(utilisation)
        slip += (along / utilisation) ** 2 * (self._along.slip(utilisation) - slip)
        steer = target.steer + moving * atan(slip * across / utilisation * unit)
        # A wheel that is asked for side force must not spend its grip on slip ratio.
        slip_share = min(0.4 + 1.2 * abs(along) / max(utilisation, 0.5), 1.0)
        if not dynamic:
            return steer, slip_share, False
        travel = nearest_rolling_angle(corner, (state.vx, state.vy, state.yaw_rate), target.steer)
        highest = (atan(1.25 * self._across.highest_slip * unit) + self._unseen) / dynamic
        limited = clip(steer, travel - highest, travel + highest)
        return limited, slip_share, limited != steer

    def _torque_for_force(self, state: VehicleState, force: float, rolling: float) -> float:
        """Also what it takes to roll the wheel, and to spin it up with the vehicle."""
        tyre, load = self._corner.tyre, state.wheel_load[self._corner.index]
        # Asked for all the grip that is known, try for more: slip control then holds the real peak.
        force *= 1 + PROBING * ramp(abs(force) / (state.peak_force_x[self._corner.index] + 1e-9), 0.95, 1.0)
        resistance = tyre.rolling_resistance * load * clip(rolling / self._creep, -1.0, 1.0)
        implied = abs(4 * force / state.mass)  # the most acceleration that this wheel's force accounts for
        return (force + resistance) * tyre.radius + tyre.inertia * clip(state.ax, -implied, implied) / tyre.radius

    def _share_torque(
        self, state: VehicleState, torque: float, rolling: float, faults: int
    ) -> tuple[float, float, float]:
        """Motor and brake torque, and their sum. The motor brakes first, and covers the brake's lag."""
        corner, i = self._corner, self._corner.index
        limit = 0.0 if faults & MOTOR_FAULTS else corner.motor.torque_limit(state.wheel_speed[i])
        stray = state.stray_torque[i] if faults else 0.0
        direction = 1.0 if rolling >= 0 else -1.0
        brake = clip(-direction * (torque - stray) - REGENERATION_SHARE * limit, 0.0, corner.brake.max_torque)
        self._brake.step(brake)
        braking = -direction * self._brake.value if abs(rolling) > self._creep or brake else 0.0
        motor = clip(torque - stray - braking, -limit, limit)
        return motor, brake, motor + braking + stray
