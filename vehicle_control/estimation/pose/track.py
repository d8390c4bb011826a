"""The recent past of dead reckoning, so that a late fix meets the pose of its own time.

Points and vectors of the plane are complex numbers, x + iy.
"""

from cmath import rect
from collections import deque
from typing import Any, NamedTuple

from vehicle_control.signals import VehicleState


class Reckoned(NamedTuple):
    """The dead-reckoned motion at one time. Every field can be interpolated."""

    t: float
    position: complex  # m, of the centre of gravity in `odom`
    yaw: float
    velocity: complex  # m/s, in the body's axes
    yaw_rate: float
    lever: complex  # m from the centre of gravity to the source's point, level and in the heading's axes
    velocity_variance: complex  # (m/s)², of vx and of vy
    moving_time: float  # s for which the vehicle has not been at rest


class Track:
    """Takes each cycle's state, and gives the dead-reckoned motion at an earlier time.

    Keeps the last `span` seconds. `lever` is the source's place (m) in the body's axes.
    """

    def __init__(self, lever: tuple[float, float, float], span: float, cycle: float) -> None:
        self._lever = lever
        self._past: deque[Reckoned] = deque(maxlen=round(span / cycle) + 2)

    def add(self, state: VehicleState, at_rest: bool) -> Reckoned:
        """Append this cycle's state."""
        (x, y, z), before = self._lever, self._past[-1] if self._past else None
        now = Reckoned(
            state.t,
            complex(state.x, state.y),
            state.yaw,
            complex(state.vx, state.vy),
            state.yaw_rate,
            complex(x + z * state.pitch, y - z * state.roll),
            complex(state.twist_covariance[0], state.twist_covariance[4]),
            before.moving_time + (not at_rest) * max(state.t - before.t, 0.0) if before else 0.0,
        )
        self._past.append(now)
        return now

    def at(self, t: float) -> Reckoned:
        """The motion at `t`. Beyond either end of what is kept, the twist there is taken as steady."""
        later = self._past[-1]
        for earlier in reversed(self._past) if t < later.t else ():
            if earlier.t <= t:
                share = (t - earlier.t) / (later.t - earlier.t)
                pairs: Any = zip(earlier, later, strict=True)
                return Reckoned(*(old + share * (new - old) for old, new in pairs))
            later = earlier
        span = t - later.t
        travel = span * later.velocity * rect(1.0, later.yaw + span * later.yaw_rate / 2)
        return later._replace(t=t, position=later.position + travel, yaw=later.yaw + span * later.yaw_rate)
