"""The speed along a leg, from the estimated grip, the actuators and the faults."""

from math import ceil, copysign, hypot, inf, sqrt

import numpy as np

from vehicle_control.blocks import clip
from vehicle_control.following.paths.leg import UNBOUNDED, Leg
from vehicle_control.kinematics import natural_speed, spin_radius
from vehicle_control.reference.envelope import LEAST_SHARE, Envelope, remaining_share
from vehicle_control.reference.filters import CREEP
from vehicle_control.reference.speed import APPROACH, LEAD, LEAD_PER_SPEED
from vehicle_control.signals import VehicleState
from vehicle_control.timing import Timing
from vehicle_model.actuators import lag_gain
from vehicle_model.dynamics import AIR_DENSITY
from vehicle_model.parameters import Vehicle

GRIP_SHARE = 0.88  # of the estimated grip, unless the vehicle file or the follower says otherwise
STRIDE = 4  # samples of a leg for each point of the plan
REPLANNING = 0.1  # s between plans
RECOVERY = 1.0  # s in which the plan takes up more grip; it takes less at once
BRAKING_SHARE = 0.9  # of the planned share of the grip, so that a late start can be made up for
TIPPING_SHARE = 0.85  # of the tipping limit, which a load whose height is unknown may have lowered
TIPPING_ASPECT = 1.3  # times the sideways one, the most lengthwise: hard changes of speed set a tall body swaying
IMPAIRED_SHARE = 0.6  # of that share, with a failed actuator: the reference slows the vehicle beyond it
STEER_RATE_SHARE = 0.4  # of the steering's rate that the path may take
CRAB_LAG = 0.2  # rad by which the direction of travel may turn against the body within the steering's response time
SPINNING = 0.1  # of the natural speed, by which wheels may outrun the path in a turn nearly on the spot
PIVOTING = 0.3  # of the path's speed: a slower hub is near the centre of rotation, and its wheel may lag
REVERSING = 0.5  # of the natural speed: the most in reverse, unless the path gives speeds
DRIVE_SHARE = 0.93  # of the drive force; the rest keeps the vehicle straight when its motors differ
YAW_GRIP_SHARE = 0.4  # of the lateral grip, for yaw acceleration
SLOWEST = 1.5 * CREEP  # of the natural speed: the reference takes this at once, and not for noise
# Braking eases off at low speed, so that no command is far below the present speed. In response times:
SLOWING_LAGS = 2.5  # the least time constant with which the speed falls,
ARRIVAL_LAGS = 1.5  # and that with which the distance to a leg's end does


def steering_speeds(vehicle: Vehicle, leg: Leg) -> np.ndarray:
    """For each sample the highest speed (m/s) that the steering's rate, the top speed and the file's limits allow."""
    travel, turning = np.exp(1j * (leg.column("course") - leg.column("heading"))), leg.column("turning")
    pace = np.abs(turning) / (vehicle.control.limits.yaw_rate or inf)  # s/m
    spinning = np.maximum(spin_radius(vehicle) * np.abs(turning) - 1, 0.0)  # the wheels' speed beyond the path's
    pace = np.maximum(pace, spinning / (SPINNING * natural_speed(vehicle)))
    pace = np.maximum(pace, np.maximum(spin_radius(vehicle) * np.abs(turning), 1.0) / vehicle.body.top_speed)
    if leg.crabs:
        timing = Timing.of(vehicle)
        pace = np.maximum(
            pace, np.abs(leg.column("curvature") - turning) * (timing.steering + timing.reference) / CRAB_LAG
        )
    for corner in (corner for corner in vehicle.corners if corner.steering.actuated):
        hub = travel + 1j * turning * complex(corner.x, corner.y)
        swing = np.abs((np.gradient(hub, leg.step) * hub.conj()).imag) / np.maximum(np.abs(hub), PIVOTING) ** 2
        pace = np.maximum(pace, swing / (STEER_RATE_SHARE * corner.steer.rate))
    return 1 / pace


