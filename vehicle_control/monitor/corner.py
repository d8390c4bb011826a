"""One corner's three sensors, each against its commands and against the motion that the IMU shows."""

from cmath import rect
from collections import deque
from math import exp, inf, isfinite, nan, sqrt, tau

from vehicle_control.blocks import ActuatorResponse, clip, dead_zone
from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.evidence import Evidence, Pattern, along
from vehicle_control.monitor.inertial import SMOOTHING, InertialVelocity
from vehicle_control.signals import CornerCommand, commanded_speed
from vehicle_model.parameters import GRAVITY, Corner, Vehicle
from vehicle_model.parameters.actuators import SteerActuator
from vehicle_model.steering import wheel_angle

ABSURD = 5000.0  # rad or rad/s, which no unit or wrap explains: such a value counts as not measured
LATENESS = 0.04  # s by which a sound actuator or sensor may trail the vehicle file
LEAST_FRICTION = 0.03  # of any road: it brings a wheel without torque back to rolling
MOST_FRICTION = 1.5

SPEED_MARGIN = 0.03  # of the natural speed
TICK = 0.35  # rad/s, the step of a coarse encoder's speed
ROLLING_SLIP = 0.06  # of the speed: the slip of a gripping tyre, and a wrong radius
DEEP_SLIP = 0.25  # of the speed: more than slip control allows
FLIGHT = 2.0  # wheelbases for which a wheel may be in the air, where nothing brings it back to rolling
LANDING = 4.5  # times its static load: the tyre force with which such a wheel may come down
OVERSWING = 1.5  # the most by which it then swings past rolling, over its slip
SLIP_MEMORY = 0.15  # s after ABS or traction control, in which a tyre may still slip
JITTER_MEMORY = 1.0  # s
RINGING = 0.15  # s, time constant with which a wheel settles on its tyre
STEER_DOUBT = 0.25  # rad by which a wheel that runs across its travel may point elsewhere
WHEEL_PATIENCE = 0.06  # s

STEER_MARGIN = 0.04  # rad: offsets, backlash and compliance
END_STOP_MARGIN = 0.15  # rad
FREE_SWING = 8.0  # rad/s that a blow may give a wheel
QUICK = 0.15  # s: changes quicker than this are the actuator's, not the vehicle's
QUICK_ANGLE = 0.003  # rad RMS of them, above the sensor's noise
COHERENT = 0.85
MIRRORED, ENLARGED = (-1.3, -0.7), 2.5  # gains from command to reading
STEER_PATIENCE = 0.06  # s

TORQUE_GAP = 0.03  # g of acceleration, below which the IMU cannot judge a torque
MASS_DOUBT = 0.35  # of the commanded force: load, and the actuators' gains
TORQUE_PATIENCE = 0.08  # s


def unwrapped(reading: float, near: float, steer: SteerActuator) -> float:
    """The angle of an encoder that wraps after one turn, as the one nearest to `near` (rad).

    Between end stops a reading of more than a turn is no wrap but another unit, and is left as it is.
    """
    wraps = isfinite(reading) and (steer.continuous or abs(reading) <= tau + END_STOP_MARGIN)
    return reading - tau * round((reading - near) / tau) if wraps else reading


def _recent(vehicle: Vehicle, delay: float) -> deque[float]:
    """Room for the values that a late actuator and the joints' sensors may still show."""
    joints = vehicle.sensors.joints
    return deque([0.0], maxlen=int((LATENESS + delay + joints.delay + 1 / joints.rate) / vehicle.cycle) + 1)


