"""The runaway of a drive that is commanded by speed."""

from collections import deque
from math import copysign, cos, sin

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.faults.symptom import LATENESS, Symptom
from vehicle_control.estimation.faults.torque import RUNAWAY
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import CornerSpeedCommand
from vehicle_model.drivetrain.speed_loop import speed_loop_gains
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

_MARGIN = 0.1  # of the natural speed plus the command, by which a sound loop may be off for a while
_PUSHING = 0.03 * GRAVITY  # m/s², of specific force
_DELAY_FACTOR = 3  # times the file's delay, that a healthy drive may take
_SETTLING = 2  # integral times, in which a healthy speed loop removes an error


class SpeedMonitor:
    """Compares one speed-commanded drive with its commands, and says whether it has run away.

    A wheel that outruns its command may only be overpowered by a slope. It has run away if it also pushes.  A dead
    drive is not found: the others take its load, and it rolls along at about its command.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self.index, self._radius, self._natural = corner.index, corner.tyre.radius, natural_speed(vehicle)
        self._motor = vehicle.drivetrain.motor_of(corner.index)
        late = (
            LATENESS
            + _DELAY_FACTOR * corner.motor.delay
            + vehicle.sensors.joints.delay
            + 1 / vehicle.sensors.joints.rate
        )
        self._commands: deque[float] = deque(maxlen=int(late / vehicle.cycle) + 1)
        self._symptom, self._fault = Symptom(_SETTLING * speed_loop_gains(vehicle, corner).integral_time), 0

    def step(self, motion: MotionFilter, wheels: WheelObserver, dt: float) -> int:
        """The fault after this cycle: 0, or RUNAWAY, which stays."""
        command = wheels.commands[self.index]
        if not isinstance(command, CornerSpeedCommand):
            return self._fault
        self._commands.append(command.wheel_speed * self._radius)
        speed = self._radius * sum(wheels.speed[j] for j in self._motor) / len(self._motor)
        direction = copysign(1.0, speed)
        excess = abs(speed) - max(0.0, *(direction * each for each in self._commands))
        margin = _MARGIN * (self._natural + abs(self._commands[-1]))
        outruns = excess > margin and all(wheels.speed_age[j] < model.FRESH for j in self._motor)
        if self._symptom.step(outruns and self._pushes(motion, wheels, direction, margin), dt):
            self._fault = RUNAWAY
        return self._fault

    def _pushes(self, motion: MotionFilter, wheels: WheelObserver, direction: float, margin: float) -> bool:
        """Whether the wheel spins, or the IMU feels a force along it."""
        i, steer = self.index, wheels.steer[self.index]
        spin = direction * (wheels.speed[i] * self._radius - motion.tyres.rolling_speed[i])
        forward = motion.ax - GRAVITY * sin(motion.state[model.PITCH])
        sideways = motion.ay + GRAVITY * sin(motion.state[model.ROLL])
        return spin > margin or direction * (forward * cos(steer) + sideways * sin(steer)) > _PUSHING
