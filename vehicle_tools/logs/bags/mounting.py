"""Where a bag's `/tf_static` puts its IMU, and the IMU's readings in the body's frame."""

from contextlib import suppress

import numpy as np
from transforms3d.euler import mat2euler
from transforms3d.quaternions import quat2mat

from vehicle_tools.logs.bags.decoding import Undecodable, batches
from vehicle_tools.logs.bags.storage import ZSTD_MAGIC, Channel, decompress
from vehicle_tools.logs.filters import smoothed
from vehicle_tools.logs.log import Log, usual_period
from vehicle_tools.logs.names import IMU

_BODY_FRAMES = ("base_link", "base_footprint")
_LEAST_ANGLE, _LEAST_ARM = 1e-3, 0.1  # rad and m; a shorter arm adds less than the noise of correcting for it
_ARM_BANDWIDTH = 5.0  # Hz, of the yaw acceleration


def _plain(frame: str) -> str:
    return frame.lstrip("/")


class StaticTransforms:
    """The tree of fixed frames."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, np.ndarray]] = {}  # of each frame, with its pose there

    def add(self, channel: Channel, data: bytes) -> None:
        """Take in one `TFMessage`."""
        with suppress(Undecodable):
            for _, batch in batches(channel, [decompress("zstd", data) if data.startswith(ZSTD_MAGIC) else data]):
                for path, child in batch.texts.items():
                    if path.endswith("].child_frame_id"):
                        entry, pose = path.removesuffix("child_frame_id"), np.eye(4)
                        fields = [*(f"translation.{axis}" for axis in "xyz"), *(f"rotation.{axis}" for axis in "wxyz")]
                        numbers = np.ravel([batch.get(f"{entry}transform.{field}") for field in fields])
                        pose[:3, 3], pose[:3, :3] = numbers[:3], quat2mat(numbers[3:])
                        self._parents[_plain(child)] = _plain(batch.texts[f"{entry}header.frame_id"]), pose

    def _in_root(self, frame: str) -> tuple[str, np.ndarray]:
        pose = np.eye(4)
        for _ in range(len(self._parents)):  # a loop in the tree ends here
            if frame in self._parents:
                frame, step = self._parents[frame]
                pose = step @ pose
        return frame, pose

    def _mounting(self, frame: str, body: str | None) -> tuple[str, np.ndarray] | None:
        """The body's frame, and the pose of `frame` in it."""
        root, pose = self._in_root(frame)
        known = [root, *self._parents]
        bodies = [name for usual in _BODY_FRAMES for name in known if name.rpartition("/")[2] == usual]
        for name in [*bodies, *[_plain(body or "")] * bool(body)]:
            own_root, own = self._in_root(name)
            if own_root == root and np.isfinite(own + pose).all():
                return name, np.linalg.inv(own) @ pose
        return None

    def apply(self, log: Log, frame: str, body: str | None, by_hand: bool) -> None:
        """Turn the log's IMU, whose messages name `frame`, to the body's axes, and move it to the body's origin.

        `body` is the frame of the odometry's twist. Nothing changes if a map file does this `by_hand`.
        """
        imu, frame = log.streams["imu"], _plain(frame)
        if not self._parents or not set(IMU) <= set(imu.columns):
            return
        if not (found := self._mounting(frame, body)):
            log.warnings.append(
                f"/tf_static does not join the IMU's frame '{frame}' to the body's. Their axes are taken as one."
            )
            return
        body, pose = found
        angles, arm = np.array(mat2euler(pose[:3, :3])), pose[:2, 3]
        turned, moved = np.abs(angles).max() > _LEAST_ANGLE, np.hypot(*arm) > _LEAST_ARM and len(imu.t) > 2
        if not turned and not moved:
            return
        if by_hand:
            log.warnings.append(
                "The map file names or reverses signals of the IMU, so /tf_static is not applied to it."
            )
            return
        forces, rates = (pose[:3, :3] @ [imu.columns[name] for name in names] for names in (IMU[:3], IMU[3:]))
        if moved:  # in the road's plane: the height of a body's frame is seldom that of its centre of gravity
            period = usual_period(imu.t)
            speeding_up = np.gradient(smoothed(rates[2], _ARM_BANDWIDTH, period), period)
            extra = (1j * speeding_up - rates[2] ** 2) * complex(*arm)
            forces[:2] -= extra.real, extra.imag
        imu.columns |= dict(zip(IMU, (*forces, *rates), strict=True))
        roll, pitch, yaw = np.round(np.degrees(angles), 1) + 0.0
        log.warnings.append(
            f"/tf_static puts the IMU at x {arm[0]:.2f} m, y {arm[1]:.2f} m, roll {roll:g}°, pitch {pitch:g}° and "
            f"yaw {yaw:g}° in {body}. Its readings were converted to that frame."
        )