class SteerCheck:
    """A reading is false if no wheel could do what it says, or if it leaves both its command and the travel.

    A jammed wheel stands still, a slow one trails its command, and a free one runs along its travel. Those are the
    estimator's to find.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._vehicle, self._corner, steer = vehicle, corner, corner.steer
        self._response = ActuatorResponse(steer.lag, steer.dead_time, steer.rate, vehicle.cycle)
        self._swing, self._free = max(FREE_SWING, 2 * steer.rate), corner.steering.arrangement == "passive"
        self._overrange = END_STOP_MARGIN + 0.2 * min(steer.reach, 1.0)  # rad
        self._pattern, self.evidence = Pattern(STEER_MARGIN / 2), Evidence(STEER_PATIENCE)
        self._reading: float | None = None
        self._lowest = self._highest = 0.0  # of the last agreeing reading and all commands since
        self._jumped = False
        self._slow: tuple[float, float] | None = None
        self._sums, self._lately = (0.0, 0.0, 0.0), _recent(vehicle, 2 * steer.delay)
        self._turning = self.expected = self.angle = 0.0  # `angle` is the one to go by
        self.dispute = 0.0  # rad between the two, beyond the margin

    def command(self, coordinate: float) -> None:
        """Takes the steering command; of linked wheels, their mean."""
        corner = self._corner
        if corner.steering.actuated:
            expected = float(wheel_angle(self._vehicle, corner, self._response.step(coordinate))[0])
            self._turning, self.expected = max(abs(expected - self.expected), self._turning / 2), expected
            if expected < self._lowest:
                self._lowest = expected
            if expected > self._highest:
                self._highest = expected
            self._lately.append(self.expected)
            if self._reading is None or self.evidence.found:
                self.angle = self.expected

    @property
    def obeys(self) -> bool:
        """Whether the wheel is seen to be where it is told, or on its way there."""
        if self._reading is None:
            return False
        lately, angle = self._lately, self.angle
        return (
            abs(angle - lately[-1]) < STEER_MARGIN or min(lately) - STEER_MARGIN <= angle <= max(lately) + STEER_MARGIN
        )

    def is_number(self, reading: float) -> bool:
        """False for NaN, and for what is absurd even for steering that counts its turns."""
        return abs(reading - self.angle) < ABSURD or (self._reading is None and self._corner.steer.allows(reading))

    def screen(self, reading: float, t: float, hub: complex, least_speed: float, dt: float) -> float:
        """The reading unwrapped, or NaN. `hub` is the hub's velocity, which has a direction above `least_speed`."""
        steer = self._corner.steer
        if self._reading is not None or not steer.allows(reading, END_STOP_MARGIN):
            reading = unwrapped(reading, self.angle, steer)
        self._pattern.step(reading, t)
        possible = steer.allows(reading, self._overrange)
        if (first := self._reading is None) and possible:
            self._response.start_at(reading)
            self.expected = self._lowest = self._highest = reading
        jump = self._reading is not None and abs(reading - self._reading) > self._swing * dt + STEER_MARGIN / 2
        self._reading, beyond = reading, abs(reading - self.expected) - STEER_MARGIN
        self.dispute = 0.0 if beyond < 0 or (self._free and possible) else beyond
        if not self.dispute:
            self._lowest = self._highest = reading
        self._jumped = jump or (self._jumped and self.dispute > 0)
        astray = False
        if not self._lowest - STEER_MARGIN <= reading <= self._highest + STEER_MARGIN and abs(hub) > least_speed:
            measured, commanded = (abs((hub * rect(1.0, -each)).imag) for each in (reading, self.expected))
            astray = measured > 3 * commanded + 2 * STEER_MARGIN * abs(hub)
        mirrored = not first and possible and self._follows_falsely(reading, dt)
        alternates = self._pattern.alternates and self._turning < STEER_MARGIN / 8
        symptom = self._pattern.frozen or alternates or not possible or self._jumped or astray or mirrored
        if first and not possible:
            self.evidence.found = True  # at once, or the servo would hold the model's angle and swing the wheel
        found = self.evidence.step(
            symptom, dt, telling=not self.dispute and (abs(reading) > 2 * STEER_MARGIN or abs(hub) < least_speed)
        )
        self.angle, self.dispute = self.expected if found or symptom else reading, 0.0 if found else self.dispute
        return nan if found or symptom else reading

    def _follows_falsely(self, reading: float, dt: float) -> bool:
        """Whether the reading follows the command's quick changes closely, but mirrored or enlarged."""
        slow_reading, slow_command = self._slow or (reading, self.expected)
        quick, asked, share = reading - slow_reading, self.expected - slow_command, min(dt / QUICK, 1.0)
        self._slow = (slow_reading + share * quick, slow_command + share * asked)
        own, both, commanded = self._sums
        self._sums = own, both, commanded = (
            own + share / 2 * (quick * quick - own),
            both + share / 2 * (quick * asked - both),
            commanded + share / 2 * (asked * asked - commanded),
        )
        if own < QUICK_ANGLE**2 or commanded < QUICK_ANGLE**2 or both * both < COHERENT * own * commanded:
            return False
        if min(self._lately) - STEER_MARGIN / 2 < reading < max(self._lately) + STEER_MARGIN / 2:
            return False  # a late reading of a command that swings looks mirrored too
        return MIRRORED[0] < both / commanded < MIRRORED[1] or both / commanded > ENLARGED


