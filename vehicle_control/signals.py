"""What the stages say to each other. SI units; lists of four are ordered fl, fr, rl, rr.

Every record has a time `t` in seconds. Records of one control cycle carry that of the cycle's IMU sample.
A stage never changes a record that it was given or has returned.
"""

from dataclasses import dataclass, field
from enum import IntEnum, IntFlag, auto
from typing import Any


def _zeros(count: int = 4) -> Any:
    return field(default_factory=lambda: [0.0] * count)


@dataclass(slots=True)
class ImuSample:
    """At the centre of gravity, in the body's axes. Accelerations include gravity: az is 9.81 at rest.

    Accelerations are in m/s², and rates in rad/s.

    >>> at_rest = ImuSample(t=0.0, ax=0.0, ay=0.0, az=9.81, roll_rate=0.0, pitch_rate=0.0, yaw_rate=0.0)
    """

    t: float
    ax: float
    ay: float
    az: float
    roll_rate: float
    pitch_rate: float
    yaw_rate: float


@dataclass(slots=True)
class JointSample:
    """Steer angles (rad), wheel speeds (rad/s) and motor torques (N m). NaN marks a value that is not measured.

    >>> joints = JointSample(0.0, steer=[0.0] * 4, wheel_speed=[30.0] * 4, motor_torque=[float("nan")] * 4)
    """

    t: float
    steer: list[float]
    wheel_speed: list[float]
    motor_torque: list[float]


@dataclass(slots=True)
class GnssSample:
    """Velocity over ground in any fixed, level, right-handed frame. `t` is when it was measured."""

    t: float
    east: float
    north: float


@dataclass(slots=True)
class ActuatorStatus:
    """Fault flags that the actuators' own drivers report. Optional: the stack also finds faults itself."""

    t: float
    faults: list[int]


@dataclass(slots=True)
class SensorFrame:
    """One IMU sample, and the newest of what else arrived since the previous one.

    Times are in seconds.

    >>> frame = SensorFrame(ImuSample(0.0, 0, 0, 9.81, 0, 0, 0), JointSample(0.0, [0.0] * 4, [0.0] * 4, [0.0] * 4))
    """

    imu: ImuSample
    joints: JointSample | None = None
    gnss: GnssSample | None = None
    status: ActuatorStatus | None = None


@dataclass(slots=True)
class TwistCommand:
    """The velocity (m/s) and yaw rate (rad/s) that the centre of gravity should have, in the body's axes.

    >>> left_bend = TwistCommand(t=0.0, vx=10.0, yaw_rate=0.2)
    """

    t: float
    vx: float
    vy: float = 0.0
    yaw_rate: float = 0.0


@dataclass(slots=True)
class DriverInput:
    """A steering wheel and a pedal, in place of a twist.

    >>> gently_left = DriverInput(t=0.0, steering_wheel=0.3, pedal=0.1)
    """

    t: float
    steering_wheel: float  # rad, positive to the left
    pedal: float = 0.0  # 1 is full drive, -1 full braking, 0 holds the speed
    reverse: bool = False


Command = TwistCommand | DriverInput


class Fault(IntFlag):
    """Actuator faults of one corner."""

    STEER_FREE = 1
    STEER_STUCK = 2
    MOTOR_OFF = 4
    MOTOR_RUNAWAY = 8
    BRAKE_DRAG = 16


STEERING_FAULTS = int(Fault.STEER_FREE | Fault.STEER_STUCK)
MOTOR_FAULTS = int(Fault.MOTOR_OFF | Fault.MOTOR_RUNAWAY)


class Finding(IntFlag):
    """What the safety monitor finds: a signal that is false, or a hazard."""

    WHEEL_SPEED_FL = auto()
    WHEEL_SPEED_FR = auto()
    WHEEL_SPEED_RL = auto()
    WHEEL_SPEED_RR = auto()
    STEER_FL = auto()
    STEER_FR = auto()
    STEER_RL = auto()
    STEER_RR = auto()
    MOTOR_TORQUE_FL = auto()
    MOTOR_TORQUE_FR = auto()
    MOTOR_TORQUE_RL = auto()
    MOTOR_TORQUE_RR = auto()
    AX = auto()
    AY = auto()
    AZ = auto()
    ROLL_RATE = auto()
    PITCH_RATE = auto()
    YAW_RATE = auto()
    GNSS = auto()
    OVERSPEED = auto()
    UNCOMMANDED_MOTION = auto()


