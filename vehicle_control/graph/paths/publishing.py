"""What the follower publishes in a cycle. Its node and the bag of an in-process run share this."""

from math import inf

import numpy as np

from vehicle_control.following.paths.route import Route
from vehicle_control.following.progress import Cause, FollowerStatus, Phase
from vehicle_control.graph import topics
from vehicle_control.graph.encoding.standard import FIXED_FRAME
from vehicle_control.graph.paths.wire import MAP_FRAME, encode_poses
from vehicle_control.graph.topics import Topic

REPEAT = 1.0  # s between repeats of the smoothed path, and of the status of a path that has ended
SHOWN_POINTS = 1000  # of the smoothed path


class FollowerMessages:
    """After `step`: `changed` says that phase or cause is new, and `due` that or that it is time for a repeat."""

    def __init__(self, map_frame: str = MAP_FRAME, odom_frame: str = FIXED_FRAME) -> None:
        self._map_frame, self._odom_frame = map_frame, odom_frame
        self._verdict: tuple[int, int] = (Phase.IDLE, Cause.NONE)
        self._route: Route | None = None
        self._shown, self._repeated = b"", -inf
        self.changed = self.due = self.sends_status = False

    def step(
        self, status: FollowerStatus, route: Route | None, prediction: np.ndarray | None
    ) -> list[tuple[Topic, bytes]]:
        """The messages for display. The status itself is to be sent if `sends_status`."""
        self.changed, self._verdict = (status.phase, status.cause) != self._verdict, (status.phase, status.cause)
        overdue = status.phase != Phase.IDLE and abs(status.t - self._repeated) >= REPEAT
        self.due = self.changed or overdue or route is not self._route
        self.sends_status = self.due or status.active or status.command is not None
        self._repeated = status.t if self.due else self._repeated
        if route is None:
            return []
        frame = self._odom_frame if route.trajectory.in_odom else self._map_frame
        if route is not self._route:
            self._route, self._shown = route, encode_poses(status.t, route.outline(SHOWN_POINTS), frame)
        messages = [(topics.FOLLOWED_PATH, self._shown)] * self.due
        if prediction is not None:
            messages.append((topics.PREDICTION, encode_poses(status.t, prediction, frame)))
        return messages
