"""From a vehicle's own sensors and joints to the stack's axes and units, and back.

Messages are read by attribute, so those of rclpy and of rosbags both do.
"""

from collections.abc import Sequence
from math import isfinite, nan
from typing import Any

import numpy as np

from vehicle_control.graph.parameters import ImuMounting, Joint, Joints
from vehicle_control.graph.standard import STEER_JOINTS, WHEEL_JOINTS
from vehicle_control.signals import CornerCommand, GnssSample, ImuSample, JointSample
from vehicle_model.parameters import Vehicle

_SMOOTHING = 0.02  # s, of the angular acceleration


class ImuReader:
    """Turns a sample into the body's axes, and moves it to the centre of gravity."""

    def __init__(self, mounting: ImuMounting) -> None:
        from transforms3d.euler import euler2mat

        self._rotation, self._lever = euler2mat(*mounting.rpy), np.array(mounting.position)
        self._as_it_is = not any(mounting.rpy) and not any(mounting.position)
        self._smooth: tuple[float, np.ndarray] | None = None

    def read(self, message: Any, t: float) -> ImuSample:
        force, rate = message.linear_acceleration, message.angular_velocity
        if self._as_it_is:
            return ImuSample(t, force.x, force.y, force.z, rate.x, rate.y, rate.z)
        with np.errstate(all="ignore"):
            forces, rates = self._rotation @ (force.x, force.y, force.z), self._rotation @ (rate.x, rate.y, rate.z)
            if self._lever.any():
                turning = rates * (rates @ self._lever) - self._lever * (rates @ rates)
                forces -= turning + np.cross(self._angular_acceleration(t, rates), self._lever)
        return ImuSample(t, *forces.tolist(), *rates.tolist())

    def _angular_acceleration(self, t: float, rates: np.ndarray) -> np.ndarray:
        if not np.abs(rates).max() <= 10.0:
            return np.zeros(3)
        then, smooth = self._smooth or (t, rates)
        if not 0 < t - then < 0.5:
            then, smooth = t, rates
        acceleration = (rates - smooth) / (_SMOOTHING + t - then)
        self._smooth = (t, smooth + acceleration * (t - then))
        return acceleration


def read_gnss(message: Any, t: float) -> GnssSample:
    return GnssSample(t, message.twist.linear.x, message.twist.linear.y)


class JointMap:
    """Joints are matched by name: their order does not matter, and other joints are ignored."""

    def __init__(self, joints: Joints) -> None:
        self.steer: list[Joint] = [getattr(joints, key) for key in STEER_JOINTS]
        self.wheels: list[Joint] = [getattr(joints, key) for key in WHEEL_JOINTS]
        self.names = [joints.name_of(key) for key in STEER_JOINTS + WHEEL_JOINTS]
        self.unseen = set(self.names)

    def names_corner(self, message: Any, index: int) -> bool:
        return self.names[index] in message.name or self.names[4 + index] in message.name

    def read(self, message: Any, t: float, earlier: JointSample | None = None) -> JointSample | None:
        """None if the message has none of our joints. What it lacks is taken from `earlier`, or is NaN."""
        places = {name: i for i, name in enumerate(message.name)}
        if not any(name in places for name in self.names):
            return None
        self.unseen.difference_update(places)
        rows = (earlier.steer, earlier.wheel_speed, earlier.motor_torque) if earlier else [[nan] * 4] * 3
        angles, speeds, torques = (list(row) for row in rows)
        position, velocity, effort = message.position, message.velocity, message.effort
        for i, (steer, wheel) in enumerate(zip(self.steer, self.wheels, strict=True)):
            if (at := places.get(self.names[i], len(position))) < len(position):
                angles[i] = (float(position[at]) - steer.offset) / steer.factor
            if (at := places.get(self.names[4 + i], len(velocity) + len(effort))) < len(velocity):
                speeds[i] = float(velocity[at]) / wheel.factor
            if at < len(effort):
                torques[i] = float(effort[at]) * wheel.factor
        return JointSample(t, angles, speeds, torques)

    def arrays(self, vehicle: Vehicle, commands: Sequence[CornerCommand]) -> tuple[list[float], ...]:
        """Steer positions, motor efforts and brake torques, of the corners that have such an actuator."""
        pairs = list(zip(vehicle.corners, commands, strict=True))
        steer = [
            command.steer * self.steer[corner.index].factor + self.steer[corner.index].offset
            for corner, command in pairs
            if corner.steering.actuated
        ]
        drive = [
            command.motor_torque / self.wheels[corner.index].factor if command.motor_enabled else 0.0
            for corner, command in pairs
            if corner.motor.max_torque
        ]
        return steer, drive, [command.brake_torque for corner, command in pairs if corner.brake.max_torque]


def within_limits(vehicle: Vehicle, index: int, command: CornerCommand) -> bool:
    corner = vehicle.corners[index]
    return (
        corner.steer.allows(command.steer, 1e-9)
        and abs(command.motor_torque) <= corner.motor.max_torque + 1e-9
        and 0 <= command.brake_torque <= corner.brake.max_torque + 1e-9
        and isfinite(command.camber + command.spring_mount)
    )
