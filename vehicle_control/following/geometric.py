"""The path's curvature ahead as feed-forward, and feedback on offset and course. Cheap, and for any vehicle.

The offset closes as a damped second-order system, whose frequency follows from the vehicle's response time.
A vehicle that crabs steers its course and its heading apart. With an unsteered axle, the feedback acts on that axle,
which is stable forwards and in reverse.
"""

from math import atan2, copysign, cos, hypot, inf, pi, remainder, sin, sqrt, tau

import numpy as np

from vehicle_control.blocks import clip, ramp
from vehicle_control.following.contract import Guidance, Situation
from vehicle_control.following.paths.agility import Agility
from vehicle_control.kinematics import STOP_TOLERANCE, Twist, kinematic_share, natural_speed, spin_radius
from vehicle_control.reference.goal import yaw_rate_share
from vehicle_control.timing import Timing
from vehicle_control.tyre_curve import TyreCurve
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

BANDWIDTH = 0.45  # rad of phase that the response time may take at the feedback's frequency
RESERVE = 0.08  # s, added to the response time for that: steering that is slower than its file, and tyres at the limit
SIZE_BANDWIDTH = 1.25  # times √(g / wheelbase), the most: a large vehicle's yaw would use its grip on the pose's noise
ROLL_SEPARATION = 0.27  # of the body's roll frequency, the most: the sway of a tall body would pass for an offset
RATE_RESERVE = 0.8  # at the frequency that this gives, a course error of 0.1 rad takes a third of the steering's rate
CORRECTION_GRIP = 0.25  # of the lateral grip, the most that feedback asks for, so that it can be taken back in time
DAMPING = 0.85
SHORTEST_APPROACH = 0.6  # wheelbases: the offset's loop is no quicker than a radian in this distance
STEEPEST_APPROACH = 0.5  # rad against the path
APPROACH_GRIP = 0.15  # of the lateral grip, with which the vehicle swings onto the path from far off
SPAN = 0.02  # s each way, over which the change of curvature is judged
BRISK = 0.75  # the tyre utilisation at which an unsteered axle's slip angle is predicted
CREEPING = 0.15  # of the natural speed: the estimated direction of travel counts for less below it
TURN_FIRST = (0.15, 0.6)  # rad off course, from where a vehicle that can spin slows down, to where it only turns
SPIN_SHARE = 0.25  # of the natural speed, at which its wheels then move
ALONG_STOP = (0.1, 0.3)  # rad from an end stop, of the path and of the corrected course, in which no module is reversed
PREDICTION = (2.0, 20, 0.1)  # its horizon in s, its points, and s between renewals


