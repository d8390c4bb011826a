"""Finds actuator faults by comparing what was commanded with what happened.

An actuator that is only slow or miscalibrated is no fault. A finding is withdrawn when the actuator follows again.
"""

from functools import reduce
from operator import or_

from vehicle_control.estimation.faults.speed import SpeedMonitor
from vehicle_control.estimation.faults.steering import FREE, STUCK, SteeringMonitor
from vehicle_control.estimation.faults.stray_torque import StrayTorqueMonitor
from vehicle_control.estimation.faults.torque import TorqueMonitor
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.signals import MOTOR_FAULTS, STEERING_FAULTS, ActuatorStatus, Fault
from vehicle_model.parameters import Vehicle
from vehicle_model.steering import steering_groups

_KNOWN_FLAGS = STEERING_FAULTS | MOTOR_FAULTS | int(Fault.BRAKE_DRAG)


class FaultMonitor:
    """Takes each cycle's commands and measurements, and finds the actuators that have failed.

    `faults` holds each corner's Fault flags, and `stray_torque` the N m at each wheel that nobody asked for.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        joints = vehicle.sensors.joints
        watched = [group for group in steering_groups(vehicle) if group[0].steering.actuated and joints.steer_angle]
        self.steering = {tuple(c.index for c in group): SteeringMonitor(vehicle, group[0]) for group in watched}
        driven, by_speed = [c for c in vehicle.corners if c.motor.max_torque], vehicle.drivetrain.by_speed
        self.motors = {c.index: TorqueMonitor(vehicle, c) for c in driven if joints.motor_torque and not by_speed}
        self._drives = [SpeedMonitor(vehicle, c) for c in driven if by_speed]
        self._shared_motors = [wheels for wheels in vehicle.drivetrain.motors if len(wheels) > 1]
        self._stray = StrayTorqueMonitor(vehicle)
        self._racks = [left for left in (0, 2) if vehicle.corners[left].steering.linked]
        self._reported = [0] * 4
        self._expected_steer = [0.0] * 4
        self.faults, self.stray_torque = [0] * 4, [0.0] * 4
        self.suspect = False  # an actuator has failed, or may be about to be found so

    def step(self, motion: MotionFilter, wheels: WheelObserver, status: ActuatorStatus | None, dt: float) -> None:
        """Take in one cycle. A driver's own `status` counts at once, and until the driver clears it."""
        if status:
            self._reported = [flags & _KNOWN_FLAGS for flags in status.faults]
        self._stray.step(motion, wheels, dt)
        faults = [reported | found for reported, found in zip(self._reported, self._stray.faults, strict=True)]
        suspect, expected = self._stray.suspect, wheels.expected_steer
        for corners, monitor in self.steering.items():
            i = corners[0]
            error, rate = expected[i] - wheels.steer[i], (expected[i] - self._expected_steer[i]) / dt
            found = monitor.step(wheels.steer_command[i], wheels.steer_position[i], error, rate, dt)
            faults[i] |= found
            suspect |= monitor.suspect
        for i, motor in self.motors.items():
            faults[i] |= motor.step(wheels.expected_motor[i], wheels.measured_motor[i])
        for drive in self._drives:
            faults[drive.index] |= drive.step(motion, wheels, dt)
        for group in self._shared_motors:
            shared = reduce(or_, (faults[i] for i in group)) & MOTOR_FAULTS
            faults = [flags | shared * (i in group) for i, flags in enumerate(faults)]
        for left in self._racks:
            shared = (faults[left] | faults[left + 1]) & STEERING_FAULTS
            faults[left], faults[left + 1] = faults[left] | shared, faults[left + 1] | shared
        self.faults = [flags & ~STUCK if flags & FREE else flags for flags in faults]
        self.stray_torque, self.suspect, self._expected_steer = self._stray.torque, suspect or any(faults), expected
