"""What a vehicle's steering allows of a path."""

from dataclasses import dataclass
from math import hypot, pi, tan

from vehicle_control.kinematics.reach import SteeringReach
from vehicle_model.parameters import Vehicle

LOCK_SHARE = 0.85  # of the steering range that a path may take; the rest is for corrections


@dataclass(frozen=True)
class Agility:
    """At walking pace, where no tyre slips."""

    pivot: float  # m ahead of the centre of gravity, of the point that cannot move sideways; 0 if all wheels steer
    crab_angle: float  # rad by which the course can differ from the heading; 0 with an unsteered axle
    tightest_radius: float  # m, of the centre of gravity at full lock; 0 if it can spin on the spot
    radius: float  # m, the same with some lock in reserve

    @property
    def holonomic(self) -> bool:
        """Whether it can move in any direction, whatever its heading."""
        return self.crab_angle >= pi

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Agility":
        """From the vehicle's file. An axle that only its motors steer counts as unsteered."""
        front, rear = vehicle.corners[::2]
        steered = [front.steering.arrangement != "fixed", rear.steering.actuated]
        pairs = zip((vehicle.corners[:2], vehicle.corners[2:]), steered, strict=True)
        locks = [min(min(c.steer.range for c in pair), pi / 2) * steers for pair, steers in pairs]
        unsteered = [corner.x for corner, steers in zip((front, rear), steered, strict=True) if not steers]
        pivot = sum(unsteered) / len(unsteered) if unsteered else 0.0
        reach = SteeringReach(vehicle)
        # Modules that miss a half turn by a few degrees still go sideways, with the follower making up the rest.
        holonomic = not unsteered and all(c.steer.upper - c.steer.lower > 0.95 * pi for c in vehicle.corners)
        crab_angle = pi if holonomic else LOCK_SHARE * min(locks)
        if reach.nearest((0.0, 0.0, 1.0))[2]:
            return cls(pivot, crab_angle, 0.0, 0.0)

        def radius(share: float) -> float:
            axles = [(c, lock) for c, lock in zip((front, rear), locks, strict=True) if lock]
            return hypot(max((abs(c.x - pivot) / tan(share * lock) + abs(c.y) for c, lock in axles), default=0), pivot)

        return cls(pivot, crab_angle, radius(1.0), radius(LOCK_SHARE))