class GeometricFollower:
    """It has no memory but the clock of its prediction, so it can take over from another follower at any time."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._agility, timing, self._natural = Agility.of(vehicle), Timing.of(vehicle), natural_speed(vehicle)
        self._delay, self._lag = timing.steering + 2 * vehicle.cycle, timing.reference
        self._shortest, self._relaxation = SHORTEST_APPROACH * vehicle.wheelbase, timing.relaxation_length
        self._fastest_spin = min(SPIN_SHARE * self._natural, vehicle.body.top_speed) / spin_radius(vehicle)
        self._compliance = 0.0  # rad of an unsteered rear axle's slip angle per m/s²
        if vehicle.rear.steering.arrangement == "fixed" != vehicle.front.steering.arrangement:
            softening = TyreCurve.lateral(vehicle.rear.tyre).slip(BRISK) / BRISK
            self._compliance = softening * SingleTrack.of(vehicle).compliances[1]
        self._steering = [(c.x, c.steer.rate) for c in vehicle.corners if c.steering.actuated]
        self._quickest = SIZE_BANDWIDTH * self._natural / vehicle.wheelbase
        stop, self._half_track = min(c.steer.range for c in vehicle.corners), max(abs(c.y) for c in vehicle.corners)
        self._stop = stop if self._agility.holonomic and abs(stop - pi / 2) < ALONG_STOP[0] else None
        self._since_prediction = inf

    def step(self, situation: Situation, dt: float) -> Guidance:
        """The twist for this cycle, and a few times a second the way that it should take the vehicle."""
        motion = situation.motion
        moving = max(hypot(motion.vx, motion.vy), situation.plan.slowest)
        response = self._delay + self._lag + self._compliance * moving + RESERVE
        pivot, envelope = situation.leg.pivot, situation.plan.envelope
        bending = min((rate / max(abs(x - pivot), 1e-9) for x, rate in self._steering), default=inf)  # 1/(m s)
        frequency = min(
            BANDWIDTH / response,
            self._quickest,
            ROLL_SEPARATION * envelope.tipping.roll_frequency,
            sqrt(bending * moving / RATE_RESERVE),
            moving / self._shortest,
        )
        if situation.leg.crabs:
            twist = self._crab(situation, moving, BANDWIDTH / response)
        else:
            twist = self._steer(situation, moving, frequency)
        self._since_prediction += dt
        if self._since_prediction < PREDICTION[2] - dt / 2:
            return Guidance(twist)
        self._since_prediction = 0.0
        return Guidance(twist, self._predict(situation, moving, frequency))

    def _approach(self, situation: Situation, offset: float, rate: float, moving: float) -> float:
        """The angle (rad) towards the path at which an offset decays at `rate` (1/s), or as a gentle swerve would."""
        closing = min(rate * abs(offset), sqrt(APPROACH_GRIP * situation.plan.lateral * abs(offset)))
        return min(closing / moving, STEEPEST_APPROACH) * (1.0 if offset < 0 else -1.0)

    def _turning(self, situation: Situation, moving: float, lag: float) -> float:
        """The heading's change per metre to command now. A lead undoes a lag better than looking further ahead."""
        leg, ahead = situation.leg, situation.place.distance + moving * self._delay
        ahead += self._relaxation / 2 * (1 - kinematic_share(situation.motion.vx, self._natural))
        before, after = leg.at(ahead - moving * SPAN).turning, leg.at(ahead + moving * SPAN).turning
        return (before + after) / 2 + lag * (after - before) / (2 * SPAN)

    def _yaw_command(self, per_metre: float, moving: float, speed: float) -> float:
        """The yaw rate to command with `speed`, so that the reference turns by `per_metre` at the speed `moving`."""
        return per_metre * moving / yaw_rate_share(moving / speed, speed, self._natural)

    def _steer(self, situation: Situation, moving: float, frequency: float) -> Twist:
        motion, place, pivot = situation.motion, situation.place, situation.leg.pivot
        station, sign = place.station, -1.0 if situation.leg.reverse else 1.0
        heading_error = remainder(motion.yaw - station.heading, tau)
        sideways = sign * (motion.vy + pivot * motion.yaw_rate)
        course_error = heading_error + atan2(sideways, hypot(motion.vx, CREEPING * self._natural))
        compliance = self._compliance * (sign > 0)
        slipping = compliance * moving**2 * station.curvature
        offset = place.offset + sign * pivot * sin(heading_error - slipping)
        error = course_error - self._approach(situation, offset, frequency / (2 * DAMPING), moving)
        most = CORRECTION_GRIP * situation.plan.envelope.lateral / moving
        correction = -clip(2 * DAMPING * frequency * error, -most, most) / moving
        per_metre = self._turning(situation, moving, self._lag + compliance * moving) + correction
        sideslip = remainder(station.course - station.heading, pi)
        speed = situation.speed
        yaw_rate = self._yaw_command(per_metre, moving, speed)
        if self._agility.tightest_radius:
            most = self._yaw_command(1 / self._agility.tightest_radius, moving, speed)
            yaw_rate = clip(yaw_rate, -most, most)
        else:
            spin, most = ramp(abs(error), *TURN_FIRST), self._fastest_spin
            on_the_spot = -clip(error * self._quickest / 2, -most, most)
            speed, yaw_rate = (1 - spin) * speed, clip(yaw_rate + spin * (on_the_spot - yaw_rate), -most, most)
        return sign * speed * cos(sideslip), -pivot * yaw_rate, yaw_rate

    def _crab(self, situation: Situation, moving: float, rate: float) -> Twist:
        motion, place, leg, speed = situation.motion, situation.place, situation.leg, situation.speed
        lead = self._delay + (2 - kinematic_share(moving, self._natural)) * self._lag
        ahead = leg.at(place.distance + moving * lead)
        # At a crawl, both errors close over a distance, so that the wheels need not swing.
        rate = min(rate, 2 * moving / self._shortest)
        heading_error = remainder(motion.yaw - place.station.heading, tau)
        course = ahead.course + self._approach(situation, place.offset, rate, moving)
        angle = course - ahead.heading - heading_error
        if not self._agility.holonomic:
            axis, most = pi * leg.reverse, self._agility.crab_angle
            angle = axis + clip(remainder(angle - axis, tau), -most, most)
        most, turning = (
            min(self._fastest_spin / moving, 1 / self._shortest),
            self._turning(situation, moving, self._lag),
        )
        if room := self._room_to_stop(situation, ahead.course - ahead.heading, angle):
            # Past the stop, the modules would have to swing round. Turn the body instead, as gently as they allow.
            side, left = room
            excess = side * max(-left, 0.0)
            angle, heading_error = angle - excess, heading_error - excess
            most = min(most, (max(left, 0.0) + STOP_TOLERANCE / 2) / self._half_track)
        per_metre = turning - clip(rate * heading_error / moving, -most, most)
        return speed * cos(angle), speed * sin(angle), self._yaw_command(per_metre, moving, speed)

    def _room_to_stop(self, situation: Situation, planned: float, angle: float) -> tuple[float, float] | None:
        """If the path runs along the modules' end stop: its side (±1), and the room (rad) that `angle` leaves."""
        if self._stop is None:
            return None
        side = copysign(1.0, sum(situation.state.steer))
        planned_room, room = (remainder(self._stop - side * each, pi) for each in (planned, angle))
        return (side, room) if abs(planned_room) < ALONG_STOP[0] and abs(room) < ALONG_STOP[1] else None

    def _predict(self, situation: Situation, moving: float, frequency: float) -> np.ndarray:
        """The path ahead at the planned speed, with the offset decaying as designed."""
        (horizon, count, _), leg, distance, rows = PREDICTION, situation.leg, situation.place.distance, []
        for t in np.linspace(0.0, horizon, count).tolist():
            station, phase = leg.at(distance), frequency * t
            offset = situation.place.offset * (1 + phase) * np.exp(-phase)
            x, y = station.x - offset * sin(station.course), station.y + offset * cos(station.course)
            rows.append((x, y, station.heading))
            moving = min(moving + situation.plan.driving * horizon / count, situation.plan.at(distance))
            distance += moving * horizon / (count - 1)
        return np.array(rows)


def build(vehicle: Vehicle) -> GeometricFollower:
    """The follower with its gains for this vehicle."""
    return GeometricFollower(vehicle)
