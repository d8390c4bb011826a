"""A path from a CSV file, driven once by the stack's own follower."""

import sys
from dataclasses import replace
from math import hypot, inf, remainder, sqrt, tau

import numpy as np
from pydantic import Field

from vehicle_control.following.paths.files import read_path
from vehicle_control.following.paths.leg import UNBOUNDED, Leg, Place
from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import MOST_LAPS, Trajectory
from vehicle_control.following.progress import Phase
from vehicle_control.following.speed_plan import steering_speeds
from vehicle_control.kinematics import natural_speed, spin_radius
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Section
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_sim.driving.placement import Placement
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak, rms
from vehicle_sim.plants import Truth

RESTING = 0.003  # of the natural speed
REST_AT_GOAL = 2.0  # s at rest that end the run near the goal,
REST_ELSEWHERE = 10.0  # and anywhere else
TURNING_BACK = 0.01  # wheelbases back from the furthest point near a leg's end, after which the next leg counts
LEAST_GRIP = 0.05 * GRAVITY  # m/s², with which the time allowed for a run is worked out
SHOWN_POINTS = 4000


class Options(Section):
    file: str | None = Field(None, description="a CSV file with x,y and optionally heading, speed and widths")
    laps: int = Field(1, ge=1, lt=MOST_LAPS, description="of a closed path")
    flying_finish: bool = Field(True, description="a closed path ends at full speed on the line, not at rest")


class _Progress:
    """The true vehicle's place on a route, from its start on."""

    def __init__(self, route: Route, vehicle: Vehicle) -> None:
        self._legs, self._wheelbase = list(route.legs), vehicle.wheelbase
        self._driven = self._near = self._furthest = 0.0

    def locate(self, x: float, y: float) -> tuple[float, Place, Leg]:
        """The distance along the whole route (m), and the place on the present leg."""
        leg = self._legs[0]
        place = leg.locate(x, y, self._near)
        self._near, self._furthest = place.distance, max(self._furthest, place.distance)
        at_end = self._furthest > leg.length - self._wheelbase / 4
        if len(self._legs) > 1 and at_end and place.distance < self._furthest - TURNING_BACK * self._wheelbase:
            self._driven, self._near, self._furthest = self._driven + self._legs.pop(0).length, 0.0, 0.0
            return self.locate(x, y)
        return self._driven + place.distance, place, leg


def _allowed_time(route: Route, vehicle: Vehicle) -> float:
    """Seconds in which the route can be driven with very little grip."""
    total, trajectory = 0.0, route.trajectory
    for leg in route.legs:
        by_grip = np.sqrt(LEAST_GRIP / (np.abs(leg.column("curvature")) + 1e-9))
        speeds = np.minimum.reduce([steering_speeds(vehicle, leg), by_grip, leg.column("speed")])
        speeds = np.clip(speeds, RESTING * natural_speed(vehicle), trajectory.top_speed or inf)
        total += 2 * leg.laps * float(np.sum(leg.step / speeds)) + 2 * sqrt(leg.length / LEAST_GRIP) + REST_ELSEWHERE
    return total


