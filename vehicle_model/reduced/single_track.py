"""The linear single-track model, and the handling figures that follow from it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vehicle_model.parameters import Vehicle
from vehicle_model.tyres.magic_formula import grip


@dataclass(frozen=True)
class SingleTrack:
    """Cornering stiffnesses are those of whole axles (N/rad)."""

    mass: float
    yaw_inertia: float
    cog_to_front: float
    cog_to_rear: float
    front_stiffness: float
    rear_stiffness: float

    @classmethod
    def of(cls, vehicle: Vehicle) -> "SingleTrack":
        body = vehicle.body
        tyres = [grip(corner.tyre, corner.static_load).cornering_stiffness for corner in vehicle.corners]
        front, rear = tyres[0] + tyres[1], tyres[2] + tyres[3]
        return cls(body.mass, body.yaw_inertia, body.cog_to_front, body.cog_to_rear, front, rear)

    @property
    def wheelbase(self) -> float:
        return self.cog_to_front + self.cog_to_rear

    @property
    def compliances(self) -> tuple[float, float]:
        """Steady slip angle of the front and the rear axle, in rad per m/s²."""
        share = self.mass / self.wheelbase
        return (
            share * self.cog_to_rear / self.front_stiffness,
            share * self.cog_to_front / self.rear_stiffness,
        )

    @property
    def understeer(self) -> float:
        """Understeer gradient, in rad per m/s²."""
        front, rear = self.compliances
        return front - rear

    @property
    def characteristic_speed(self) -> float:
        """Speed of the highest yaw gain, or for an oversteering vehicle that at which it turns unstable."""
        return math.sqrt(self.wheelbase / abs(self.understeer)) if abs(self.understeer) > 1e-9 else math.inf

    def with_understeer(self, understeer: float) -> "SingleTrack":
        """The same vehicle with front tyres that give this gradient."""
        compliance = understeer + self.compliances[1]
        return replace(self, front_stiffness=self.mass * self.cog_to_rear / (self.wheelbase * compliance))

    def yaw_gain(self, speed: float) -> float:
        """Steady yaw rate over front steer angle (1/s)."""
        return speed / (self.wheelbase + self.understeer * speed * abs(speed))

    def state_space(self, speed: float) -> tuple[np.ndarray, np.ndarray]:
        """A and B for the states (vy, yaw rate) and the inputs (front, rear steer angle)."""
        levers = np.array([[1.0, 1.0], [self.cog_to_front, -self.cog_to_rear]])
        effect = levers * [self.front_stiffness, self.rear_stiffness] / [[self.mass], [self.yaw_inertia]]
        dynamics = -effect @ levers.T / abs(speed)
        dynamics[0, 1] -= speed
        return dynamics, effect * math.copysign(1.0, speed)
