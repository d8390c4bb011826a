"""Fits a scenario written for a passenger car to a vehicle of another size."""

from dataclasses import dataclass
from math import asin, sqrt, tan

from vehicle_model.parameters import Vehicle

CAR_LENGTH, CAR_WIDTH = 4.6, 1.8
CLIMB_SHARE = 0.5  # of the drive force that a hill may take; the rest is for accelerating and for a payload


@dataclass(frozen=True)
class Scale:
    """Factors on distances along and across the road, and on speed."""

    length: float = 1.0
    width: float = 1.0
    speed: float = 1.0

    @classmethod
    def of(cls, vehicle: Vehicle, speed: float) -> "Scale":
        """For a scenario that a car drives at `speed`.

        Cars get the standard's own dimensions. For others, speed scales with the root of size, up to 90% of
        the top speed, and a course is as long as the vehicle needs or as keeps the same share of its grip.
        """
        body = vehicle.body
        is_car = 1.4 <= body.width <= 2.3 and 3.0 <= vehicle.length <= 6.0
        size, width = (1.0, 1.0) if is_car else (vehicle.length / CAR_LENGTH, body.width / CAR_WIDTH)
        faster = min(sqrt(size), 0.9 * body.top_speed / max(abs(speed), 1e-9))
        if is_car:
            return cls(speed=faster)
        grip = min(corner.tyre.friction_y for corner in vehicle.corners)
        return cls(max(size, faster * sqrt(width / min(grip, 1.0))), width, faster)


def fitting_grade(vehicle: Vehicle, speed: float, grade: float) -> float:
    """`grade`, or less if the vehicle's motors or its driven wheels' grip leave too little reserve at `speed` (m/s)."""
    force = sum(
        min(c.motor.torque_limit(speed / c.tyre.radius) / c.tyre.radius, c.tyre.friction_x * c.static_load)
        for c in vehicle.corners
    )
    return min(grade, tan(asin(CLIMB_SHARE * min(force / vehicle.weight, 1.0))))
