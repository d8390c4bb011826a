"""The motion as a whole: against the command, the top speed and GNSS."""

from cmath import phase, rect
from collections import deque
from math import inf

from vehicle_control.blocks import clip
from vehicle_control.kinematics import natural_speed
from vehicle_control.monitor.corner import ABSURD
from vehicle_control.monitor.evidence import Evidence, along
from vehicle_control.monitor.inertial import InertialVelocity
from vehicle_control.signals import Command, DriverInput, Finding, GnssSample, TwistCommand
from vehicle_model.parameters import GRAVITY, Vehicle

GOVERNED = 1.03  # of the top speed, above which the motors may only brake
OVERSPEED = 1.1  # of the top speed, above which the vehicle is stopped
MOTION_PATIENCE = 0.1  # s
MOTION_MARGIN = 0.15  # of the natural speed
SPEED_ERROR = 0.15  # of the speed, by which a control law may overshoot
LEAST_BRAKING = 0.04 * GRAVITY  # m/s², which tyres give even on ice
CRAB_MEMORY = 2.0  # s in which a sideways command may still be carried out
DRIVEN_OFF = 0.35  # of that margin, if the motors drive the vehicle off at the end of a stop
CORNERING = 0.3  # share of the pace at which coasting counts while the tyres may be busy
COASTING = 0.3  # s beyond the actuators' delay, after which a stop must have begun
_OVERSPEED, _UNCOMMANDED = int(Finding.OVERSPEED), int(Finding.UNCOMMANDED_MOTION)

GNSS_MARGIN = 0.5  # m/s
GNSS_ERROR = 0.3  # of the speed: sideslip that the monitor does not follow
GNSS_PATIENCE = 0.6  # s, so that a passing echo is only withheld
GNSS_HISTORY = 1.5  # s
HEADING_DRIFT = 0.05  # rad/s