class WheelCheck:
    """The road only ever pulls a wheel towards rolling. So a slip is false unless a torque built it and holds it.

    Speeds are in m/s at the rim, and forces in N.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner, motor, brake, tyre = corner, corner.motor, corner.brake, corner.tyre
        self._mass, self._place, self._cycle = vehicle.body.mass, complex(corner.x, corner.y), vehicle.cycle
        self._motor = ActuatorResponse(motor.lag, motor.dead_time, motor.rate, vehicle.cycle)
        self._brake = ActuatorResponse(brake.lag, brake.dead_time, brake.rate, vehicle.cycle)
        self.drives, self._brakes = _recent(vehicle, motor.delay / 2), _recent(vehicle, brake.delay / 2)
        self._radius, self._rolling_force = tyre.radius, tyre.rolling_resistance * corner.static_load
        self._spin_up = tyre.radius**2 / tyre.inertia  # m/s² for each N
        self._least_force = LEAST_FRICTION * corner.static_load
        # A tyre that grips again is a spring, and swings its wheel past rolling.
        self._most_rebound = (
            LANDING * corner.static_load * sqrt(self._spin_up * tyre.relaxation_x / tyre.slip_stiffness)
        )
        self._ahead = self._behind = inf  # the slip that torque accounts for, each way
        self._rebound = self._jitter = self._acceleration = 0.0
        self._slipped = inf  # m that the hub has moved since the wheel last rolled; one that stands cannot lift
        self._longest_flight = FLIGHT * vehicle.wheelbase
        self._controlled = inf  # s since ABS or traction control acted
        sensor = vehicle.sensors.joints.wheel_speed
        step = max(TICK, sensor.resolution, 3 * sensor.noise)
        self.margin = self.tolerance = SPEED_MARGIN * natural_speed(vehicle) + step * tyre.radius
        self._pattern, self.evidence = Pattern(1.2 * self.margin / tyre.radius), Evidence(WHEEL_PATIENCE)
        self.heading, self.hub = 1 + 0j, 0j
        self.rolling = self.sliding = 0.0  # the hub's velocity along and across the wheel
        self.lever, self.side_lever = -corner.y, corner.x  # the same for each rad/s of yaw rate
        self.force = self.stray_force = 0.0  # as commanded; and what a torque sensor shows beyond that
        self.speed = self.slip = self.slip_rate = 0.0
        self.frozen = self.doubted = False
        self.others_roll = True  # two wheels at least: a stiff body rocks on one diagonal
        self.meant_slip = 0.0  # what a shared sensor, a locked coupling or a skid makes of a sound wheel's reading
        self._speeds = _recent(vehicle, 2 * motor.delay) if vehicle.drivetrain.by_speed and motor.max_torque else None

    def command(self, command: CornerCommand) -> None:
        """Takes what the motor and the brake were told."""
        corner, radius, load = self._corner, self._radius, self._corner.static_load
        limit = corner.motor.torque_limit(self.rolling / radius) if command.motor_enabled else 0.0
        drive = self._motor.step(clip(command.motor_torque, -limit, limit)) / radius
        brake = self._brake.step(command.brake_torque) / radius
        self.drives.append(drive)
        self._brakes.append(brake)
        if self._speeds is not None:
            self._speeds.append(commanded_speed(command) * radius)
        resisting = (brake + self._rolling_force) * clip(self.rolling / self.margin, -1.0, 1.0)
        self.force = clip(drive - resisting, -MOST_FRICTION * load, MOST_FRICTION * load)
        self._controlled = 0.0 if command.slip_limited else self._controlled + self._cycle

    def move(self, velocity: complex, yaw_rate: float, angle: float) -> None:
        """Takes the body's motion and the steer angle."""
        self.heading, self.hub = rect(1.0, angle), velocity + 1j * yaw_rate * self._place
        own, levers = self.hub / self.heading, 1j * self._place / self.heading
        self.rolling, self.sliding, self.lever, self.side_lever = own.real, own.imag, levers.real, levers.imag

    @property
    def driven_apart(self) -> bool:
        """Whether a torque may be holding the wheel off its hub's speed."""
        if max(self._ahead, self._behind) > self.tolerance + self.margin:
            return True
        if self._controlled > SLIP_MEMORY and abs(self.slip) <= self.tolerance:
            return False
        return (
            self._pushing(self.slip) > self._least_force or abs(self.slip_rate) > self._spin_up * self._least_force / 2
        )

    @property
    def pushed(self) -> bool:
        """Whether a torque has lately acted in the direction of its slip."""
        return self._pushing(self.slip) > self._least_force

    @property
    def hovers(self) -> bool:
        """Whether it stays in a deep slip. Without slip control, a sliding wheel locks, spins up, or grips again."""
        deep = abs(self.slip) > self.tolerance + DEEP_SLIP * abs(self.hub) and abs(self.speed) > self.margin
        deep = deep and abs(self.rolling) > 3 * self.margin  # at a crawl, slip control itself allows a deep slip
        if not deep or self._obeys() or (self._controlled == 0 and self._pushing(self.slip) > 0):
            return False
        return abs(self.slip_rate) < self._spin_up * self._least_force + abs(self._acceleration)

    def _obeys(self) -> bool:
        """Whether its drive is commanded by speed, and it has that speed. The torque is then whatever that takes."""
        speeds = self._speeds
        return speeds is not None and min(speeds) - self.margin < self.speed < max(speeds) + self.margin

    def _pushing(self, slip: float) -> float:
        """The largest force that the commands may lately have put behind a slip of this sign."""
        if self._obeys():
            return self._corner.motor.max_torque / self._radius
        pushing = max(self.drives) if slip > 0 else -min(self.drives)
        sign = 1.0 if slip > 0 else -1.0
        brakes = sign * self.rolling < 0 and sign * self.speed < self.tolerance  # they stop a wheel, but never turn it
        return pushing + (max(self._brakes) if brakes else 0.0)

    def judge(self, reading: float, t: float, imu: InertialVelocity, age: float, doubt: float, dt: float) -> None:
        """`reading` (rad/s) is `age` seconds old. `doubt` is how far the steer angle leaves the hub's speed open."""
        self._acceleration = acceleration = along(imu.acceleration, self.heading) + imu.yaw_acceleration * self.lever
        self.speed = reading * self._radius
        self.slip, before = (slip := self.speed - self.rolling - self.meant_slip + age * acceleration), self.slip
        self.slip_rate += min(dt / SMOOTHING, 1.0) * ((slip - before) / dt - self.slip_rate)
        self._rebound *= exp(-dt / RINGING)
        self.tolerance = tolerance = (
            self.margin
            + ROLLING_SLIP * abs(self.hub)
            + STEER_DOUBT * abs(self.sliding)
            + LATENESS * abs(acceleration)
            + 2 * self._jitter
            + imu.leeway
            + doubt
        )
        self._pattern.step(reading, t)
        self.frozen = (self._pattern.frozen and reading != 0) or self._pattern.alternates
        sign = 1.0 if slip > 0 else -1.0
        self._slipped += abs(self.hub) * dt
        if abs(slip) <= tolerance:
            allowed, self.doubted = abs(slip), self.frozen
            self._slipped = 0.0 if abs(self.rolling) > self.margin or self._controlled < SLIP_MEMORY else inf
            self._jitter += dt * (min(abs(slip - before), self.margin) - self._jitter) / JITTER_MEMORY
        elif self.doubted and (slip * before > 0 or not self.others_roll):  # else it has swung through rolling
            return
        else:
            # A force that the IMU feels and no command explains may be this wheel's: a runaway, or a dragging brake.
            unexplained = 2 * MASS_DOUBT * abs(self.force) + TORQUE_GAP * GRAVITY * self._mass
            stray = dead_zone(self._mass * along(imu.excess, self.heading), unexplained)
            surplus = self._pushing(slip) + max(sign * stray, sign * self.stray_force, 0.0) - self._least_force
            if self.others_roll and self._slipped < self._longest_flight:
                surplus = max(surplus, 0.0)
            growth = self._spin_up * surplus * dt * (2 if surplus > 0 else 1)  # the wheel may be lighter than its file
            allowed = max((self._ahead if slip > 0 else self._behind) + growth, 0.0)
            self.doubted = abs(slip) > allowed + tolerance + max(sign * self._rebound, 0.0) or self.frozen
            allowed = min(allowed, abs(slip))
        self._ahead, self._behind = (allowed, 0.0) if slip > 0 else (0.0, allowed)
        if (swing := min(OVERSWING * allowed, self._most_rebound)) > abs(self._rebound):
            self._rebound = -sign * swing