class SpeedPlan:
    """The highest speeds from which every bend ahead and the leg's end can be met.

    `lateral`, `braking` and `driving` are the accelerations that it counts on (m/s²), and `envelope` has what the
    vehicle is thought to give. Call `start` for each leg, and `step` once a cycle.
    """

    def __init__(self, vehicle: Vehicle, grip_share: float = GRIP_SHARE) -> None:
        self._grip_share, self.keep_speed = vehicle.control.following.grip_share or grip_share, False
        # Who drives nearer to the limit in bends does so along the path too.
        self._braking_share, self._drive_share = (max(each, self._grip_share) for each in (BRAKING_SHARE, DRIVE_SHARE))
        self._vehicle, self.envelope, self._natural = vehicle, Envelope(vehicle), natural_speed(vehicle)
        torque_time = max(Timing.of(vehicle).torque, 2 * vehicle.cycle)
        self.response = APPROACH * torque_time  # s, the time constant with which the speed follows a command
        self._delay = torque_time + vehicle.cycle
        self.slowest = SLOWEST * self._natural
        body = vehicle.body
        self._yaw_per_lateral = YAW_GRIP_SHARE * body.mass * vehicle.wheelbase / 2 / body.yaw_inertia
        self.lateral = self.braking = self.driving = inf
        self.cap = inf  # m/s, from outside: the stage lowers it to give up
        self._commanded, self._tipping = 0.0, (inf, inf)

    def start(self, leg: Leg, speed: float, top_speed: float = inf, keep_speed: bool = False) -> None:
        """Begin a leg at the present `speed` along it. `keep_speed` leaves out the limits of the bends."""
        self._leg, self.keep_speed, self._spacing = leg, keep_speed, STRIDE * leg.step
        starts = np.arange(0, len(leg.samples), STRIDE)

        def worst(values: np.ndarray) -> np.ndarray:
            """For each point of the plan, over the stretch that follows it."""
            return np.maximum.reduceat(np.abs(values), starts)

        asked = np.clip(leg.column("speed")[starts], self.slowest, min(top_speed, self._vehicle.body.top_speed))
        if leg.reverse and not leg.crabs and leg.column("speed").min() >= UNBOUNDED:
            asked = np.minimum(asked, REVERSING * self._natural)
        steering = inf if keep_speed else 1 / worst(1 / steering_speeds(self._vehicle, leg))
        self._highest = np.minimum(asked, steering)
        self._bend = worst(leg.column("curvature"))
        self._yawing = worst(np.gradient(leg.column("turning"), leg.step)) / self._yaw_per_lateral
        self._commanded, self._age, self.cap = max(speed, 0.0), inf, inf
        self._first, self._speeds = 0, [0.0]

    def at(self, distance: float) -> float:
        """The planned speed (m/s) at a distance along the leg, as far ahead as the vehicle needs to stop."""
        position = clip(distance / self._spacing - self._first, 0.0, len(self._speeds) - 1.0)
        index = min(int(position), len(self._speeds) - 2)
        speed = self._speeds[index] + (position - index) * (self._speeds[index + 1] - self._speeds[index])
        return min(speed, self._arrival(self._leg.length - distance), self.cap)

    def step(self, state: VehicleState, distance: float, speed: float, dt: float) -> float:
        """The speed to command (m/s), for the vehicle's `distance` and `speed` along the leg."""
        self._take_grip(state, dt)
        self._age += dt
        if self._age >= REPLANNING:
            self._plan(distance, speed)
        speed = max(speed, 0.0)
        # The speed lags its command, which therefore leads the plan by that lag times the planned acceleration.
        here, span = distance + speed * self._delay, max(speed * self._delay, self._leg.step)
        planned = self.at(here)
        wanted = planned + self.response * speed * (self.at(here + span) - planned) / span
        wanted = min(wanted, max(self.at(here + speed * self.response), planned))
        if not self.keep_speed:
            bend = speed**2 * abs(self._leg.at(distance + speed * self.response).curvature)
            gaining = min(self.driving, self._beside(bend))
            lead = LEAD * self._natural + LEAD_PER_SPEED * speed + gaining * self.response
            wanted = min(wanted, max(self._commanded, speed) + gaining * dt, speed + lead)
        self._commanded = max(wanted, self.slowest)
        return self._commanded

    def _beside(self, bend: float) -> float:
        """The change of speed that is left beside a lateral acceleration (m/s²). Load transfers add up as they are."""
        sideways, lengthwise = self._tipping
        by_tipping = lengthwise * max(1 - bend / sideways, LEAST_SHARE)
        return min(self.braking * remaining_share(bend, self.lateral), by_tipping)

    def _arrival(self, remaining: float) -> float:
        """The speed from which the end is reached under braking that eases off."""
        easing, limits = ARRIVAL_LAGS * self.response, self._vehicle.control.limits
        braking = min(self.braking, self._vehicle.control.stop_deceleration)
        lost = braking * (easing + braking / (limits.jerk or inf) / 2)
        return sqrt(2 * braking * max(remaining, 0.0) + lost**2) - lost

    def _take_grip(self, state: VehicleState, dt: float) -> None:
        envelope, control = self.envelope, self._vehicle.control
        envelope.update(state)
        tipping, tilt = envelope.tipping, hypot(*envelope.tipping.slope)
        share = self._grip_share * (IMPAIRED_SHARE if control.reconfigure and any(state.faults) else 1.0)
        left, right, ahead, back = (TIPPING_SHARE * tipping.highest(way) for way in ((0, 1), (0, -1), (1, 0), (-1, 0)))
        ahead = min(ahead, TIPPING_ASPECT * min(left, right))
        sideways, lengthwise = min(envelope.lateral - tilt, left, right), min(envelope.braking - tilt, ahead, back)
        least = 0.1 * envelope.lateral  # however steep the road is thought to be, the vehicle creeps on
        self._tipping = max(min(left, right), least), max(min(ahead, back), least)
        lateral, braking = share * max(sideways, least), self._braking_share * share * max(lengthwise, least)
        braking = min(braking, BRAKING_SHARE * (control.limits.braking or inf))
        gain = lag_gain(RECOVERY, dt)
        self.lateral = lateral if lateral < self.lateral else self.lateral + gain * (lateral - self.lateral)
        self.braking = braking if braking < self.braking else self.braking + gain * (braking - self.braking)
        drag = AIR_DENSITY * self._vehicle.body.drag_area * state.vx**2 / (2 * state.mass)
        driving = self._drive_share * envelope.driving - drag - max(tipping.slope[0] * copysign(1.0, state.vx), 0.0)
        self.driving = min(max(driving, (1 - DRIVE_SHARE) * envelope.driving), control.limits.acceleration or inf)

    def _plan(self, distance: float, speed: float) -> None:
        """A backward pass on the friction ellipse, from further ahead than the vehicle needs to stop."""
        self._age, self._first, leg = 0.0, max(int(distance / self._spacing), 0), self._leg
        fastest = abs(speed) + self.driving * (REPLANNING + self.response) + self.slowest
        reach = (
            fastest**2 / self.braking + fastest * (SLOWING_LAGS * self.response + 2 * REPLANNING) + self._vehicle.length
        )
        along = (self._first + np.arange(ceil(min(reach, leg.length) / self._spacing) + 2)) * self._spacing
        along = along % leg.lap_length if leg.closed else along
        index = np.minimum((along / self._spacing + 1e-6).astype(int), len(self._bend) - 1)
        bend = self._bend[index] * (not self.keep_speed)
        demand = np.maximum(bend, self._yawing[index] * (not self.keep_speed))
        speeds = np.minimum(self._highest[index], np.sqrt(self.lateral / np.maximum(demand, 1e-9))).tolist()
        bends = bend.tolist()
        most = self._spacing / (SLOWING_LAGS * self.response)
        for i in range(len(speeds) - 2, -1, -1):
            if speeds[i] > (later := speeds[i + 1]):
                by_grip = sqrt(later**2 + 2 * self._spacing * self._beside(later**2 * bends[i]))
                speeds[i] = min(speeds[i], by_grip, later + most)
        self._speeds = speeds
