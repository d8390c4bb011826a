"""What the simulator publishes in a cycle, in wire format."""

from dataclasses import dataclass, fields, replace
from math import isfinite

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.paths.wire import MAP_FRAME, encode_trajectory
from vehicle_control.graph.pose_messages import PoseMessages
from vehicle_control.graph.topics import Topic
from vehicle_control.pacing import Arrivals
from vehicle_control.signals import Command, SensorFrame, TwistCommand
from vehicle_model.parameters.sensors import PoseSource
from vehicle_sim.plants import Truth


@dataclass(slots=True)
class GroundTruth(Truth):
    t: float
    friction: list[float]


GROUND_TRUTH = Topic.of("ground_truth", GroundTruth)
SIMULATOR_TOPICS = (
    topics.CLOCK,
    GROUND_TRUTH,
    topics.TWIST_STAMPED,
    topics.DRIVER_INPUT,
    topics.TRAJECTORY,
    *topics.SENSORS,
)
_TRUTH = [field.name for field in fields(Truth) if not field.kw_only]  # those that the message has


class SimulatorMessages:
    def __init__(self, pose_source: PoseSource | None = None) -> None:
        self._pose = PoseMessages(pose_source) if pose_source else None
        self._wheel_angles, self._turned_until = [0.0] * 4, 0.0

    def inputs(
        self, t: float, sensors: SensorFrame | Arrivals, command: Command | Trajectory | None
    ) -> list[tuple[Topic, bytes]]:
        """The IMU sample starts the stack's cycle, so it comes last."""
        messages = [(topics.CLOCK, standard.clock(t))]
        if isinstance(command, TwistCommand):
            messages.append((topics.TWIST_STAMPED, standard.twist_stamped(command)))
        elif isinstance(command, Trajectory):
            frame = standard.FIXED_FRAME if command.in_odom else MAP_FRAME
            messages.append((topics.TRAJECTORY, encode_trajectory(replace(command, t=t), frame)))
        elif command is not None:
            messages.append((topics.DRIVER_INPUT, topics.DRIVER_INPUT.encode(command)))
        if joints := sensors.joints:
            for i, speed in enumerate(joints.wheel_speed):
                self._wheel_angles[i] += speed * (joints.t - self._turned_until) if isfinite(speed) else 0.0
            self._turned_until = joints.t
            messages.append((topics.JOINT_STATES, standard.joint_states(joints, self._wheel_angles)))
        if sensors.gnss:
            messages.append((topics.GNSS, standard.gnss(sensors.gnss)))
        if sensors.status:
            messages.append((topics.ACTUATOR_STATUS, topics.ACTUATOR_STATUS.encode(sensors.status)))
        if self._pose and isinstance(sensors, Arrivals) and sensors.pose:
            messages.append((self._pose.topic, self._pose.encode(sensors.pose)))
        if sensors.imu:
            messages.append((topics.IMU, standard.imu(sensors.imu)))
        return messages


def ground_truth(t: float, truth: Truth, friction: list[float]) -> bytes:
    return GROUND_TRUTH.encode(GroundTruth(**{name: getattr(truth, name) for name in _TRUTH}, t=t, friction=friction))
