"""Every topic of the graph, once. Names are relative, but for those that ROS fixes."""

from dataclasses import dataclass
from typing import Any

from vehicle_control import signals
from vehicle_control.estimation.pose.records import PoseEstimate, PoseFrame
from vehicle_control.following.progress import FollowerStatus
from vehicle_control.graph.encoding.messages import codec
from vehicle_control.supervisor import Supervision
from vehicle_model.parameters import CORNERS, Vehicle


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    record: Any = None  # the dataclass, for this package's own types

    @classmethod
    def of(cls, name: str, record: Any) -> "Topic":
        return cls(name, f"fourcorner/msg/{record.__name__}", record)

    def encode(self, record: Any) -> bytes:
        return codec(self.record).encode(record)

    def decode(self, data: bytes) -> Any:
        return codec(self.record).decode(data)


# From the vehicle or the simulator.
IMU = Topic("imu", "sensor_msgs/msg/Imu")
JOINT_STATES = Topic("joint_states", "sensor_msgs/msg/JointState")
GNSS = Topic("gnss/velocity", "geometry_msgs/msg/TwistStamped")
ACTUATOR_STATUS = Topic.of("actuator_status", signals.ActuatorStatus)
POSE = Topic("pose", "geometry_msgs/msg/PoseWithCovarianceStamped")  # `sensors.pose.message` picks one of these three
POSE_ODOMETRY = Topic("pose/odometry", "nav_msgs/msg/Odometry")
FIX = Topic("fix", "sensor_msgs/msg/NavSatFix")
SENSORS = (
    JOINT_STATES,
    GNSS,
    ACTUATOR_STATUS,
    POSE,
    POSE_ODOMETRY,
    FIX,
    IMU,
)  # the IMU is last: it starts the cycle

# Commands. Those under manual/, and the joystick, have priority.
TWIST = Topic("cmd_vel", "geometry_msgs/msg/Twist")
TWIST_STAMPED = Topic("cmd_vel_stamped", "geometry_msgs/msg/TwistStamped")
DRIVER_INPUT = Topic.of("driver_input", signals.DriverInput)
ACKERMANN = Topic("ackermann_cmd", "ackermann_msgs/msg/AckermannDriveStamped")
MANUAL_TWIST = Topic("manual/cmd_vel", TWIST.type)
MANUAL_TWIST_STAMPED = Topic("manual/cmd_vel_stamped", TWIST_STAMPED.type)
MANUAL_DRIVER_INPUT = Topic.of("manual/driver_input", signals.DriverInput)
JOY = Topic("joy", "sensor_msgs/msg/Joy")
COMMANDS = (TWIST, TWIST_STAMPED, DRIVER_INPUT, MANUAL_TWIST, MANUAL_TWIST_STAMPED, MANUAL_DRIVER_INPUT, JOY)
TWIST_PAIRS = ((TWIST, TWIST_STAMPED), (MANUAL_TWIST, MANUAL_TWIST_STAMPED))  # either topic takes either type

# Paths for the follower, and what it shows of them.
PATH = Topic("path", "nav_msgs/msg/Path")
TRAJECTORY = Topic("trajectory", "fourcorner/msg/Trajectory")
FOLLOWED_PATH = Topic("follower/path", PATH.type)  # as smoothed
PREDICTION = Topic("follower/prediction", PATH.type)
PATHS = (PATH, TRAJECTORY, FOLLOWED_PATH, PREDICTION)

# One of each for every cycle, all with the stamp of its IMU sample.
SENSOR_FRAME = Topic.of("sensor_frame", signals.SensorFrame)
STATE = Topic.of("state", signals.VehicleState)
SUPERVISION = Topic.of("supervision", Supervision)
REFERENCE = Topic.of("reference", signals.MotionReference)
DEMAND = Topic.of("demand", signals.MotionDemand)
ALLOCATION = Topic.of("allocation", signals.Allocation)
CORNER_COMMANDS = tuple(Topic.of(f"{corner}/command", signals.CornerCommand) for corner in CORNERS)
# In their place, where the drives are commanded by speed.
SPEED_COMMANDS = tuple(Topic.of(f"{corner}/speed_command", signals.CornerSpeedCommand) for corner in CORNERS)
# Only in cycles that call for them.
MONITOR = Topic.of("monitor", signals.MonitorReport)
STOP_ORDER = Topic.of("stop_order", Supervision)  # the supervisor's word while there is no state
POSE_ESTIMATE = Topic.of("pose_estimate", PoseEstimate)  # with `sensors.pose`, just before each state
POSE_FRAME = Topic.of("pose_frame", PoseFrame)  # when a pose sample has come
FOLLOWING = Topic.of("following", FollowerStatus)  # while there is a path
PIPELINE = (
    SENSOR_FRAME,
    STATE,
    SUPERVISION,
    REFERENCE,
    DEMAND,
    ALLOCATION,
    *CORNER_COMMANDS,
    *SPEED_COMMANDS,
    MONITOR,
    STOP_ORDER,
    POSE_ESTIMATE,
    POSE_FRAME,
    FOLLOWING,
)

# For other software.
ODOMETRY = Topic("odom", "nav_msgs/msg/Odometry")
TF = Topic("/tf", "tf2_msgs/msg/TFMessage")
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock")
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
ARRAYS = tuple(
    Topic(f"{name}_controller/commands", "std_msgs/msg/Float64MultiArray") for name in ("steer", "drive", "brake")
)
VELOCITY_ARRAY = Topic("velocity_controller/commands", ARRAYS[1].type)  # in place of the drives' efforts

ALL = (*SENSORS, *COMMANDS, ACKERMANN, *PATHS, *PIPELINE, ODOMETRY, TF, CLOCK, DIAGNOSTICS, *ARRAYS, VELOCITY_ARRAY)


def corner_commands(vehicle: Vehicle) -> tuple[Topic, ...]:
    """The four topics on which this vehicle's servos speak."""
    return SPEED_COMMANDS if vehicle.drivetrain.by_speed else CORNER_COMMANDS


def arrays(vehicle: Vehicle) -> tuple[Topic, ...]:
    """This vehicle's arrays for the steering, the drives and the brakes."""
    return (ARRAYS[0], VELOCITY_ARRAY, ARRAYS[2]) if vehicle.drivetrain.by_speed else ARRAYS
