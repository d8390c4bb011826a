"""Records as ROS's standard messages, in wire format."""

from collections.abc import Sequence
from functools import cache
from math import cos, sin

from vehicle_control.graph.encoding.cdr import Layout, Part, stamp
from vehicle_control.graph.encoding.messages import BODY_FRAME
from vehicle_control.signals import GnssSample, ImuSample, JointSample, TwistCommand, VehicleState
from vehicle_model.parameters import CORNERS

FIXED_FRAME = "odom"
STEER_JOINTS = tuple(f"steer_{corner}" for corner in CORNERS)
WHEEL_JOINTS = tuple(f"wheel_{corner}" for corner in CORNERS)
UNKNOWN = 1e6  # the variance of what is not estimated

_CLOCK = Layout(["iI"])
_IMU = Layout(["iI", BODY_FRAME.encode(), "d" * 37])
_NAMES = [name.encode() for name in STEER_JOINTS + WHEEL_JOINTS]
_JOINTS = Layout(["iI", b"", 8, *_NAMES, 8, "d" * 8, 8, "d" * 8, 8, "d" * 8])
_BODY_TWIST, _FIXED_TWIST = (Layout(["iI", frame.encode(), "d" * 6]) for frame in (BODY_FRAME, FIXED_FRAME))
_ZEROS = [0.0] * 9


def clock(t: float) -> bytes:
    return _CLOCK.pack(stamp(t))


def imu(sample: ImuSample) -> bytes:
    no_orientation = (0.0, 0.0, 0.0, 1.0, -1.0, *_ZEROS[1:])
    rates = (sample.roll_rate, sample.pitch_rate, sample.yaw_rate)
    return _IMU.pack([*stamp(sample.t), *no_orientation, *rates, *_ZEROS, sample.ax, sample.ay, sample.az, *_ZEROS])


def joint_states(sample: JointSample, wheel_angles: Sequence[float]) -> bytes:
    zeros = _ZEROS[:4]
    values = [*sample.steer, *wheel_angles, *zeros, *sample.wheel_speed, *zeros, *sample.motor_torque]
    return _JOINTS.pack([*stamp(sample.t), *values])


def gnss(sample: GnssSample) -> bytes:
    return _FIXED_TWIST.pack([*stamp(sample.t), sample.east, sample.north, *_ZEROS[:4]])


def twist_stamped(command: TwistCommand) -> bytes:
    return _BODY_TWIST.pack([*stamp(command.t), command.vx, command.vy, 0.0, 0.0, 0.0, command.yaw_rate])


@cache
def _array_layout(length: int) -> Layout:
    return Layout([0, "I", length, "d" * length])


def float_array(values: Sequence[float]) -> bytes:
    return _array_layout(len(values)).pack([0, *values])


def diagnostics(t: float, statuses: Sequence[tuple[int, str, str, dict[str, str]]], hardware: str) -> bytes:
    """Each status is a level, a name, a message and values."""
    parts: list[Part] = ["iI", b"", len(statuses)]
    for _, name, message, values in statuses:
        parts += ["B", f"{hardware}: {name}".encode(), message.encode(), hardware.encode(), len(values)]
        parts += [text.encode() for pair in values.items() for text in pair]
    return Layout(parts).pack([*stamp(t), *(status[0] for status in statuses)])


def _spatial(planar: Sequence[float]) -> list[float]:
    """A 6 × 6 covariance from that of x, y and yaw."""
    full = [0.0] * 36
    full[0:2], full[6:8], full[30:32] = planar[0:2], planar[3:5], planar[6:8]
    full[5], full[11], full[35] = planar[2], planar[5], planar[8]
    full[14] = full[21] = full[28] = UNKNOWN
    return full


class Odometry:
    """A state's pose and twist as those of a level frame, which is `height` metres above the fixed one."""

    def __init__(
        self, frame_prefix: str = "", fixed_frame: str = FIXED_FRAME, body_frame: str = BODY_FRAME, height: float = 0.0
    ) -> None:
        frames, self._height = [(frame_prefix + frame).encode() for frame in (fixed_frame, body_frame)], height
        self._odometry, self._transform = Layout(["iI", *frames, "d" * 85]), Layout([1, "iI", *frames, "d" * 7])

    def _pose(self, state: VehicleState) -> list[float]:
        return [*stamp(state.t), state.x, state.y, self._height, 0.0, 0.0, sin(state.yaw / 2), cos(state.yaw / 2)]

    def odometry(self, state: VehicleState) -> bytes:
        twist = (state.vx, state.vy, 0.0, 0.0, 0.0, state.yaw_rate, *_spatial(state.twist_covariance))
        return self._odometry.pack([*self._pose(state), *_spatial(state.pose_covariance), *twist])

    def transform(self, state: VehicleState) -> bytes:
        return self._transform.pack(self._pose(state))
