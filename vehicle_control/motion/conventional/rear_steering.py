"""What the laws that leave the front wheels to the driver and steer the rear axle share."""

from math import radians

from pydantic import Field

from vehicle_control.blocks import clip
from vehicle_control.motion.conventional.axle_steering import SpeedControl, require_steering, wheel_angles
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.files.schema import Positive, Section
from vehicle_model.parameters import Vehicle


class RearOptions(Section):
    limit: Positive = Field(radians(5.0), le=1.0, description="rad, of each rear wheel")


class RearSteeringLaw:
    def __init__(self, vehicle: Vehicle, name: str, options: RearOptions) -> None:
        require_steering(vehicle, name, "front", "rear")
        self._vehicle, self._speed = vehicle, SpeedControl(vehicle)
        self.limit = min(options.limit, *(corner.steer.range for corner in vehicle.corners[2:]))

    def axle_angles(self, state: VehicleState, steer_angle: float, dt: float) -> tuple[float, float]:
        """Front and rear, for the driver's front wheel angle."""
        raise NotImplementedError

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        steer = wheel_angles(self._vehicle, *self.axle_angles(state, reference.steer_angle, dt))
        steer[2:] = [clip(angle, -self.limit, self.limit) for angle in steer[2:]]
        return self._speed.demand(state, reference, steer, self._speed.torques(state, reference, dt))
