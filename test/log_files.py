"""Bags and tables for tests, written by rosbags and NumPy from motion that is known in closed form."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

SPEED, PERIOD = 10.0, 0.01
IMU, ODOMETRY, JOINTS = "sensor_msgs/msg/Imu", "nav_msgs/msg/Odometry", "sensor_msgs/msg/JointState"


def yaw_rate_at(t):
    return 0.3 * np.sin(1.5 * t)


def write_csv(path, **columns):
    table = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, table, "%.12g", ",", header=",".join(columns), comments="")
    return path


class Messages:
    def __init__(self, ros1=False):
        self.store, self._ros1 = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY), ros1

    def make(self, name, *fields, **named):
        return self.store.types[name.replace("/", "/msg/", 1) if "/msg/" not in name else name](*fields, **named)

    def header(self, t, frame="base_link"):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(t * 1e9), 10**9))
        return self.make("std_msgs/Header", *[0] * self._ros1, stamp, frame)

    def vector(self, x=0.0, y=0.0, z=0.0):
        return self.make("geometry_msgs/Vector3", x, y, z)

    def turned(self, yaw=0.0):
        return self.make("geometry_msgs/Quaternion", 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2))

    def twist(self, vx, yaw_rate):
        return self.make("geometry_msgs/Twist", self.vector(vx), self.vector(z=yaw_rate))

    def imu(self, t, yaw_rate):
        rates, forces, spread = (
            self.vector(z=yaw_rate),
            self.vector(0.0, SPEED * yaw_rate, 9.81),
            np.sin(np.arange(9) * t),
        )
        return self.make(IMU, self.header(t), self.turned(), spread, rates, spread, forces, spread)

    def odometry(self, t, yaw_rate, yaw=0.0):
        pose = self.make("geometry_msgs/Pose", self.make("geometry_msgs/Point", SPEED * t, 0.0, 0.0), self.turned(yaw))
        pose = self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        twist = self.make("geometry_msgs/TwistWithCovariance", self.twist(SPEED, yaw_rate), np.zeros(36))
        return self.make(ODOMETRY, self.header(t, "odom"), "base_link", pose, twist)

    def weave(self, count=600, start=100.0):
        """Topic, time of recording and message."""
        for t in np.arange(count) * PERIOD:
            yield "/imu", start + t + 0.002, self.imu(start + t, yaw_rate_at(t))
            yield "/odom", start + t + 0.004, self.odometry(start + t, yaw_rate_at(t))


def write_bag(path, kind="mcap", compression=None, messages=None):
    """`compression` is a mode of rosbag2, or a format of ROS 1."""
    maker = Messages(kind == "ros1")
    if kind == "ros1":
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 50_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    serialize, connections = maker.store.serialize_ros1 if kind == "ros1" else maker.store.serialize_cdr, {}
    with writer:
        for topic, time, message in (messages or Messages.weave)(maker):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=maker.store)
            writer.write(connections[topic], round(time * 1e9), serialize(message, message.__msgtype__))
    return path