class MotionCheck:
    """Overspeed, and motion that nobody commanded: more speed than was asked for, and it grows or outlasts a stop."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._top_speed, self._timeout = vehicle.body.top_speed, vehicle.control.command_timeout
        self._margin, self._arm = MOTION_MARGIN * natural_speed(vehicle), vehicle.wheelbase / 2
        control, limits = vehicle.control, vehicle.control.limits
        self._least = min(LEAST_BRAKING, control.stop_deceleration / 2, (limits.braking or inf) / 2)
        delay = max(each.delay for corner in vehicle.corners for each in (corner.motor, corner.brake))
        self._patience, self._jerk = COASTING + 2 * delay + self._least / (limits.jerk or inf), limits.jerk or inf
        self._unwatched = self._stop_speed = self._run_on = 0.0
        # Such a vehicle may keep its direction of travel while it turns.
        self._holonomic = all(corner.steering.actuated and corner.steer.reach > 1.0 for corner in vehicle.corners)
        self._command: Command | None = None
        self._silence, self._coasting, self._allowed = 0.0, 0.0, inf
        self._overspeed, self._uncommanded = Evidence(MOTION_PATIENCE), Evidence(MOTION_PATIENCE)
        self._straight_for, self._sideways = inf, inf
        self._crabs = self.too_fast = False

    def step(self, imu: InertialVelocity, driving: complex, command: Command | None, following: bool, dt: float) -> int:
        """The hazards' flags. `driving` (m/s²) is what the motors and brakes should give.

        `command` has just arrived, and `following` is False while the servos stop on their own.
        """
        self._command, self._silence = (command, 0.0) if command else (self._command, self._silence + dt)
        least_speed, velocity = abs(imu.velocity) - imu.doubt, imu.velocity
        self.too_fast = least_speed > GOVERNED * self._top_speed
        speed = abs(complex(abs(velocity), self._arm * imu.yaw_rate))
        asked = self._asked(velocity) if self._silence <= self._timeout else 0.0
        gaining = along(imu.acceleration, velocity) / max(abs(velocity), 1e-6)
        if not following or speed <= asked:
            self._allowed, self._stop_speed = speed + imu.doubt if following else inf, speed
            self._run_on = max(gaining, 0.0) / self._jerk  # s, in which a limited jerk takes the acceleration back
        else:
            self._allowed = max(
                min(self._allowed, speed + imu.doubt) + (self._run_on > 0) * max(gaining, 0) * dt, asked
            )
            self._run_on -= dt
        # Once a stop is mostly done, nothing has reason to drive, and so less growth will do.
        drives = not asked and self._allowed < self._stop_speed / 2 and along(driving, velocity) > self._least * speed
        grows = speed - imu.doubt > (1 + SPEED_ERROR) * self._allowed + self._margin * (DRIVEN_OFF if drives else 1.0)
        coasts = following and not asked and self._run_on <= 0 and gaining > -self._least
        if coasts and least_speed > self._margin / 2:
            self._coasting += dt * (1.0 if abs(imu.force) < LEAST_BRAKING else CORNERING)
        else:
            self._coasting = max(self._coasting - dt, 0.0)
        outlasts = self._coasting > self._patience
        overspeed = self._overspeed.step(following and least_speed > OVERSPEED * self._top_speed, dt)
        uncommanded = self._uncommanded.step(grows or outlasts or self._crabs, dt)
        return overspeed * _OVERSPEED | uncommanded * _UNCOMMANDED

    def crabs(self, imu: InertialVelocity, watched: bool, dt: float) -> None:
        """Looks for sideways motion on gripping tyres, long after any was asked for. Call it before `step`.

        A controller that believes a false gyro or accelerometer steers the vehicle aside until the two agree.
        """
        sideways, command = abs(imu.velocity.imag) - self._arm * abs(imu.yaw_rate), self._command
        asked = isinstance(command, TwistCommand) and bool(command.vy or (self._holonomic and command.yaw_rate))
        self._straight_for = 0.0 if asked else self._straight_for + dt
        self._unwatched = 0.0 if watched else self._unwatched + dt
        settled = self._unwatched < COASTING and self._straight_for > CRAB_MEMORY
        self._sideways = min(self._sideways, max(sideways, 0.0)) if settled else max(sideways, 0.0)
        self._crabs = (
            watched and sideways > self._sideways + self._margin + SPEED_ERROR * abs(imu.velocity) + imu.leeway
        )

    def _asked(self, velocity: complex) -> float:
        command = self._command
        if command is None:
            return 0.0
        if isinstance(command, DriverInput):
            return inf if command.pedal > 0 else min(self._allowed, abs(velocity)) + 1e-9
        wanted = complex(command.vx, command.vy)
        forwards = abs(wanted) if along(wanted, velocity) >= 0 else 0.0
        return abs(complex(forwards, self._arm * command.yaw_rate))


class GnssCheck:
    """A fix must match the monitor's velocity at its own time, in a frame that turns no faster than a gyro drifts."""

    def __init__(self, vehicle: Vehicle) -> None:
        gnss, self._cycle = vehicle.sensors.gnss, vehicle.cycle
        self._margin = GNSS_MARGIN + (5 * gnss.velocity.noise + gnss.velocity.resolution if gnss else 0.0)
        self._period = 1 / gnss.rate if gnss else vehicle.cycle
        self._history: deque[complex] = deque(maxlen=int(GNSS_HISTORY / vehicle.cycle))
        self._heading = 0.0
        self._frame: float | None = None  # rad from the gyro's heading to the fixes'
        self.evidence = Evidence(max(GNSS_PATIENCE, 2 * self._period))

    def move(self, velocity: complex, yaw_rate: float, dt: float) -> None:
        """Call once a cycle."""
        self._heading += yaw_rate * dt
        self._history.appendleft(velocity * rect(1.0, self._heading))

    def doubts(self, fix: GnssSample, t: float, gripping: bool) -> bool:
        """Whether to withhold the fix. Unless the tyres are `gripping`, it may know better than the monitor."""
        measured = complex(*(clip(each, -ABSURD, ABSURD) for each in (fix.east, fix.north)))
        own = self._history[int(clip((t - fix.t) / self._cycle, 0, len(self._history) - 1))]
        tolerance, moving = self._margin + GNSS_ERROR * abs(own), abs(own) > 2 * self._margin
        if not moving:
            self._frame = None
        error = abs(abs(measured) - abs(own)) if self._frame is None else abs(measured - own * rect(1.0, self._frame))
        symptom = gripping and not error <= tolerance
        if moving and gripping and measured and not symptom:
            turned = phase(measured / own * rect(1.0, -(self._frame or 0.0)))
            most = inf if self._frame is None else HEADING_DRIFT * self._period
            self._frame = (self._frame or 0.0) + clip(turned, -most, most)
        return self.evidence.step(symptom, self._period, telling=moving and gripping) or symptom
