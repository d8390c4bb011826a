"""One corner's part in a stop with no controller: steering held, and only torque that takes energy out."""

from math import copysign, cos, inf, isfinite, nan, sin, sqrt
from statistics import fmean

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerCommand, VehicleState
from vehicle_control.supervisor.motor_braking import MotorPulses, MotorTrial
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

BUILD_UP = 0.3  # s to full braking
HARD_BUILD_UP = 0.06  # s, the same after a zero twist
REAR_RELIEF = 0.6  # the trailing axle brakes with this much of its share, and so keeps the vehicle straight
LOCKING = 0.1  # slip at which the brake lets go
RELEASE = 0.04  # s, time constant with which it does
REAPPLY = 0.5  # of full braking in a second, after that
RESTORED = 0.7  # of the braking that locked the wheel, which comes back at once
LIGHTEST = 0.05  # of its static load, that a trailing wheel is taken to keep
USED_GRIP = 0.85  # of the road's
CREEP = 0.02  # of the natural speed: below it the vehicle is held
EASING = 0.3  # of √(wheelbase / g): time constant with which the last of the speed goes
LAST_BRAKING = 0.4  # m/s², at the very end
HOLDING = 0.7  # of the wheel's load, the brake's force at rest
BEHIND_PLAN = 0.1  # of the natural speed: a wheel this much faster than planned brakes twice as hard
MOST_BOOST = 4.0  # enough for 2.5 times the mass on a grade of 20%
FADING = 3.0  # of its speed loop's delay: the time constant with which a motor takes out the last speed, unreversed
ROLLING_AWAY = 0.025  # of the natural speed, above which a disarmed motor damps
ENOUGH_BRAKE = 0.5  # of the wheel's load: a brake that gives this needs no help from a motor that has no wheel speed
_SPINNING_SLIP, _SPINNING_CREEPS = 3 * LOCKING, 6  # slip, and creep speeds beside it, beyond which a wheel spins
_QUICKEST_SLOWING = 1.2  # times the planned deceleration, the most that a locked wheel's vehicle is taken to have
_SLOWEST_SLOWING = 0.8  # the same without any measured speed: low, so that braking does not end before the motion
_FASTEST_READING = 2  # times the top speed; a faster wheel speed is not believed
_EASED, _CLAMPING = 3, 2  # easing times: after which the brake holds even without rest, and in which it then closes
_FADED = 4  # fading times at rest, after which the motor only damps a roll
_SPINNING_FOR = 2  # fading times for which a wheel may spin before its motor is no longer used
_LOCKING_CREEPS = 2  # creep speeds beside the slip, so that noise near rest is not taken for locking


