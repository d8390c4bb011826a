"""The rear wheels follow the front ones: opposite at low speed, parallel at high speed, up to 5°."""

from pydantic import Field

from vehicle_control.blocks import clip
from vehicle_control.motion import law_options
from vehicle_control.motion.conventional.rear_steering import RearOptions, RearSteeringLaw
from vehicle_control.motion.speed_loop import loops
from vehicle_control.signals import VehicleState
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

__all__ = ["build", "loops"]

CONVENTIONAL = True
HIGHEST_RATIO = 0.6  # at 1 the vehicle would crab, and beyond it turn the wrong way


class Options(RearOptions):
    keep_yaw_gain: bool = Field(True, description="add the rear angle to the front, so that a command turns as much")


class RearFeedForwardLaw(RearSteeringLaw):
    def __init__(self, vehicle: Vehicle) -> None:
        self._options = law_options(vehicle, "rear_feedforward", Options)
        super().__init__(vehicle, "rear_feedforward", self._options)
        self._model = SingleTrack.of(vehicle)

    def ratio(self, speed: float) -> float:
        """Rear over front angle at which a steady bend has no sideslip."""
        model, squared = self._model, max(speed, 0.0) ** 2
        front, rear = model.compliances
        return clip((rear * squared - model.cog_to_rear) / (front * squared + model.cog_to_front), -1.0, HIGHEST_RATIO)

    def axle_angles(self, state: VehicleState, steer_angle: float, dt: float) -> tuple[float, float]:
        ratio, added = self.ratio(state.vx), float(self._options.keep_yaw_gain)
        rear = clip(ratio / (1 - added * ratio) * steer_angle, -self.limit, self.limit)
        return steer_angle + added * rear, rear


def build(vehicle: Vehicle) -> RearFeedForwardLaw:
    return RearFeedForwardLaw(vehicle)
