"""Motors and speed sensors that several wheels share. Records keep four values, one for each wheel."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan
from statistics import fmean

from vehicle_control.signals import CornerCommand, CornerSpeedCommand, JointSample
from vehicle_model.drivetrain.couplings import means
from vehicle_model.parameters import Vehicle
from vehicle_model.parameters.drivetrain import Wheels


class SharedMotors:
    """Each servo asks for its own wheel's torque or speed, and a motor that they share can give only one."""

    def __init__(self, vehicle: Vehicle) -> None:
        rigid = vehicle.drivetrain.rigid_groups
        self._motors = [(wheels, wheels in rigid) for wheels in vehicle.drivetrain.motors if len(wheels) > 1]

    def combine(self, commands: Sequence[CornerCommand]) -> Sequence[CornerCommand]:
        """The commands with what each wheel gets: the mean. Behind an open differential, slip control has priority."""
        if not self._motors:
            return commands
        combined = list(commands)
        for wheels, rigid in self._motors:
            own = [commands[i] for i in wheels]
            torque = fmean(each.motor_torque * each.motor_enabled for each in own)
            if not rigid:
                torque = min([torque, *(each.motor_torque for each in own if each.slip_limited)], key=abs)
            enabled, speeds = any(each.motor_enabled for each in own), []
            for i in wheels:
                combined[i] = command = replace(commands[i], motor_torque=torque, motor_enabled=enabled)
                if isinstance(command, CornerSpeedCommand):
                    speeds.append(command)
            mean = fmean([each.wheel_speed for each in speeds] or [0.0])
            for each in speeds:
                each.wheel_speed = mean
        return combined


def read_together(vehicle: Vehicle) -> list[Wheels]:
    """The sets of wheels that have one speed reading. A sensor also reads the wheels that turn as one with its own."""
    groups = [set(wheels) for wheels in vehicle.sensors.joints.sensed_wheels]
    for rigid in map(set, vehicle.drivetrain.rigid_groups):
        if touched := [group for group in groups if group & rigid]:
            groups = [group for group in groups if group not in touched] + [rigid.union(*touched)]
    return sorted(tuple(sorted(group)) for group in groups)


class SharedSensors:
    """A shared sensor or motor may report on any one of its wheels' joints, or on each."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.groups = read_together(vehicle)
        self.unsensed = [i for i in range(4) if not any(i in wheels for wheels in self.groups)]
        self._motors = [wheels for wheels in vehicle.drivetrain.motors if len(wheels) > 1]
        self._rigid = vehicle.drivetrain.rigid_groups
        self._sensors = vehicle.sensors.joints.sensed_wheels
        self._declared = {i for wheels in self._sensors for i in wheels}
        self.one_a_wheel = len(self.groups) == 4 and not self._motors  # nothing is shared

    def spread(self, joints: JointSample) -> JointSample:
        """The sample with a shared speed at each of its wheels, and a shared motor's torque divided among them."""
        if self.one_a_wheel:
            return joints
        speeds, torques = [nan] * 4, list(joints.motor_torque)
        for wheels in self.groups:
            readings = list(filter(isfinite, (joints.wheel_speed[i] for i in wheels if i in self._declared)))
            for i in wheels if readings else ():
                own = joints.wheel_speed[i] if (i,) in self._sensors else nan
                speeds[i] = own if isfinite(own) else fmean(readings)
        for wheels in self._motors:
            readings = list(filter(isfinite, (torques[i] for i in wheels)))
            for i in wheels if readings else ():
                torques[i] = sum(readings) / len(wheels) if len(readings) == 1 else fmean(readings)
        return JointSample(joints.t, joints.steer, speeds, torques)

    def differences(self, rolling: Sequence[float]) -> list[float]:
        """By how much each wheel outruns its reading, if each would like to roll at this speed."""
        own = means(self._rigid, rolling)
        return [speed - mean for speed, mean in zip(own, means(self.groups, own), strict=True)]
