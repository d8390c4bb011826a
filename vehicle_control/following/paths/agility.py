"""What a vehicle's steering allows of a path."""

from dataclasses import dataclass
from math import hypot, inf, pi, tan

from vehicle_control.kinematics.reach import SteeringReach
from vehicle_model.parameters import Vehicle

LOCK_SHARE = 0.85  # of the steering range that a path may take; the rest is for corrections
TRAILING_LOCK = 0.05  # rad by which its motors are taken to steer a passive axle at speed
HALF_TURN = 0.95 * pi  # modules that miss a half turn by a few degrees still go sideways


@dataclass(frozen=True)
class Agility:
    """At walking pace, where no tyre slips."""

    pivot: float  # m ahead of the centre of gravity, of the point that does not move sideways in the tightest bend
    free_curvature: float  # 1/m, up to which the steering can keep the sideslip at zero; 0 with an unsteered axle
    crab_angle: float  # rad by which the course can differ from the heading; 0 with an unsteered axle
    tightest_radius: float  # m, of the centre of gravity at full lock; 0 if it can spin on the spot
    radius: float  # m, the same with some lock in reserve

    @property
    def holonomic(self) -> bool:
        """Whether it can move in any direction, whatever its heading."""
        return self.crab_angle >= pi

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Agility":
        """From the vehicle's file."""
        front, rear = vehicle.corners[::2]
        steered = [front.steering.arrangement != "fixed", rear.steering.actuated]
        pairs = zip((vehicle.corners[:2], vehicle.corners[2:]), steered, strict=True)
        locks = [min(min(c.steer.range for c in pair), pi / 2) * steers for pair, steers in pairs]
        holonomic = all(steered) and all(c.steer.upper - c.steer.lower > HALF_TURN for c in vehicle.corners)
        crab_angle = pi if holonomic else LOCK_SHARE * min(locks)
        if not any(steered):
            return cls((front.x + rear.x) / 2, 0.0, 0.0, 0.0, 0.0)
        if SteeringReach(vehicle).nearest((0.0, 0.0, 1.0))[2] and all(steered):
            return cls(0.0, inf, crab_angle, 0.0, 0.0)

        half_track, slopes = max(abs(front.y), abs(rear.y)), [tan(LOCK_SHARE * lock) for lock in locks]
        pivot = (front.x * slopes[1] + rear.x * slopes[0]) / sum(slopes)
        slopes[1] = tan(TRAILING_LOCK) if rear.steering.arrangement == "passive" else slopes[1]
        free = min(slope / (abs(c.x) + slope * half_track) for slope, c in zip(slopes, (front, rear), strict=True))

        def radius(share: float) -> float:
            return hypot(vehicle.wheelbase / sum(tan(share * lock) for lock in locks) + half_track, pivot)

        return cls(pivot, free, crab_angle, radius(1.0), radius(LOCK_SHARE))
