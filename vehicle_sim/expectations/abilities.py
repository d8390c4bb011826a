"""How hard and how quickly a vehicle can accelerate, brake and turn."""

from functools import cached_property
from math import hypot, inf, sqrt, tan

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_control.timing import Timing
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.handling import laden_tipping_limit
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.steering import torque_steering_grip_share, torque_steering_reach
from vehicle_model.suspension import laden_height_ratio, load_transfer

_SPEEDS = 24  # at which the abilities are tabulated
LARGEST_LOCK = 1.3  # rad that count of a steering range, short of the tangent's pole


class Abilities:
    """Steady limits in m/s², with no reserve, and response times in s.

    `friction` is the road's, `slope` the sine of its tilt, which is taken to act against the vehicle, and `mass` the
    vehicle's with its load (kg).
    """

    def __init__(self, vehicle: Vehicle, friction: float = 1.0, slope: float = 0.0, mass: float = 0.0) -> None:
        self.vehicle, body, corners = vehicle, vehicle.body, vehicle.corners
        self.natural_speed, self._timing = natural_speed(vehicle), Timing.of(vehicle)
        self._mass, self._pull = max(mass, body.mass), GRAVITY * slope
        self._friction = min(friction, vehicle.control.road_friction)
        self.holonomic = all(corner.steering.actuated for corner in corners)
        self.skids = all(corner.steering.arrangement == "fixed" for corner in corners)
        self._per_ax, self._compliances = load_transfer(vehicle).per_ax, SingleTrack.of(vehicle).compliances
        raised = laden_height_ratio(self._mass / body.mass)
        lifting = (c.static_load / abs(per_ax) for c, per_ax in zip(corners, self._per_ax, strict=True))
        self.pitching = min(lifting) / max(raised, laden_height_ratio(1 + (body.max_payload or 0.0) / body.mass))
        self.tipping = laden_tipping_limit(vehicle) / (1.0 if body.max_payload else raised)
        self.grip = self._friction * GRAVITY * min(corner.tyre.friction_y for corner in corners)
        self.cornering = max(min(self.grip * torque_steering_grip_share(vehicle), self.tipping) - self._pull, 0.0)
        # A vehicle that tips before it slides has to wait for its body's roll.
        roll = abs(load_transfer(vehicle).roll_per_ay) * raised
        self.sway_time = sqrt(roll * body.cog_height) if self.tipping < self.grip else 0.0
        self._rolling = GRAVITY * max(corner.tyre.rolling_resistance for corner in corners)

    def _by_wheels(self, speed: float, braking: bool) -> float:
        """What torque and grip give, with the load transfer of the worse direction of travel."""
        corners, load_ratio = self.vehicle.corners, self._mass / self.vehicle.body.mass
        forces = [
            (c.motor.torque_limit(speed / c.tyre.radius) + braking * c.brake.max_torque) / c.tyre.radius
            for c in corners
        ]
        mass, least = self._mass + sum(c.tyre.inertia / c.tyre.radius**2 for c in corners), self.pitching
        for direction in (1.0, -1.0):
            limit = 0.0
            for _ in range(3):  # the load transfer is a small correction, and settles at once
                loads = (c.static_load + direction * limit * k for c, k in zip(corners, self._per_ax, strict=True))
                grips = (
                    self._friction * c.tyre.friction_x * load_ratio * max(load, 0.0)
                    for c, load in zip(corners, loads, strict=True)
                )
                limit = sum(map(min, forces, grips)) / mass
            least = min(least, limit)
        return least

    def resistance(self, speed: float) -> float:
        """The deceleration by slope, rolling and air at this speed (m/s)."""
        return self._pull + self._rolling + 0.5 * AIR_DENSITY * self.vehicle.body.drag_area * speed**2 / self._mass

    def acceleration(self, speed: float = 0.0) -> float:
        """At this speed (m/s), within `control.limits`. It is negative at a speed that cannot be held."""
        by_wheels = self._by_wheels(speed, False) - self.resistance(speed)
        return min(by_wheels, self.vehicle.control.limits.acceleration or inf)

    def braking(self, speed: float = 0.0) -> float:
        """At this speed (m/s), within `control.limits`."""
        return min(self._by_wheels(speed, True) - self._pull, self.vehicle.control.limits.braking or inf)

    @cached_property
    def table(self) -> np.ndarray:
        """Rows of speed, acceleration and braking, from rest to the top speed."""
        speeds = np.linspace(0.0, self.vehicle.body.top_speed, _SPEEDS).tolist()
        return np.array([speeds, list(map(self.acceleration, speeds)), list(map(self.braking, speeds))])

    @property
    def skid_reserve(self) -> float:
        """The motors' drive force over that of tyres which slide round the vehicle's middle, at the weakest side."""
        corners, load_ratio = self.vehicle.corners, self._mass / self.vehicle.body.mass
        # Each tyre slides so that its force, at the friction limit, passes through that middle.
        along = self.vehicle.wheelbase / hypot(self.vehicle.wheelbase, self.vehicle.front.track)
        needed = along * sum(self._friction * c.tyre.friction_y * load_ratio * c.static_load for c in corners)
        sides = (sum(c.motor.max_torque / c.tyre.radius for c in corners[side::2]) for side in (0, 1))
        return 2 * min(sides) / needed

    @property
    def unsteered_compliance(self) -> float:
        """The slip angle of an axle that has no actuator, in rad per m/s²; 0 if both have one."""
        axles = zip(self.vehicle.corners[::2], self._compliances, strict=True)
        return max((each for corner, each in axles if not corner.steering.actuated), default=0.0)

    def steering_range(self, index: int) -> tuple[float, float]:
        """The lowest and highest angle (rad) to which a corner's wheel can be steered at any speed."""
        corner = self.vehicle.corners[index]
        if corner.steering.actuated:
            return corner.steer.lower, corner.steer.upper
        by_torque = corner.steering.arrangement == "passive" and corner.x > 0
        reach = torque_steering_reach(corner)[0] if by_torque else 0.0
        return -reach, reach

    def curvature(self, speed: float = 0.0) -> float:
        """Of the tightest bend that the steering reaches at this speed without reversing a wheel (1/m)."""
        vehicle = self.vehicle
        half_track = max(vehicle.front.track, vehicle.rear.track) / 2
        ranges = (self.steering_range(index) for index in (0, 2))
        slopes = sum(tan(min(-lower, upper, LARGEST_LOCK)) for lower, upper in ranges)
        if self.skids:
            return 1 / (2 * half_track)
        understeer = abs(self._compliances[0] - self._compliances[1])
        return max(slopes, 0.0) / (vehicle.wheelbase + slopes * half_track + understeer * speed**2)

    def lateral_acceleration(self, speed: float) -> float:
        """The highest in a steady bend at this speed: by grip, tipping, steering range and `control.limits`."""
        yaw_rate = min(self.curvature(speed) * abs(speed), self.vehicle.control.limits.yaw_rate or inf)
        return min(self.cornering, yaw_rate * abs(speed))

    def steering_rate(self, speed: float) -> float:
        """Of the slowest steered wheel (rad/s). A wheel that only its motor steers turns as it rolls."""
        corners = self.vehicle.corners
        rate = min((corner.steer.rate for corner in corners if corner.steering.actuated), default=inf)
        if corners[0].steering.arrangement == "passive":
            rate = min(rate, torque_steering_reach(corners[0])[1] * abs(speed))
        return rate

    @property
    def torque_time(self) -> float:
        """From a change of the commanded speed to the force that it causes."""
        sensors, cycle = self.vehicle.sensors, self.vehicle.cycle
        return max(self._timing.torque + sensors.joints.delay / 2, 2 * cycle)

    def turning_time(self, speed: float) -> float:
        """From a change of the commanded yaw rate to the yaw rate, at this speed: actuators, then tyres."""
        timing, speed = self._timing, abs(speed)
        relaxation = timing.relaxation_length / max(speed, self.natural_speed)
        slip = 0.0 if self.holonomic else max(self._compliances) * speed / 2
        return max(timing.steering, self.torque_time) + timing.reference + relaxation + slip + self.sway_time

    def speed_for(self, lateral_acceleration: float) -> float:
        """The lowest speed (m/s) at which the steering reaches this lateral acceleration."""
        return sqrt(lateral_acceleration / self.curvature()) if self.curvature() else inf
