"""The drive that shows `identify` all that it fits, as twists that suit a vehicle's size and abilities."""

from math import atan, inf, pi, sin, tan
from typing import NamedTuple

import numpy as np

from vehicle_control.kinematics import Twist, scaled, spin_radius, twist_speed
from vehicle_control.kinematics.reach import SteeringReach
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.expectations.abilities import LARGEST_LOCK, Abilities

RATE = 20  # Hz, of the commands
REST = 1.5  # s at the start and the end, in which the gyroscope shows its offset
HOLD = 2.5  # s for which each slow move is steady
SLOW, FAST = 0.5, 3.0  # of the natural speed: where tyres hardly slip, and where their slip decides the motion
SPRINT = 1.6  # of the natural speed, for the straight runs forwards and backwards
PAUSE = 0.5  # s between two changes of speed
TOP_SHARE = 0.9  # of the top speed
LOCK_SHARE = 0.9  # of the tightest bend, and of the largest crab angle
GENTLE = 0.2 * GRAVITY  # m/s², at most, in the slow moves
DRIVE_SHARE, BRAKE_SHARE = 0.6, 0.8  # of what the vehicle can do. Brakes act only beyond what the motors take
GRIP_SHARE = 0.85  # in the weave: a tyre shows its peak only from three quarters of it
TIPPING_SHARE = 0.5  # of the acceleration that lifts a wheel
WEAVE_TIME, WEAVE_FREQUENCIES = 10.0, (0.2, 1.0)  # s and Hz
FULL_WEAVE = 0.35  # Hz, above which the weave's amplitude falls, so that its yaw acceleration grows no further
SHORTEST_RAMP = 0.8  # s for a change of speed, so that a strong robot's torque is steady for a while
SETTLING = 20  # times the torque's response time, in which the vehicle comes to a true standstill

_REST: Twist = (0.0, 0.0, 0.0)


class Drive(NamedTuple):
    """Commands at `RATE`, and the parts of the drive with the times (s) at which they begin."""

    t: np.ndarray
    twists: np.ndarray  # a row of vx, vy and yaw rate for each time
    parts: list[tuple[float, str]]

    def path(self) -> np.ndarray:
        """x + iy (m) of a vehicle that follows perfectly, from where it starts and along its first heading."""
        heading = np.cumsum(self.twists[:, 2]) / RATE
        return np.cumsum((self.twists[:, 0] + 1j * self.twists[:, 1]) * np.exp(1j * heading)) / RATE


