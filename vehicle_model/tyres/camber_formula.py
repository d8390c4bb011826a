"""The simplified camber tyre (Edrén 2014, Eq. 23 to 27): a friction ellipse whose axes follow camber and load.

Signs are those of `tyre.py`. The defaults are the printed coefficients.
"""

from typing import NamedTuple

import numpy as np

from vehicle_model.expressions import Expr


class CamberFormula(NamedTuple):
    nominal_load: float  # N
    peak: float = 1.05  # force over load of a flat belt, at nominal load
    load_loss: float = 0.05
    camber_loss: float = 2.0  # 1/rad
    sharpness: float = 20.0  # 1/rad: how tightly the peak over camber is rounded
    load_relief: float = 0.55  # share by which a doubled load lessens the camber loss
    best_camber_offset: float = 0.01  # rad
    best_camber_per_load: float = 0.025 / 2000  # rad/N

    def scale_x(self, load: Expr, camber: Expr) -> Expr:
        """Peak longitudinal force over load (Eq. 23)."""
        extra = load / self.nominal_load - 1
        tipping = self.camber_loss * camber * np.tanh(self.sharpness * camber)
        return self.peak - self.load_loss * extra - tipping * (1 - self.load_relief * extra)

    def best_camber(self, load: Expr) -> Expr:
        return self.best_camber_offset + self.best_camber_per_load * load

    def scale_y(self, load: Expr, camber: Expr, slip_angle: Expr) -> Expr:
        """Peak lateral force over load (Eq. 24 and 26): the same ridge, moved to a camber into the turn."""
        return self.scale_x(load, camber - self.best_camber(load) * np.tanh(100 * slip_angle))

    def lateral_force(
        self, load: Expr, slip_angle: Expr, force_x: Expr, camber: Expr, stiffness: float, friction: float = 1.0
    ) -> Expr:
        """Eq. 27, in N. `stiffness` is the cornering stiffness over the peak force (1/rad)."""
        left = (friction * load) ** 2 - (force_x / self.scale_x(load, camber)) ** 2
        shape = np.sin(np.arctan(stiffness * slip_angle + camber))
        return shape * np.sqrt(np.maximum(left, 0.0)) * self.scale_y(load, camber, slip_angle)
