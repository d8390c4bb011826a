"""The 8×8 H2 controller as published: closed round an internal model, so blind to disturbances."""

import numpy as np

from vehicle_control.motion import law_options
from vehicle_control.motion.h2.loop import H2Loop, LoopOptions, loop_delay
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle

PROMPT_REFERENCE = True


class InternalModelLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        delay = loop_delay(vehicle, "h2_internal", law_options(vehicle, "h2_internal", LoopOptions))
        self._loop = H2Loop(vehicle, delay)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        wanted = np.array([reference.vx, reference.vy, reference.yaw_rate, 0, 0, 0, 0, 0])
        return self._loop.step(reference, wanted, dt).as_demand(state.t)


def build(vehicle: Vehicle) -> InternalModelLaw:
    return InternalModelLaw(vehicle)
