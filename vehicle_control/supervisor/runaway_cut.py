"""When to open the power stage of a motor that a stop relies on: one that holds a speed, or that wheels share."""

from dataclasses import replace
from math import inf

from vehicle_control.estimation.faults.symptom import Symptom
from vehicle_control.kinematics import natural_speed
from vehicle_control.signals import IMU_FINDINGS, CornerCommand, Fault, Finding, MonitorReport, VehicleState
from vehicle_model.parameters import Corner, Vehicle

SPINNING = 0.3  # of the natural speed, by which a wheel that has run away outruns its hub
RISING_FOR = 0.1  # s for which it gains speed in a stop; a false reading jumps, stands, or falls with the vehicle's
_FALSE_MOTION = IMU_FINDINGS | sum(Finding.WHEEL_SPEED_FL << i for i in range(4))


class RunawayCut:
    """Takes the findings and a corner's command, and gives that command with a runaway motor switched off.

    A drive that is cut cannot help to stop, so a false wheel speed alone never cuts the last one.
    """

    def __init__(self, vehicle: Vehicle, corner: Corner) -> None:
        self._corner, self._margin = corner, SPINNING * natural_speed(vehicle)
        self._reconfigure, motor = vehicle.control.reconfigure, vehicle.drivetrain.motor_of(corner.index)
        self._own = sum(Finding.WHEEL_SPEED_FL << i for i in motor)
        self._others = sum(
            Finding.WHEEL_SPEED_FL << c.index for c in vehicle.corners if c.motor.max_torque and c.index not in motor
        )
        self._shared, self._rising, self._speed = len(motor) > 1, Symptom(RISING_FOR), inf
        self._by_speed = vehicle.drivetrain.by_speed
        self._found = self._distrusted = self._misled = False

    def heed(self, report: MonitorReport) -> None:
        """A wheel speed that the monitor disbelieves is a runaway's, or may mislead the driver's own loop into one."""
        self._misled = bool(report.findings & _FALSE_MOTION)
        if report.findings & self._others:
            self._distrusted = False
        elif report.findings & self._own and self._others and self._by_speed:
            self._distrusted = True

    def take(self, state: VehicleState) -> None:
        """The estimator's finding counts in a stop too, unless a false signal may have led to it."""
        if self._reconfigure and not self._misled:
            self._found |= bool(state.faults[self._corner.index] & Fault.MOTOR_RUNAWAY)

    def watch_stop(self, wheel_speed: float, hub_speed: float, dt: float) -> None:
        """Call in each cycle of a stop, with the raw wheel speed (rad/s) and the monitor's hub speed (m/s), or NaN."""
        speed = abs(wheel_speed) * self._corner.tyre.radius
        if speed != self._speed:  # the sensor may be slower than the cycle
            self._found |= self._rising.step(speed > self._speed and speed > abs(hub_speed) + self._margin, dt)
            self._speed = speed

    def applied(self, command: CornerCommand) -> CornerCommand:
        """The command, cut if that is due. Distrust of a shared motor waits for a stop, as driving needs it."""
        if self._found or (self._distrusted and (command.alone or not self._shared)):
            return replace(command, motor_torque=0.0, motor_enabled=False)
        return command
