"""The car that the driver feels: a linear single-track model behind the steering wheel (Kuslits 4.1.4)."""

from math import atan, tan

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

_KINEMATIC_BELOW = 0.3  # of the natural speed; slower, tyre slip is negligible and the model is stiff


class ReferenceModel:
    """Takes a front wheel angle and a speed, and gives the lateral speed and yaw rate of the car to imitate."""

    def __init__(self, vehicle: Vehicle) -> None:
        own, chosen = SingleTrack.of(vehicle), vehicle.control.understeer
        self._model = own.with_understeer(max(own.understeer, 0.0) if chosen is None else chosen)
        self._slow = _KINEMATIC_BELOW * natural_speed(vehicle)
        self._vy = self._yaw_rate = 0.0

    def step(self, steer_angle: float, speed: float, dt: float) -> tuple[float, float]:
        """Lateral speed and yaw rate, for a front wheel angle. Slow or backwards, the tyres do not slip."""
        model = self._model
        if speed < self._slow:
            self._yaw_rate = speed * tan(steer_angle) / model.wheelbase
            self._vy = self._yaw_rate * model.cog_to_rear
        else:  # implicit Euler, as the model is stiff at low speed
            dynamics, effect = model.state_space(speed)
            driven = dt * tan(steer_angle) * effect[:, 0] + (self._vy, self._yaw_rate)
            self._vy, self._yaw_rate = np.linalg.solve(np.eye(2) - dt * dynamics, driven).tolist()
        return self._vy, self._yaw_rate

    def steer_angle(self, curvature: float, speed: float) -> float:
        """The front wheel angle that holds a path of this curvature."""
        return atan(curvature * (self._model.wheelbase + self._model.understeer * max(speed, 0.0) ** 2))