IMU_FINDINGS = int(Finding.AX | Finding.AY | Finding.AZ | Finding.ROLL_RATE | Finding.PITCH_RATE | Finding.YAW_RATE)


@dataclass(slots=True)
class MonitorReport:
    """The safety monitor's word, from raw signals and commands alone."""

    t: float = 0.0
    findings: int = 0  # Finding flags
    stop: bool = False  # the other sensors do not suffice: the servos stop on their own
    blind: bool = False  # fewer than two wheel speeds are trusted
    too_fast: bool = False  # above the top speed: the motors may only brake
    at_rest: bool = False
    hub_speed: list[float] = _zeros()  # m/s along each wheel, from the IMU
    # For the checks before arming; zero while the vehicle drives.
    mean_force: list[float] = _zeros(3)  # m/s², of the accelerometer
    turning: float = 0.0  # rad/s, RMS of the gyro
    imu_rate: float = 0.0  # Hz
    joints_rate: float = 0.0
    imu_repeats: bool = False
    joint_sources: int = 0  # kinds of joint_states message that share no joint: one for each rightful publisher


@dataclass(slots=True)
class VehicleState:
    """The estimate. Motion is that of the centre of gravity; tyre values are in each wheel's frame.

    Units are m, rad, s, kg and N. Stiffnesses are in N per unit of slip, and wheel speeds in rad/s.

    >>> VehicleState(vx=20.0).wheel_load
    [0.0, 0.0, 0.0, 0.0]
    """

    t: float = 0.0
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0
    ax: float = 0.0
    ay: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    mass: float = 0.0
    imu_bias: list[float] = _zeros(3)  # ax, ay, yaw rate
    steer: list[float] = _zeros()
    wheel_speed: list[float] = _zeros()
    wheel_load: list[float] = _zeros()
    force_x: list[float] = _zeros()
    force_y: list[float] = _zeros()
    slip_ratio: list[float] = _zeros()
    slip_angle: list[float] = _zeros()
    peak_force_x: list[float] = _zeros()  # half axes of the friction ellipse
    peak_force_y: list[float] = _zeros()
    slip_stiffness: list[float] = _zeros()
    cornering_stiffness: list[float] = _zeros()
    friction: list[float] = _zeros(2)  # of the road, left and right
    friction_variance: list[float] = _zeros(2)
    pose_covariance: list[float] = _zeros(9)  # x, y, yaw, row by row
    twist_covariance: list[float] = _zeros(9)  # vx, vy, yaw rate
    faults: list[int] = field(default_factory=lambda: [0] * 4)  # Fault flags that were found
    stray_torque: list[float] = _zeros()  # N m at each wheel that no command asked for
    wheel_speed_age: list[float] = _zeros()  # s since each sensor last gave a usable value
    gnss_age: float = 0.0


@dataclass(slots=True)
class MotionReference:
    """The motion to track, already limited to what the vehicle can do.

    Velocities are in m/s and rad/s, in the body's axes.

    >>> bend = MotionReference(vx=20.0, yaw_rate=0.2)
    >>> bend.vy_rate + bend.vx * bend.yaw_rate  # its lateral acceleration
    4.0
    """

    t: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0
    vx_rate: float = 0.0  # time derivatives of the three above
    vy_rate: float = 0.0
    yaw_acceleration: float = 0.0
    steer_angle: float = 0.0  # the command as a conventional car's front wheel angle; not limited by friction
    commanded: list[float] = _zeros(3)  # vx, vy and yaw rate asked for, before filters and limits
    limited: bool = False  # the command asks for more than the vehicle can do
    stopping: bool = False  # a controlled stop has replaced the command


