"""The normalised tyre curve and its inverse, on plain floats for the control loop."""

import numpy as np

from vehicle_control.blocks import interpolate
from vehicle_model.parameters import Tyre
from vehicle_model.tyres.magic_formula import magic_formula, normalised_slip

_KNEE = 0.93  # share of the peak force, above which the inverse is a straight line
_LATERAL_TOP, _LONGITUDINAL_TOP = 0.988, 0.997  # shares of the peak at which that line ends, short of the flat top
_POINTS = 30  # of the table below the knee


class TyreCurve:
    """Force over peak force, against slip × stiffness over peak force.

    The true inverse is vertical at the peak, where it would turn noise into steering. Above a knee this
    one is a straight line to `highest_slip`, which gives the share `top` of the peak.
    """

    def __init__(self, shape: float, curvature: float, top: float) -> None:
        self.highest_slip = normalised_slip(top, shape, curvature)
        slips = np.linspace(0.0, normalised_slip(_KNEE, shape, curvature), _POINTS).tolist()
        utilisations = [*(float(magic_formula(slip, shape, curvature)) for slip in slips), 1.0]
        self._utilisations, self._slips = (
            [-value for value in half[:0:-1]] + half for half in (utilisations, [*slips, self.highest_slip])
        )

    @classmethod
    def lateral(cls, tyre: Tyre) -> "TyreCurve":
        """Stops well short of the flat peak: the last percent would cost a third more steering travel."""
        return cls(tyre.shape_y, tyre.curvature_y, _LATERAL_TOP)

    @classmethod
    def longitudinal(cls, tyre: Tyre) -> "TyreCurve":
        return cls(tyre.shape_x, tyre.curvature_x, _LONGITUDINAL_TOP)

    def utilisation(self, slip: float) -> float:
        return interpolate(slip, self._slips, self._utilisations)

    def slip(self, utilisation: float) -> float:
        return interpolate(utilisation, self._utilisations, self._slips)