class FollowRoute(Manoeuvre):
    """Starts at rest on the first point, and ends at rest or on the finish line."""

    def __init__(self, trajectory: Trajectory, context: Context, source: str, flying_finish: bool = False) -> None:
        self._vehicle = vehicle = context.vehicle
        try:
            self.route = Route(trajectory, vehicle)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        super().__init__(0.0, _allowed_time(self.route, vehicle))
        first, self._flying = self.route.legs[0], flying_finish and self.route.legs[0].closed
        self.start = Placement(trajectory.x[0], trajectory.y[0], remainder(first.at(0.0).heading, tau))
        self.path = self.route.outline(SHOWN_POINTS)[:, :2]
        self.trajectory = replace(trajectory, laps=trajectory.laps + self._flying)
        if vehicle.sensors.pose is None:  # the dead-reckoned pose starts at zero
            points, headings = self.start.from_map(np.array(trajectory.x), np.array(trajectory.y)), trajectory.heading
            x, y, heading = points.real.tolist(), points.imag.tolist(), [each - self.start.yaw for each in headings]
            self.trajectory = replace(self.trajectory, x=x, y=y, heading=heading, in_odom=True)
        self._progress, self._moved_at = _Progress(self.route, vehicle), 0.0
        self._resting, self._radius = RESTING * natural_speed(vehicle), spin_radius(vehicle)

    def command(self, t: float, truth: Truth) -> None:
        return None

    def finished(self, t: float, truth: Truth) -> bool:
        remaining = self.route.length - self._progress.locate(truth.x, truth.y)[0]
        if hypot(truth.vx, truth.vy, self._radius * truth.yaw_rate) > self._resting:
            self._moved_at = t
        near = self._moved_at > 0 and remaining < self._vehicle.wheelbase / 4
        return (self._flying and remaining <= 0) or t - self._moved_at > (REST_AT_GOAL if near else REST_ELSEWHERE)

    def places(self, signals: Signals) -> np.ndarray:
        """Rows of the true distance along the route, offset, heading error and the outline's margin to the corridor."""
        progress, body, rows = _Progress(self.route, self._vehicle), self._vehicle.body, []
        nose, tail = body.cog_to_front + body.front_overhang, -body.cog_to_rear - body.rear_overhang
        corners = [complex(x, y) for x in (nose, tail) for y in (body.width / 2, -body.width / 2)]
        for x, y, yaw in zip(*(signals[name].tolist() for name in ("x", "y", "yaw")), strict=True):
            distance, place, leg = progress.locate(x, y)
            margin = np.nan
            if min(place.station.width_left, place.station.width_right) < UNBOUNDED:
                points = (complex(x, y) + corner * np.exp(1j * yaw) for corner in corners)
                feet = [place, *(leg.locate(point.real, point.imag, place.distance) for point in points)]
                room = [min(f.station.width_left - f.offset, f.station.width_right + f.offset) for f in feet]
                margin = min(room[0] - body.width / 2, *room[1:])
            rows.append((distance, place.offset, np.angle(np.exp(1j * (yaw - place.station.heading))), margin))
        return np.array(rows)

    def offsets(self, signals: Signals) -> np.ndarray:
        """The true distance (m) to the left of the smoothed path, in each cycle."""
        return self.places(signals)[:, 1]

    def _largest_miss(self, signals: Signals) -> float:
        """How far the vehicle stayed from the given point that it missed most (m), which smoothing adds to."""
        from scipy.spatial import KDTree

        given, track = np.c_[self.route.trajectory.x, self.route.trajectory.y], np.c_[signals["x"], signals["y"]]
        nearest, gaps = KDTree(track).query(given)[1], []
        for other in (np.maximum(nearest - 1, 0), np.minimum(nearest + 1, len(track) - 1)):
            step, gap = track[other] - track[nearest], given - track[nearest]
            share = np.clip((step * gap).sum(axis=1) / ((step * step).sum(axis=1) + 1e-18), 0.0, 1.0)
            gaps.append(np.hypot(*(gap - share[:, None] * step).T))
        return peak(np.minimum(*gaps))

    def metrics(self, signals: Signals) -> dict[str, float]:
        distance, offset, heading_error, margin = self.places(signals).T
        t, last, route = signals["t"], self.route.legs[-1], self.route
        goal = last.at(last.length)
        if self._flying:
            completed, goal_error = distance[-1] >= route.length and signals["follower_cause"][-1] == 0, np.nan
        else:
            goal_error = hypot(signals["x"][-1] - goal.x, signals["y"][-1] - goal.y)
            completed = signals["follower_phase"][-1] == Phase.ARRIVED and goal_error < self._vehicle.length
        furthest = np.maximum.accumulate(distance)
        finish = t[-1] if self._flying else t[np.argmax(signals["follower_phase"] == Phase.ARRIVED)]
        begin = np.interp(route.length - last.lap_length, furthest, t) if last.laps > 1 else 0.0
        return {
            "completed": float(completed),
            "progress": float(np.clip(furthest[-1] / route.length, 0.0, 1.0)),
            "lap_time": float(finish - begin) if completed else np.nan,
            "path_error_max": peak(offset),
            "path_error_rms": rms(offset),
            "point_miss_max": self._largest_miss(signals),
            "heading_error_max_deg": float(np.degrees(peak(heading_error))),
            "goal_error": float(goal_error),
            "corridor_margin": float(np.nanmin(margin)) if np.isfinite(margin).any() else np.nan,
            "strayed": float(np.any(margin < 0) or np.any(np.isnan(margin) & (abs(offset) > self._vehicle.body.width))),
        }


def build(options: Options, context: Context) -> FollowRoute:
    """`context.speed` is the top speed, or 0 for none."""
    if options.file is None:
        raise InputError("this scenario needs a path: pass --path FILE.csv with columns x,y")
    if context.speed < 0:
        raise InputError(f"the speed limit of a path cannot be {context.speed:g} m/s: reverse is in the path's speeds")
    trajectory, warnings = read_path(context.source.parent / options.file)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    trajectory = replace(trajectory, top_speed=context.speed, laps=options.laps)
    return FollowRoute(trajectory, context, options.file, options.flying_finish)
