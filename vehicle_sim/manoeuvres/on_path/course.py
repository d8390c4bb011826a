"""A cone course at constant speed, steered by the stack's follower or by the test driver.

The line is planned from the vehicle's file alone. The road's friction is not known before the tyres reach it, so the
line saves grip as if the road were wet.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field, model_validator

from vehicle_control import blocks
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.signals import TwistCommand
from vehicle_control.timing import Timing
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_model.parameters import GRAVITY
from vehicle_model.steering import torque_steering_grip_share
from vehicle_sim.driving import courses
from vehicle_sim.driving.corridor import corridor_widths
from vehicle_sim.driving.courses import Lane
from vehicle_sim.driving.driver import PathDriver, path_errors
from vehicle_sim.driving.planner import LEAST_MARGIN, plan_path
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

WET = 0.6  # of `control.road_friction`: the grip that the line is planned for
POSE_MARGIN = 0.38  # of the room in the narrowest lane, that is kept for a follower with a noisy pose
TALL = 0.7  # tipping limit over grip, below which the line is planned for that share of the tipping limit
SWAY_RAMP = 6.0  # sway times in which such a vehicle builds up a bend
NEAR_LIMIT = (0.85, 0.95)  # of the dry grip: a line that takes this much gives that margin up, as it cannot be held
RUN_OUT = 3.0  # stopping distances of straight path after the course, so that the follower does not brake within it


class LaneOptions(Section):
    start: NonNegative = Field(description="m from the course's entry")
    end: NonNegative
    right: Number | None = Field(None, description="m, y of the cones on the right; open if absent")
    left: Number | None = None

    @model_validator(mode="after")
    def _is_a_lane(self) -> "LaneOptions":
        if self.end < self.start or (self.left is None and self.right is None):
            raise ValueError("a lane needs end ≥ start, and cones on at least one side")
        return self


class Options(Section):
    layout: Literal["iso_3888_1", "iso_3888_2", "slalom", "lanes"] = "lanes"
    lanes: list[LaneOptions] = Field(default_factory=list, description="for the layout `lanes`")
    cones: int = Field(6, ge=1, le=12, description="of a slalom")
    spacing: Positive = Field(18.0, description="m between a slalom's cones")
    run_up: Positive = Field(1.5, description="s of straight road before the entry")
    preview: NonNegative | None = Field(
        None, description="s that the test driver looks ahead; giving it selects that driver"
    )


def _lanes(options: Options, context: Context) -> list[Lane]:
    width, scale = context.vehicle.body.width, context.scale
    if options.layout == "slalom":
        return courses.slalom(width, scale, options.cones, options.spacing)
    if options.layout != "lanes":
        return getattr(courses, options.layout)(width, scale)
    if not options.lanes:
        raise InputError(f"{context.source}: manoeuvre.lanes: give at least one lane, or name a layout")
    return [
        Lane(
            lane.start * scale.length,
            lane.end * scale.length,
            *(None if y is None else y * scale.width for y in (lane.right, lane.left)),
        )
        for lane in options.lanes
    ]


class Course(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        vehicle, speed = context.vehicle, context.speed
        if speed < 0.1:
            raise InputError(f"a cone course needs a forward speed, not {speed:g} m/s")
        self._vehicle = vehicle
        entry = max(options.run_up * speed, 2 * vehicle.length)
        self.lanes = [
            replace(each, start=each.start + entry, end=each.end + entry) for each in _lanes(options, context)
        ]
        self._exit = max(lane.end for lane in self.lanes) + vehicle.length
        super().__init__(speed, 2 * self._exit / speed)
        grip = vehicle.control.road_friction * GRAVITY * min(corner.tyre.friction_y for corner in vehicle.corners)
        grip *= torque_steering_grip_share(vehicle)
        abilities = Abilities(vehicle)
        if abilities.tipping < TALL * grip:
            grip = TALL * abilities.tipping
        feel = context.feel(speed)
        ramp = max(4 * Timing.of(vehicle).reference * speed, 2 * feel.lag * speed, 0.5 * vehicle.wheelbase)
        ramp = max(ramp, SWAY_RAMP * abilities.sway_time * speed * (abilities.tipping < TALL * abilities.grip))
        start, end = entry - 2 * vehicle.length, self._exit + vehicle.length
        by_follower = context.follower and options.preview is None
        plan = partial(plan_path, vehicle, self.lanes, start, end, WET * grip / speed**2, ramp, feel.lead)
        self._path = plan(POSE_MARGIN if by_follower else LEAST_MARGIN)
        if by_follower and (need := blocks.ramp(peak(self._path.curvature) * speed**2 / grip, *NEAR_LIMIT)):
            self._path = plan(POSE_MARGIN + need * (LEAST_MARGIN - POSE_MARGIN))
        self.trajectory = self._trajectory() if by_follower else None
        self._driver = PathDriver(feel, self._path, options.preview)
        self._cones = courses.boundary_points(self.lanes, 3.0 * context.scale.length)
        self.cones, self.path = self._cones[:, :2], np.c_[self._path.x, self._path.y]

    def _trajectory(self) -> Trajectory:
        """The line from the start to well past the exit, with the cones as its corridor."""
        path, vehicle, speed = self._path, self._vehicle, self.initial_speed
        step, braking = path.x[1] - path.x[0], min(vehicle.control.stop_deceleration, WET * GRAVITY / 4)
        run_out = RUN_OUT * speed**2 / (2 * min(braking, vehicle.control.limits.braking or braking))
        before, after = np.arange(path.x[0] - step, -step, -step)[::-1], np.arange(1.0, run_out / step + 2) * step
        x = np.r_[before, path.x, path.x[-1] + after]
        y = np.r_[0 * before, path.y, path.y[-1] + 0 * after]
        left, right = corridor_widths(x, y, self.lanes, vehicle.length + vehicle.body.width)
        columns = {"x": x, "y": y, "width_left": left, "width_right": right}
        line = Trajectory(top_speed=speed, keep_speed=True)
        return replace(line, speed=[speed] * len(x), **{name: values.tolist() for name, values in columns.items()})

    def command(self, t: float, truth: Truth) -> TwistCommand:
        return self._driver.command(t, truth, self.initial_speed)

    def finished(self, t: float, truth: Truth) -> bool:
        return truth.x >= self._exit

    def offsets(self, signals: Signals) -> np.ndarray:
        """The true distance (m) to the left of the planned line, in each cycle."""
        return path_errors(self._path, signals["x"], signals["y"])

    def metrics(self, signals: Signals) -> dict[str, float]:
        x, y, yaw = signals["x"], signals["y"], signals["yaw"]
        lines = courses.boundary_points(self.lanes, self._vehicle.length / 20)
        least = float(courses.clearances(self._vehicle, lines, x, y, yaw).min())
        inside = x >= self.lanes[0].start
        return {
            "completed": float(x[-1] >= self._exit),
            "cones_hit": float((courses.clearances(self._vehicle, self._cones, x, y, yaw) < 0).sum()),
            "clearance": least if np.isfinite(least) else float("nan"),
            "path_error_max": peak(self.offsets(signals)),
            "speed_loss": peak(1 - np.hypot(signals["vx"], signals["vy"])[inside] / self.initial_speed),
        }


build = Course