class TorqueCheck:
    """A torque that differs from its command is the motor's fault, unless the IMU feels the commanded one."""

    def __init__(self, corner: Corner, wheel: WheelCheck) -> None:
        self._corner, self._wheel, self._least = corner, wheel, TORQUE_GAP * corner.static_load
        self._pattern, self.evidence = Pattern(self._least * corner.tyre.radius), Evidence(TORQUE_PATIENCE)
        self._radius, self._absurd = corner.tyre.radius, 2 * corner.motor.max_torque + self._least * corner.tyre.radius
        self._gap = 0.0

    def gap(self, reading: float) -> complex:
        """The force (N) by which a reading (N m) lies outside what was lately commanded."""
        wheel, force = self._wheel, reading / self._radius
        gap = force - clip(force, min(wheel.drives), max(wheel.drives)) if isfinite(force) else 0.0
        gap = clip(gap, -MOST_FRICTION * self._corner.static_load, MOST_FRICTION * self._corner.static_load)
        wheel.stray_force = 0.0 if self.evidence.found else gap
        self._gap = abs(gap)
        return gap * wheel.heading

    def doubts(self, reading: float, t: float, belied: bool, dt: float) -> bool:
        """Whether to withhold it. `belied` says that the IMU feels the commanded forces, and not the measured ones."""
        wheel, pattern = self._wheel, self._pattern
        pattern.step(reading, t)
        plain = (pattern.frozen or pattern.alternates) and self._gap > self._least
        plain |= abs(reading) > self._absurd
        differs = self._gap > self._least + MASS_DOUBT * abs(wheel.drives[-1])
        symptom = plain or (belied and differs and abs(wheel.slip) < wheel.tolerance / 2)
        return self.evidence.step(symptom, dt, not differs and abs(wheel.drives[-1]) > 3 * self._least) or plain
