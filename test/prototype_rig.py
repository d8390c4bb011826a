"""A vehicle with awkward drivers, played with ROS's own messages against the graph of vehicle.launch.py."""

import random
from contextlib import contextmanager

import numpy as np
import pytest
from graph_harness import bend, ros
from scipy.spatial.transform import Rotation

from vehicle_control.graph import topics
from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor import Mode
from vehicle_model.parameters import CORNERS
from vehicle_sim.run_config import prepare
from vehicle_sim.world import World
from vehicle_tools.ros.launch_arguments import VehicleArguments, graph_from

RPY = [3.0, 0.2, -1.5]
GEARS = np.array([9.0, -9.0, 9.0, -9.0])
STEER_GEARS, OFFSETS = np.array([-2.0, 1.0, 1.0, 1.0]), np.array([0.3, 0.0, 0.0, 5e-06])
PARAMETERS = f"""
estimator: {{ros__parameters: {{imu: {{rpy: {RPY}}}}}}}
/**:
  ros__parameters:
    joints:
      steer_fl: {{name: pivot, sign: -1, gear_ratio: 2, offset: 0.3}}
      steer_rr: {{offset: 5e-06}}
      wheel_fl: {{gear_ratio: 9}}
      wheel_fr: {{gear_ratio: 9, sign: -1}}
      wheel_rl: {{gear_ratio: 9}}
      wheel_rr: {{gear_ratio: 9, sign: -1}}
"""
NAMES = ["pivot", *(f"steer_{c}" for c in CORNERS[1:]), *(f"wheel_{c}" for c in CORNERS), "antenna"]
EPOCH = 1000.0


class Prototype:
    """It knows the stack only by its topics, and moves by the three command arrays."""

    def __init__(self, context, folder, reliable=True, zero_stamps=False, parameters="", vehicle="sedan"):
        from rclpy.qos import qos_profile_sensor_data

        (folder / "params.yaml").write_text(PARAMETERS + parameters)
        arguments = {"vehicle": vehicle, "params_file": str(folder / "params.yaml"), "use_sim_time": "true"}
        self.graph = graph_from(VehicleArguments, {**arguments, "remap": "imu=xsens/data"})
        self.nodes = context.start(self.graph)
        self.ros, self._qos, self._zero_stamps = context, 10 if reliable else qos_profile_sensor_data, zero_stamps
        self.arrays = [context.collect(topic) for topic in topics.arrays(self.nodes["actuators"].vehicle)]
        self.states = context.collect(topics.STATE)
        self.rewind()

    def rewind(self):
        self.world = World(prepare(bend(0.0, 0.0, 1000)))

    def stamp(self, t):
        from builtin_interfaces.msg import Time

        sec, nanosec = divmod(round((EPOCH + t) * 1e9), 10**9)
        return Time(sec=sec, nanosec=nanosec)

    def messages(self, twist):
        from geometry_msgs.msg import TwistStamped, Vector3
        from sensor_msgs.msg import Imu, JointState

        sensors, _ = self.world.sense()
        command, gnss, joints, imu = TwistStamped(), TwistStamped(), JointState(), Imu()
        command.twist.linear.x, command.twist.angular.z = twist[0], twist[-1]
        command.twist.linear.y = twist[1] if len(twist) == 3 else 0.0
        order = random.Random(self.world.index).sample(range(9), 9)
        positions = [*(sensors.joints.steer * STEER_GEARS + OFFSETS), *[7.0] * 5]
        velocities = [*[0.0] * 4, *(sensors.joints.wheel_speed * GEARS), 99.0]
        joints.name, joints.position, joints.velocity = (
            [row[i] for i in order] for row in (NAMES, positions, velocities)
        )
        sample, to_sensor = sensors.imu, Rotation.from_euler("xyz", RPY).inv()
        vectors = to_sensor.apply(
            [[sample.ax, sample.ay, sample.az], [sample.roll_rate, sample.pitch_rate, sample.yaw_rate]]
        )
        imu.linear_acceleration, imu.angular_velocity = (Vector3(x=x, y=y, z=z) for x, y, z in vectors.tolist())
        messages = {"cmd_vel_stamped": command, "joint_states": joints}
        if sensors.gnss:
            gnss.twist.linear.x, gnss.twist.linear.y = sensors.gnss.east, sensors.gnss.north
            messages["gnss/velocity"] = gnss
        messages["xsens/data"] = imu
        for name, message in () if self._zero_stamps else messages.items():
            message.header.stamp = self.stamp(sensors.gnss.t if "gnss" in name else self.world.t)
        return messages

    def cycle(self, twist=(0.0, 0.0), spoil=None):
        from rosgraph_msgs.msg import Clock

        now = self.stamp(self.world.t)
        self.ros.publish("/clock", Clock(clock=now))
        clocked = [node for node in self.nodes.values() if node.get_parameter("use_sim_time").value]
        self.ros.wait(lambda: all(node.get_clock().now().to_msg() == now for node in clocked))
        messages, answered = self.messages(twist), len(self.arrays[-1])
        if spoil:
            spoil(messages)
        for name, message in messages.items():
            self.ros.publish(name, message, self._qos)
        if spoil or self.mode != Mode.ARMED:  # no answer may be due, or the servos' timers give it
            for _ in range(80):
                self.ros.host.executor.spin_once(0.0002)
        else:
            self.ros.wait(
                lambda: self.states and self.states[-1].header.stamp == now and len(self.arrays[-1]) > answered
            )
        commands = self.commands() if all(self.arrays) else [None] * 4
        self.world.act(commands)
        return commands

    def commands(self):
        steer, drive, brake = (np.array(each[-1].data) for each in self.arrays)
        return list(map(CornerCommand, [0.0] * 4, (steer - OFFSETS) / STEER_GEARS, drive * GEARS, brake))

    @property
    def mode(self):
        return self.nodes["supervisor"].supervisor.mode

    def drive(self, seconds, twist=(0.0, 0.0)):
        for _ in range(round(seconds / self.nodes["actuators"].vehicle.cycle)):
            self.cycle(twist)

    def arm(self):
        for _ in range(100):
            self.drive(0.05)
            if self.ros.call("arm").success:
                return
        pytest.fail(self.ros.call("arm").message)


@contextmanager
def prototype(folder, **options):
    with ros() as context:
        yield Prototype(context, folder, **options)
