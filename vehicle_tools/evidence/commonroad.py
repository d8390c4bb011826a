"""CommonRoad's multi-body model, as a yardstick for our plant's speed and results."""

from collections.abc import Sequence

import numpy as np

from vehicle_model.errors import require


class MultiBody:
    """Its 29 states for the parameter set of a mid-size car, stepped by RK4.

    Its equations are given plain lists, on which they run three times as fast as on NumPy arrays.
    """

    def __init__(self, speed: float) -> None:
        self.parameters = require("vehiclemodels.parameters_vehicle2", "bench").parameters_vehicle2()
        self._rates = require("vehiclemodels.vehicle_dynamics_mb", "bench").vehicle_dynamics_mb
        start = require("vehiclemodels.init_mb", "bench").init_mb([0, 0, 0, speed, 0, 0, 0], self.parameters)
        self.state = np.array(start, dtype=float)

    def step(self, inputs: Sequence[float], dt: float) -> None:
        """`inputs` are the front wheels' steering rate and the acceleration."""

        def rates(state: np.ndarray) -> np.ndarray:
            return np.array(self._rates(state.tolist(), inputs, self.parameters))

        k1 = rates(self.state)
        k2 = rates(self.state + dt / 2 * k1)
        k3 = rates(self.state + dt / 2 * k2)
        k4 = rates(self.state + dt * k3)
        self.state = self.state + dt / 6 * (k1 + 2 * (k2 + k3) + k4)
