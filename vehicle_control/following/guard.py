"""The checks on a user's follower."""

from typing import Any

import numpy as np

from vehicle_control.following.contract import Guidance, Situation
from vehicle_control.plugins.guard import Guard, Unusable, like


def _guidance(given: Any) -> Guidance:
    if not isinstance(given, Guidance):
        raise Unusable(f"the result is {'None' if given is None else type(given).__name__}, not a Guidance")
    vx, vy, yaw_rate = like(given.twist, [0.0] * 3, "the result.twist")
    rows = given.prediction
    if rows is not None and not (isinstance(rows, np.ndarray) and rows.shape[1:] == (3,) and rows.dtype.kind in "fi"):
        raise Unusable("the result.prediction is not an array with rows of x, y and yaw")
    return given._replace(twist=(vx, vy, yaw_rate), fallback=like(given.fallback, False, "the result.fallback"))


class GuardedFollower(Guard):
    """The follower stage answers its failure with a controlled stop."""

    ARGUMENTS = "situation, dt"

    def step(self, situation: Situation, dt: float) -> Guidance:
        """The user's guidance."""
        return self.answer(_guidance, situation, dt)