class CornerMode(IntEnum):
    """Which fields of a CornerTarget the servo follows.

    >>> CornerTarget(CornerMode.SLIP_ANGLE, slip_angle=0.02).mode.name  # rad
    'SLIP_ANGLE'
    """

    FORCE = 0  # force_x and force_y, about the direction of travel in `steer`
    SLIP_ANGLE = 1  # slip_angle and force_x
    STEER_SPEED = 2  # steer and wheel_speed, with `torque` as feed-forward
    STEER_TORQUE = 3  # steer and torque


@dataclass(slots=True)
class CornerTarget:
    """What one corner should do. Forces are in the wheel's frame.

    Units are N, N m, rad and rad/s; `spring_mount` is in m.

    >>> rolling = CornerTarget(CornerMode.STEER_SPEED, steer=0.1, wheel_speed=20.0)
    """

    mode: int = CornerMode.STEER_TORQUE
    force_x: float = 0.0
    force_y: float = 0.0
    slip_angle: float = 0.0
    steer: float = 0.0
    wheel_speed: float = 0.0
    torque: float = 0.0  # at the wheel, positive forwards; the servo shares it between motor and brake
    kinematic_share: float = 0.0  # FORCE mode: 1 at walking pace, where it becomes `steer` and `wheel_speed`
    camber: float = 0.0
    spring_mount: float = 0.0


def _targets() -> Any:
    return field(default_factory=lambda: [CornerTarget() for _ in range(4)])


@dataclass(slots=True)
class MotionDemand:
    """Total tyre force and yaw moment, in the vehicle's frame.

    In `targets`, the allocator fills in the forces of FORCE-mode corners and passes on all else.
    A law that does its own allocation sets `allocated`, and its targets go to the servos as they are.

    Forces are in N, and the moment in N m.

    >>> by_forces = MotionDemand(force_x=500.0, force_y=3000.0, yaw_moment=200.0)
    >>> by_wheels = MotionDemand(targets=[CornerTarget(steer=0.05, torque=40.0)] * 4, allocated=True)
    """

    t: float = 0.0
    force_x: float = 0.0
    force_y: float = 0.0
    yaw_moment: float = 0.0
    targets: list[CornerTarget] = _targets()
    allocated: bool = False
    revision: int = 0  # changes when the law or its gains do, so that the servos can smooth the handover


@dataclass(slots=True)
class Allocation:
    """Each corner's target, and how much of the demand they add up to (N, N and N m).

    >>> Allocation().unmet
    [0.0, 0.0, 0.0]
    """

    t: float = 0.0
    targets: list[CornerTarget] = _targets()
    delivered: list[float] = _zeros(3)  # Fx, Fy, Mz
    unmet: list[float] = _zeros(3)  # demand less delivered
    utilisation: list[float] = _zeros()  # 1 is the edge of the friction ellipse
    revision: int = 0  # as in MotionDemand


@dataclass(slots=True)
class CornerCommand:
    """What one corner's actuators are told, and what its servo could not deliver.

    Angles are in rad, torques in N m at the wheel, and `spring_mount` in m.

    >>> braking = [CornerCommand(brake_torque=400.0)] * 4
    """

    t: float = 0.0
    steer: float = 0.0
    motor_torque: float = 0.0
    brake_torque: float = 0.0  # never negative
    camber: float = 0.0
    spring_mount: float = 0.0
    motor_enabled: bool = True  # False opens the motor's power stage
    steer_limited: bool = False
    slip_limited: bool = False  # ABS or traction control is acting
    unmet_torque: float = 0.0
    alone: bool = False  # the servo follows no target, and is stopping by itself


@dataclass(slots=True)
class CornerSpeedCommand(CornerCommand):
    """For a drive that is commanded by speed. `motor_torque` is then only what the drive is expected to need."""

    wheel_speed: float = 0.0  # rad/s


def commanded_speed(command: CornerCommand) -> float:
    """What a drive that is commanded by speed is told (rad/s). A command without a speed asks for rest."""
    return command.wheel_speed if isinstance(command, CornerSpeedCommand) else 0.0