class _Planner:
    def __init__(self, vehicle: Vehicle, top_speed: float) -> None:
        self._vehicle, self._able = vehicle, Abilities(vehicle)
        self._fast = min(FAST * self._able.natural_speed, TOP_SHARE * vehicle.body.top_speed, top_speed)
        self._slow = min(SLOW * self._able.natural_speed, self._fast * 2 / 3)
        self._radius = spin_radius(vehicle)
        self.rows: list[Twist] = [_REST]
        self.parts: list[tuple[float, str]] = []

    def begin(self, part: str) -> None:
        self.parts.append(((len(self.rows) - 1) / RATE, part))

    def hold(self, seconds: float) -> None:
        self.rows += self.rows[-1:] * round(seconds * RATE)

    def _ramp(self, goal: Twist, acceleration: float) -> None:
        start = np.array(self.rows[-1])
        change = np.array(goal) - start
        steps = max(round(twist_speed(tuple(change), self._radius) / acceleration * RATE), 1)
        self.rows += [tuple((start + change * k / steps).tolist()) for k in range(1, steps)] + [goal]

    def _sprint(self, speed: float, acceleration: float) -> None:
        self._ramp((speed, 0.0, 0.0), min(acceleration, abs(speed - self.rows[-1][0]) / SHORTEST_RAMP))

    def _limit(self, share: float, ability: float) -> float:
        return min(share * ability, max(TIPPING_SHARE * self._able.pitching, GENTLE))

    def _move(self, direction: Twist, two_speeds: bool = False) -> None:
        """From rest to rest. The wheels are pointed at a standstill, by a step that shows their rate and lag."""
        twist = scaled(direction, self._slow / twist_speed(direction, self._radius))
        bend = abs(twist[2]) * float(np.hypot(*twist[:2]))
        twist = scaled(twist, min(1.0, (min(GENTLE, TIPPING_SHARE * self._able.cornering) / (bend + 1e-9)) ** 0.5))
        twist = scaled(twist, min(1.0, (self._vehicle.control.limits.yaw_rate or inf) / (abs(twist[2]) + 1e-9)))
        twist = SteeringReach(self._vehicle).nearest(twist)
        steered = [corner for corner in self._vehicle.corners if corner.steering.actuated]
        swing = max((min(2 * c.steer.reach, pi / 2) / c.steer.rate + c.steer.delay for c in steered), default=0.0)
        for share in (0.5, 1.0) if two_speeds else (1.0,):  # two tell the tyres' slip from the wheels' angles
            self._ramp(scaled(twist, share), min(GENTLE, DRIVE_SHARE * self._able.acceleration(self._slow)))
            self.hold(HOLD + swing)
        self._ramp(_REST, min(GENTLE, BRAKE_SHARE * self._able.braking()))
        self.hold(min(SETTLING * self._able.torque_time, REST))

    def turn(self) -> None:
        """Tight bends each way, forwards and back along the same arcs."""
        curvature = LOCK_SHARE * min(self._able.curvature(), 1 / self._radius)
        for side, way in ((1, 1), (-1, 1), (-1, -1), (1, -1)):
            self._move((way, 0.0, way * side * curvature), two_speeds=way > 0)

    def crab(self) -> None:
        """Out and back along two slanting lines, and round the middle of each axle if the steering allows.

        That axle's wheels then roll opposite ways, so their toe, which else cancels, pushes the vehicle aside.
        """
        if not self._able.holonomic:
            return
        reach = min(corner.steer.range for corner in self._vehicle.corners)
        slope = tan(LOCK_SHARE * min(reach, LARGEST_LOCK))
        for side, way in ((1, 1), (-1, -1)):
            self._move((way, way * side * slope, 0.0))
        for corner, opposite in zip(self._vehicle.corners[::2], self._vehicle.corners[2::-2], strict=True):
            if opposite.steering.arrangement == "independent" and reach > atan(self._vehicle.wheelbase / opposite.y):
                for way in (1, -1):
                    self._move((0.0, -way * corner.x, way))

    def change_speed(self) -> None:
        """Forwards and backwards. Each axle's brakes act mainly when that axle leads."""
        able, top = self._able, min(self._fast, SPRINT * self._able.natural_speed)
        driving, braking = self._limit(DRIVE_SHARE, able.acceleration(top)), self._limit(BRAKE_SHARE, able.braking(top))
        for way in (1, -1) * (2 if top / driving + top / braking < HOLD else 1):
            self._sprint(way * top, driving)
            self.hold(PAUSE)
            self._sprint(0.0, braking)
            self.hold(PAUSE)

    def weave(self, grip_share: float) -> None:
        """A yaw rate that swings ever faster, then a hard stop."""
        able, speed = self._able, self._fast
        self._sprint(speed, self._limit(DRIVE_SHARE, able.acceleration(speed)))
        self.hold(PAUSE)
        lateral = min(grip_share * able.lateral_acceleration(speed), max(grip_share, TIPPING_SHARE) * able.tipping)
        yaw_rate = min(lateral / speed, LOCK_SHARE * speed / (2 * self._radius))
        lowest, highest = WEAVE_FREQUENCIES
        for t in np.arange(1, WEAVE_TIME * RATE + 1) / RATE:
            frequency = lowest + (highest - lowest) * t / WEAVE_TIME
            phase = pi * t * (lowest + frequency)
            reachable = able.steering_rate(speed) / (2 * pi * frequency) * speed / self._vehicle.wheelbase
            self.rows.append((speed, 0.0, min(yaw_rate, yaw_rate * FULL_WEAVE / frequency, reachable) * sin(phase)))
        self.hold(PAUSE)
        self._sprint(0.0, self._limit(BRAKE_SHARE, able.braking(speed)))


def identification_drive(vehicle: Vehicle, top_speed: float = inf, grip_share: float = GRIP_SHARE) -> Drive:
    """From rest to rest, at `top_speed` (m/s) at most. The weave takes `grip_share` of what the vehicle can do."""
    planner = _Planner(vehicle, top_speed)
    planner.begin("standstill")
    planner.hold(REST)
    planner.begin("slow moves")
    planner.turn()
    planner.crab()
    planner.begin("changes of speed")
    planner.change_speed()
    planner.begin("weave and stop")
    planner.weave(grip_share)
    planner.hold(REST)
    return Drive(np.arange(len(planner.rows)) / RATE, np.array(planner.rows), planner.parts)
