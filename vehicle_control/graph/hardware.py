"""From a vehicle's own sensors and joints to the stack's axes and units, and back.

Messages are read by attribute, so those of rclpy and of rosbags both do.
"""

from collections.abc import Sequence
from math import isfinite, nan, remainder
from typing import Any

import numpy as np

from vehicle_control.drivetrain.sharing import SharedMotors
from vehicle_control.graph import topics
from vehicle_control.graph.encoding.standard import STEER_JOINTS, WHEEL_JOINTS
from vehicle_control.graph.parameters import ImuMounting, Joint, Joints
from vehicle_control.signals import CornerCommand, GnssSample, ImuSample, JointSample, commanded_speed
from vehicle_model.parameters import Vehicle

_SMOOTHING = 0.02  # s, of the angular acceleration
_FASTEST_COMMAND = 5.0  # times the top speed, at a wheel's rim: a spin, slip and a skid all add to it
_MOST_KINDS = 64  # of joint_states message that are remembered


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


def count_sensor_publishers(node: Any) -> tuple[int, int]:
    """Those of the IMU and of the joints, as a node of rclpy sees them."""
    imu, joints = (node.count_publishers(node.resolve_topic_name(t.name)) for t in (topics.IMU, topics.JOINT_STATES))
    return imu, joints


class JointMap:
    """Joints are matched by name: their order does not matter, and other joints are ignored."""

    def __init__(self, joints: Joints) -> None:
        self.steer: list[Joint] = [getattr(joints, key) for key in STEER_JOINTS]
        self.wheels: list[Joint] = [getattr(joints, key) for key in WHEEL_JOINTS]
        self.names = [joints.name_of(key) for key in STEER_JOINTS + WHEEL_JOINTS]
        self.unseen = set(self.names)
        self._kinds: dict[tuple[frozenset[str], bool, bool], set[str]] = {}  # of message, and the joints they measure

    @property
    def sources(self) -> int:
        """How many publishers the messages so far account for. Kinds of message that share a joint count as one."""
        measured: set[str] = set()
        count = 0
        for joints in self._kinds.values():
            count += measured.isdisjoint(joints)
            measured |= joints
        return count

    def names_corner(self, message: Any, index: int) -> bool:
        return self.names[index] in message.name or self.names[4 + index] in message.name

    def read(self, message: Any, t: float, earlier: JointSample | None = None) -> JointSample | None:
        """None if the message has none of our joints. What it lacks is taken from `earlier`, or is NaN."""
        places = {name: i for i, name in enumerate(message.name)}
        kind = (frozenset(places), len(message.position) > 0, len(message.velocity) > 0)
        if kind not in self._kinds and len(self._kinds) < _MOST_KINDS:
            self._kinds[kind] = {*(self.names[:4] if kind[1] else ()), *(self.names[4:] if kind[2] else ())} & kind[0]
        if not any(name in places for name in self.names):
            return None
        self.unseen.difference_update(places)
        rows = (earlier.steer, earlier.wheel_speed, earlier.motor_torque) if earlier else [[nan] * 4] * 3
        angles, speeds, torques = (list(row) for row in rows)
        position, velocity, effort = message.position, message.velocity, message.effort
        for i, (steer, wheel) in enumerate(zip(self.steer, self.wheels, strict=True)):
            if (at := places.get(self.names[i], len(position))) < len(position):
                travel = float(position[at]) - steer.offset
                angles[i] = (
                    remainder(travel, steer.period) if steer.period and isfinite(travel) else travel
                ) / steer.factor
            if (at := places.get(self.names[4 + i], len(velocity) + len(effort))) < len(velocity):
                speeds[i] = float(velocity[at]) / wheel.factor
            if at < len(effort):
                torques[i] = float(effort[at]) * wheel.factor
        return JointSample(t, angles, speeds, torques)

    def arrays(self, vehicle: Vehicle, commands: Sequence[CornerCommand]) -> tuple[list[float], ...]:
        """Steer positions, motor efforts and brake torques, of the corners that have such an actuator.

        A motor that wheels share has one value, for its first wheel's joint. Drives that take a speed get velocities.
        """
        commands = SharedMotors(vehicle).combine(commands)
        pairs = list(zip(vehicle.corners, commands, strict=True))
        steer = [
            command.steer * self.steer[corner.index].factor + self.steer[corner.index].offset
            for corner, command in pairs
            if corner.steering.actuated
        ]
        drive = []
        for first, *others in vehicle.drivetrain.motors:
            command, factor = commands[first], self.wheels[first].factor
            if vehicle.corners[first].motor.max_torque:
                effort = (1 + len(others)) * command.motor_torque / factor if command.motor_enabled else 0.0
                drive.append(commanded_speed(command) * factor if vehicle.drivetrain.by_speed else effort)
        return steer, drive, [command.brake_torque for corner, command in pairs if corner.brake.max_torque]


def within_limits(vehicle: Vehicle, index: int, command: CornerCommand) -> bool:
    corner = vehicle.corners[index]
    return (
        corner.steer.allows(command.steer, 1e-9)
        and abs(command.motor_torque) <= corner.motor.max_torque + 1e-9
        and 0 <= command.brake_torque <= corner.brake.max_torque + 1e-9
        and abs(commanded_speed(command)) * corner.tyre.radius <= _FASTEST_COMMAND * vehicle.body.top_speed
        and isfinite(command.camber + command.spring_mount)
    )
