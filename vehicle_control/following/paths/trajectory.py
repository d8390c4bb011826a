"""A path as it is given: points, and optionally headings, speeds and a corridor."""

from dataclasses import dataclass, field

import numpy as np

from vehicle_model.errors import InputError

MOST_POINTS = 1_000_000
FURTHEST = 1e8  # m from the origin, which is beyond any coordinate on Earth
MOST_LAPS = 1000
COLUMNS = ("x", "y", "heading", "speed", "width_left", "width_right")


@dataclass(slots=True)
class Trajectory:
    """Each optional list is empty, or has a value for every point. A trajectory without points cancels the last."""

    t: float = 0.0
    x: list[float] = field(default_factory=list)  # m
    y: list[float] = field(default_factory=list)
    heading: list[float] = field(default_factory=list)  # rad, of the body
    speed: list[float] = field(default_factory=list)  # m/s, the most that is wanted; negative in reverse
    width_left: list[float] = field(default_factory=list)  # m from the path to the edge that the outline must keep to
    width_right: list[float] = field(default_factory=list)
    top_speed: float = 0.0  # m/s, over the whole path; 0 is no limit
    laps: int = 1  # of a closed path
    keep_speed: bool = False  # do not slow down for bends, as in a cone course that is driven at a set speed
    in_odom: bool = False  # the points are in the frame of the dead-reckoned pose, not on the map

    def check(self) -> None:
        """Raises InputError, which names the point, if this cannot be a path."""
        if not 2 <= len(self.x) <= MOST_POINTS:
            raise InputError(f"a path needs from 2 to {MOST_POINTS:,} points, and this one has {len(self.x):,}")
        for name in COLUMNS:
            values = np.asarray(getattr(self, name), dtype=float)
            if len(values) != len(self.x) and (len(values) or name == "y"):
                raise InputError(f"{name} has {len(values)} values for {len(self.x)} points")
            lowest = 0.0 if name.startswith("width") else -FURTHEST
            if (wrong := np.flatnonzero(~((values >= lowest) & (values <= FURTHEST)))).size:
                raise InputError(f"point {wrong[0] + 1}: {name} cannot be {values[wrong[0]]:g}")
        if len(self.speed) and not any(self.speed):
            raise InputError("every speed is zero: give speeds to drive at, or none")
        if not self.top_speed >= 0:
            raise InputError(f"top_speed cannot be {self.top_speed:g}")
        if not 0 <= self.laps <= MOST_LAPS:
            raise InputError(f"laps must be at most {MOST_LAPS}, not {self.laps}")
