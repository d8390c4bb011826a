"""The drive for `identify`: slow moves, changes of speed and a weave, fitted to the vehicle."""

from math import inf

import numpy as np
from pydantic import Field

from vehicle_control.signals import TwistCommand
from vehicle_model.files.schema import Positive, Section
from vehicle_sim.driving.excitation import GRIP_SHARE, RATE, identification_drive
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth


class Options(Section):
    grip_share: Positive = Field(GRIP_SHARE, le=1.0, description="of the highest lateral acceleration, in the weave")


class Excitation(Manoeuvre):
    """It starts at rest. A speed other than 0 caps the drive's own."""

    def __init__(self, options: Options, context: Context) -> None:
        self._drive = identification_drive(context.vehicle, abs(context.speed) or inf, options.grip_share)
        super().__init__(0.0, float(self._drive.t[-1]))

    def command(self, t: float, truth: Truth) -> TwistCommand:
        twists = self._drive.twists
        return TwistCommand(t, *twists[min(int(t * RATE + 1e-9), len(twists) - 1)].tolist())

    def metrics(self, signals: Signals) -> dict[str, float]:
        return {"final_speed": peak(np.hypot(signals["vx"][-1:], signals["vy"][-1:]))}


build = Excitation
