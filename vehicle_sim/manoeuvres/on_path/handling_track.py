"""A test track's bends at set speeds, of which some ask for more than the grip. The stack's follower drives.

It is the validation of the thesis on ADSE's test vehicle (ch. 8), which prints no coordinates of its track.
"""

from dataclasses import replace
from math import copysign

import numpy as np
from pydantic import Field, field_validator

from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Number, Positive, Section
from vehicle_model.parameters import CORNERS, GRAVITY
from vehicle_sim.driving.driver import Path
from vehicle_sim.manoeuvres import Context, Signals, mean, peak
from vehicle_sim.manoeuvres.on_path.route import FollowRoute

TRANSITION = 2.0  # s in which a bend's curvature builds up, and runs out; the thesis filters its track likewise
AVERAGING = 0.25  # s over which each tyre's utilisation is averaged
SPEED_CHANGE = 0.25  # of the grip, on the straights
HIGH_LOAD = 0.65  # mean utilisation of the tyres, above which their sharing of the load is judged
RECOVERY = 3.0  # s of straight after a bend beyond the grip
RUN_OFF = 0.5  # of such a bend's radius: the width beside the whole track
POINTS_PER_SECOND = 20


class Bend(Section):
    angle: Number = Field(description="rad that it turns at its full curvature; negative is to the right")
    speed: Positive = Field(le=1.0, description="share of the scenario's speed")
    demand: Positive = Field(le=2.0, description="lateral acceleration, as a share of the grip in the vehicle's file")


class Options(Section):
    bends: list[Bend] = Field(min_length=1)

    @field_validator("bends")
    @classmethod
    def _all_turn(cls, bends: list[Bend]) -> list[Bend]:
        if not all(bend.angle for bend in bends):
            raise ValueError("give each bend an angle other than 0")
        return bends


class HandlingTrack(FollowRoute):
    """Starts at the first bend's speed."""

    def __init__(self, options: Options, context: Context) -> None:
        if context.speed <= 0:
            raise InputError(f"a test track needs a forward speed, not {context.speed:g} m/s")
        vehicle = context.vehicle
        grip = GRAVITY * vehicle.control.road_friction * min(corner.tyre.friction_y for corner in vehicle.corners)
        knots = [(0.0, 0.0, options.bends[0].speed * context.speed)]  # distance, curvature and speed
        self._beyond: list[tuple[float, float]] = []  # where each bend beyond the grip has its full curvature
        widest = vehicle.body.width
        for bend in options.bends:
            (start, _, before), speed = knots[-1], bend.speed * context.speed
            start += abs(speed**2 - before**2) / (2 * SPEED_CHANGE * grip) + TRANSITION * speed
            radius, ramp = speed**2 / (bend.demand * grip), TRANSITION * speed
            end, curvature = start + ramp + abs(bend.angle) * radius, copysign(1 / radius, bend.angle)
            knots += [(start, 0.0, speed), (start + ramp, curvature, speed), (end, curvature, speed)]
            knots.append((end + ramp, 0.0, speed))
            if bend.demand > 1:
                self._beyond.append((start + ramp, end))
                knots.append((end + ramp + RECOVERY * speed, 0.0, speed))
                widest = max(widest, vehicle.body.width + RUN_OFF * radius)
        knots.append((knots[-1][0] + knots[-1][2] ** 2 / (2 * SPEED_CHANGE * grip), 0.0, knots[-1][2]))
        along, curvatures, speeds = np.array(knots).T
        distance = np.arange(0.0, along[-1], speeds.min() / POINTS_PER_SECOND)
        path, widths = Path.from_curvature(distance, np.interp(distance, along, curvatures)), [widest] * len(distance)
        trajectory = Trajectory(0.0, path.x.tolist(), path.y.tolist(), width_left=widths, width_right=widths)
        trajectory = replace(trajectory, speed=np.sqrt(np.interp(distance, along, speeds**2)).tolist(), keep_speed=True)
        super().__init__(trajectory, context, f"{context.source}: manoeuvre.bends")
        self.initial_speed = float(speeds[0])

    def metrics(self, signals: Signals) -> dict[str, float]:
        from scipy.ndimage import uniform_filter1d

        distance, offset = self.places(signals).T[:2]
        beyond = np.zeros(len(distance), bool)
        for start, end in self._beyond:
            beyond |= (distance >= start) & (distance <= end)
        # Up to where the first such bend begins to build up.
        within = distance < min((start for start, _ in self._beyond), default=np.inf) - TRANSITION * signals["vx"]
        peaks = {(axis, c): signals[f"peak_f{axis}_{c}"] + 1e-9 for axis in "xy" for c in CORNERS}
        use = np.array([np.hypot(*(signals[f"f{axis}_{c}"] / peaks[axis, c] for axis in "xy")) for c in CORNERS])
        use = uniform_filter1d(use, round(AVERAGING / self._vehicle.cycle), axis=1)
        loaded = within & (use.mean(axis=0) > HIGH_LOAD)
        bend = np.array([self.route.legs[0].at(each).curvature for each in distance[beyond].tolist()])
        return super().metrics(signals) | {
            "tracking_error_max": peak(offset[within]),
            "load_sharing": peak(use.max(axis=0)[loaded] / use.mean(axis=0)[loaded] - 1),
            "limit_yaw_rate_ratio": mean(signals["yaw_rate"][beyond] / (signals["vx"][beyond] * bend)),
            "limit_utilisation": mean(use.mean(axis=0)[beyond]),
        }


build = HandlingTrack