class SafeStop:
    """Brings one corner to rest on its own: it takes the raw wheel speed, and gives a CornerCommand.

    `state` is the last estimate that the servo followed. Without one, the motor is never used.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner, held: CornerCommand, state: VehicleState | None) -> None:
        self._vehicle, self._corner, self._held = vehicle, corner, held
        self._natural = natural_speed(vehicle)
        self._creep = CREEP * self._natural
        self._speed = state.wheel_speed[corner.index] * corner.tyre.radius if state else 0.0
        self._vehicle_speed = self._planned = abs(self._speed)  # the wheel's, but no faster to fall than a vehicle's
        self._may_use_motor = state is not None and held.motor_enabled and corner.motor.max_torque > 0
        # Load moves to the wheels that lead: the N that this one gains for each m/s² of braking.
        travel, body, corners = copysign(1.0, self._speed), vehicle.body, vehicle.corners
        gain = cos(held.steer) * copysign(1.0, corner.x) / vehicle.wheelbase
        gain += sin(held.steer) * corner.side / abs(corners[0].y - corners[1].y)
        self._transfer = travel * gain * body.mass * body.cog_height / 2
        self._sideways = abs(sin(held.steer)) > abs(cos(held.steer))
        self._grip, self._bend = (USED_GRIP * GRAVITY * fmean(state.friction), state.ay) if state else (GRAVITY, 0.0)
        at_speed = state and corner.steering.actuated and self._speed > self._natural
        self._slip_angle = state.slip_angle[corner.index] if state and at_speed else 0.0
        self._first_speed = self._slowest = max(self._vehicle_speed, self._creep)
        joints = vehicle.sensors.joints
        self._delay = corner.motor.delay + joints.delay + 1 / joints.rate + vehicle.cycle  # of the motor's speed loop
        # It goes on from the braking that there was, so that a stop under way does not let go first.
        self._braking = (held.brake_torque - copysign(1.0, self._speed) * held.motor_torque) / corner.tyre.radius
        self._effort, self._has_locked, self._rested, self._trusted = 0.0, False, False, True
        self._easing, self._easing_for = EASING * self._natural / GRAVITY, 0.0
        self._holding = float(self._vehicle_speed < self._creep)
        self._settled = self._spinning = 0.0  # s since it first came to rest, and since it outran its hub
        self._locked_at, self._locking = 1.0, False
        self._pulses: MotorPulses | None = None
        self._trial = MotorTrial(corner.index, self._natural / 2) if len(vehicle.drivetrain.motors) == 4 else None

    def distrust_wheel(self) -> None:
        """This wheel's speed is false. It is not used again in this stop."""
        self._trusted = False

    def step(
        self, t: float, wheel_speed: float, emergency: bool, dt: float, hub_speed: float = nan, hard: bool = False
    ) -> CornerCommand:
        """`wheel_speed` is in rad/s and `hub_speed`, the monitor's, in m/s; NaN when they are not known.

        `hard` brakes with all the grip that is known.
        """
        corner, held, radius = self._corner, self._held, self._corner.tyre.radius
        self._slowest = min(self._slowest, self._vehicle_speed)
        remaining = (self._slowest / self._first_speed) ** 2  # of the lateral acceleration that there was
        deceleration = self._deceleration(remaining, emergency, hard)
        measured = self._trusted and abs(wheel_speed * radius) <= _FASTEST_READING * self._vehicle.body.top_speed
        if measured:
            locking = self._observe(wheel_speed * radius, hub_speed, deceleration, dt)
        else:
            locking = self._reckon(hub_speed, deceleration, dt)
        force = self._braking_force(deceleration, locking, HARD_BUILD_UP if hard else BUILD_UP, dt)
        brake = min(max(force, self._holding_force(deceleration, dt)) * radius, corner.brake.max_torque)
        motor = self._motor_force(force - brake / radius, measured, hub_speed, dt) * radius
        if motor and measured and self._trial and self._trial.left_out(t, abs(self._speed), dt):
            motor = 0.0
        steer = corner.steer.clip(held.steer - self._slip_angle * (1 - remaining))  # the bend needs ever less slip
        return CornerCommand(
            t, steer, motor, brake, held.camber, held.spring_mount, motor != 0, slip_limited=locking, alone=True
        )

    def _deceleration(self, remaining: float, emergency: bool, hard: bool) -> float:
        body = self._vehicle.body
        wanted = self._vehicle.control.stop_deceleration * (2 if emergency else 1)
        grip = sqrt(max(self._grip**2 - (remaining * self._bend) ** 2, 0.0))
        tipping = min(body.cog_to_front, body.cog_to_rear, abs(self._corner.y) if self._sideways else inf)
        hardest = min(USED_GRIP * GRAVITY * tipping / body.cog_height, self._vehicle.control.limits.braking or inf)
        most = max(wanted, hardest) if hard else wanted
        # The friction estimate may be the last thing that a failing sensor spoilt, so it is believed only so far.
        return clip(grip, wanted / 2, most)

    def _braking_force(self, deceleration: float, locking: bool, build_up: float, dt: float) -> float:
        """It builds up, grows if the stop falls behind its plan, and eases off at the end (N)."""
        force, speed = self._share(deceleration), self._vehicle_speed
        if self._braking > 0:
            self._effort, self._braking = min(self._braking / force, 1.0), 0.0
        if not locking:
            slowly = self._has_locked and self._effort >= RESTORED * self._locked_at
            self._effort = min(self._effort + (REAPPLY if slowly else 1 / build_up) * dt, 1.0)
        corner = self._corner
        strongest = (
            corner.brake.max_torque + corner.motor.torque_limit(speed / corner.tyre.radius)
        ) / corner.tyre.radius
        self._planned = clip(self._planned - min(self._effort, strongest / force) * deceleration * dt, 0.0, speed)
        behind = (1 - LOCKING) * speed - self._planned - 2 * self._delay * deceleration  # for a load, or a slope
        boost = clip(1 + behind / (BEHIND_PLAN * self._natural), 1.0, MOST_BOOST)
        easing = min((speed / self._easing + LAST_BRAKING) / deceleration, 1.0) if self._corner.brake.max_torque else 1
        return force * self._effort * easing * (1.0 if self._has_locked and not self._rested else boost)

    def _holding_force(self, deceleration: float, dt: float) -> float:
        """It comes on gently, or the body would rock back on its locked wheels (N)."""
        self._rested |= self._vehicle_speed < self._creep
        self._settled += dt * self._rested
        self._easing_for += dt * (self._vehicle_speed < deceleration * self._easing)
        if self._rested or self._easing_for > _EASED * self._easing:
            self._holding = min(self._holding + dt / (_CLAMPING * self._easing), 1.0)
        return self._holding * HOLDING * self._corner.static_load

    def _share(self, deceleration: float) -> float:
        """This wheel's share of the braking force (N)."""
        vehicle, corner = self._vehicle, self._corner
        own = max(corner.static_load + self._transfer * deceleration, LIGHTEST * corner.static_load)
        if self._sideways or self._first_speed < self._natural:  # nothing to keep straight
            return own * deceleration / GRAVITY
        leads, other = self._transfer > 0, vehicle.corners[corner.index ^ 2]
        trailing, leader = (vehicle.weight / 2 - own, corner) if leads else (own, other)
        strongest = (leader.brake.max_torque + leader.motor.max_torque) / leader.tyre.radius * GRAVITY / deceleration
        trailing = max(clip(vehicle.weight / 2 - strongest, REAR_RELIEF * trailing, trailing), 0.0)
        return (vehicle.weight / 2 - trailing if leads else trailing) * deceleration / GRAVITY

    def _motor_force(self, wanted: float, measured: bool, hub_speed: float, dt: float) -> float:
        """What the brake cannot give, against the wheel's motion and fading with it (N)."""
        corner, mass = self._corner, self._corner.static_load / GRAVITY
        spins = measured and abs(self._speed) > (1 + _SPINNING_SLIP) * abs(hub_speed) + _SPINNING_CREEPS * self._creep
        self._spinning = self._spinning + dt if spins else 0.0
        self._may_use_motor &= self._spinning < _SPINNING_FOR * FADING * self._delay  # or it runs away
        if not self._may_use_motor or wanted <= 0:
            return 0.0
        if self._pulses and corner.brake.max_torque > ENOUGH_BRAKE * corner.static_load * corner.tyre.radius:
            return 0.0
        if self._pulses:
            direction, speed = self._pulses.direction, self._pulses.speed(hub_speed, dt)
        else:
            direction, speed = copysign(1.0, self._speed), abs(self._speed)
        if self._settled > _FADED * FADING * self._delay:
            speed = max(speed - ROLLING_AWAY * self._natural, 0.0)
        limit = corner.motor.torque_limit(speed / corner.tyre.radius) / corner.tyre.radius
        force = min(wanted, limit, mass * speed / (FADING * self._delay))
        if self._pulses:
            force = min(force, mass * max(self._pulses.left, 0.0) / dt)
            self._pulses.spend(force / mass * dt)
        return -direction * force

    def _observe(self, speed: float, hub_speed: float, deceleration: float, dt: float) -> bool:
        """Follows the wheel's speed, and lets the brake go while the wheel locks. Returns whether it does."""
        # A locked wheel says nothing of the vehicle, which then slows no more than the other wheels make it.
        rising = abs(speed) > abs(self._speed) + deceleration * dt
        slowest = self._vehicle_speed - _QUICKEST_SLOWING * deceleration * dt
        self._vehicle_speed = max(abs(speed), min(slowest, abs(hub_speed)) if isfinite(hub_speed) else slowest)
        self._speed, self._pulses = speed, None
        locking = self._vehicle_speed - abs(speed) > LOCKING * self._vehicle_speed + _LOCKING_CREEPS * self._creep
        self._locked_at, self._locking = self._effort if locking and not self._locking else self._locked_at, locking
        if locking and not rising:
            self._effort, self._has_locked = self._effort * max(1 - dt / RELEASE, 0.0), True
        return locking

    def _reckon(self, hub_speed: float, deceleration: float, dt: float) -> bool:
        """Follows the IMU's speed, or without it the plan. Nothing shows whether the wheel locks."""
        if isfinite(hub_speed):
            self._speed = hub_speed
        else:
            self._speed = copysign(max(self._vehicle_speed - _SLOWEST_SLOWING * deceleration * dt, 0.0), self._speed)
        self._vehicle_speed, self._has_locked = abs(self._speed), False
        if self._pulses is None:
            self._pulses = MotorPulses(0.0 if self._rested else self._speed, 2 * self._delay, self._creep)
        return False
