"""The estimate as odometry, and as the transforms from `map` to `odom` to the base frame."""

import mmap
import os
import tempfile
import zlib
from pathlib import Path
from typing import Any

from vehicle_control.estimation.pose.records import PoseEstimate
from vehicle_control.graph import topics
from vehicle_control.graph.encoding import standard
from vehicle_control.graph.parameters import FrameParameters
from vehicle_control.nodes.runtime.base import GraphNode
from vehicle_control.odometry import MEMORY, ContinuousPose, at_base, odom_in_map
from vehicle_control.signals import VehicleState

_IN_MEMORY = Path("/dev/shm")  # a write to a file there never waits for a disk


def _kept(place: str, stack_id: str) -> Any:
    """`MEMORY` numbers in the one file for this domain and namespace. They are zero if another stack left them."""
    folder = _IN_MEMORY if _IN_MEMORY.is_dir() else Path(tempfile.gettempdir())
    path = folder / f"fourcorner-odom-{os.getuid()}-{place}"
    with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600), "r+b") as file:
        file.truncate(8 * (1 + MEMORY))
        mapped = mmap.mmap(file.fileno(), 0)
    numbers, owner = memoryview(mapped).cast("d"), float(zlib.crc32(stack_id.encode()))
    if numbers[0] != owner:
        mapped[:] = bytes(len(mapped))
        numbers[0] = owner
    return numbers[1:]


class OdometryNode(GraphNode):
    """On a vehicle it keeps the pose in a file, from which it carries on if its process dies and is started again."""

    Parameters = FrameParameters
    takes_turns = False

    def set_up(self) -> None:
        options = self.options
        frames = (options.frame_prefix, options.odom_frame, options.base_frame)
        self._encoder = standard.Odometry(*frames, options.base_position[2])
        place = f"{self.context.get_domain_id()}{self.get_namespace().replace('/', '.')}"
        memory = _kept(place, options.stack_id) if options.stack_id else None
        self._pose = ContinuousPose(self.vehicle, options.base_position, memory)
        self._map_encoder = standard.Odometry(options.frame_prefix, options.map_frame, options.odom_frame)
        self._in_odom: VehicleState | None = None
        self._in_map = PoseEstimate()
        places_odom = options.publish_map_tf and self.vehicle.sensors.pose is not None
        self.advertise(topics.ODOMETRY, *[topics.TF] * (options.publish_tf or places_odom))
        if places_odom:
            self.listen_later(topics.POSE_ESTIMATE, self._on_pose, queue=10)
        self.listen_later(topics.STATE, self._on_state, queue=10)

    def _on_pose(self, pose: PoseEstimate) -> None:
        self._in_map = pose
        self._place_odom()

    def _place_odom(self) -> None:
        """A cycle's state and pose arrive in either order."""
        if self._in_odom and self._in_map.placed and self._in_map.t == self._in_odom.t:
            self.send_bytes(topics.TF, self._map_encoder.transform(odom_in_map(self._in_odom, self._in_map)))

    def _on_state(self, state: VehicleState) -> None:
        if moved := self._pose.step(state):
            self._in_odom = moved
            self._place_odom()
            moved = at_base(moved, self.options.base_position)
            self.send_bytes(topics.ODOMETRY, self._encoder.odometry(moved))
            if self.options.publish_tf:
                self.send_bytes(topics.TF, self._encoder.transform(moved))
