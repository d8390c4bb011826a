"""A road of straights and bends at constant speed, steered by the path-following driver."""

import numpy as np
from pydantic import Field, model_validator

from vehicle_control.signals import TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import NonNegative, Number, Positive, Section
from vehicle_sim.driving.driver import Path, PathDriver, path_errors
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth


class Segment(Section):
    duration: Positive = Field(le=3600.0, description="s at the scenario's speed")
    lateral_acceleration: Number = Field(0.0, description="m/s² at that speed, positive to the left")
    radius: Number | None = Field(None, description="m, in place of the acceleration; negative turns right")

    @model_validator(mode="after")
    def _one_way_to_bend(self) -> "Segment":
        if self.radius is not None and (self.lateral_acceleration or not self.radius):
            raise ValueError("give lateral_acceleration or a radius other than 0, not both")
        return self


class Options(Section):
    segments: list[Segment] = Field(min_length=1)
    transition: Positive = Field(1.0, description="s at a segment's start in which the curvature changes")
    preview: NonNegative | None = Field(None, description="s that the driver looks ahead")


class Bends(Manoeuvre):
    def __init__(self, options: Options, context: Context) -> None:
        speed = context.speed
        if speed < 0.1:
            raise InputError(f"following a road needs a forward speed, not {speed:g} m/s")
        times, curvatures = [0.0], [0.0]
        for segment in options.segments:
            radius = segment.radius and segment.radius * context.scale.length
            times += [times[-1] + min(options.transition, segment.duration), times[-1] + segment.duration]
            curvatures += [1 / radius if radius else segment.lateral_acceleration / speed**2] * 2
        super().__init__(speed, 3 * times[-1])
        fine = np.linspace(0.0, times[-1], int(50 * times[-1]) + 2)
        self._path = Path.from_curvature(fine * speed, np.interp(fine, times, curvatures))
        self._driver = PathDriver(context.feel(speed), self._path, options.preview)
        self.path = np.c_[self._path.x, self._path.y]

    def command(self, t: float, truth: Truth) -> TwistCommand:
        return self._driver.command(t, truth, self.initial_speed)

    def finished(self, t: float, truth: Truth) -> bool:
        return self._driver.distance >= self._path.distance[-1]

    def metrics(self, signals: Signals) -> dict[str, float]:
        return {"path_error_max": peak(path_errors(self._path, signals["x"], signals["y"]))}


build = Bends
