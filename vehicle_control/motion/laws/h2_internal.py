"""The 8×8 H2 controller as published: closed round an internal model, so blind to disturbances."""

import numpy as np

from vehicle_control.motion import law_options
from vehicle_control.motion.h2_loop import H2Loop, LoopOptions, loop_delay
from vehicle_control.motion.prompt_reference import PromptReference
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle


class InternalModelLaw:
    def __init__(self, vehicle: Vehicle) -> None:
        delay = loop_delay(vehicle, "h2_internal", law_options(vehicle, "h2_internal", LoopOptions))
        self._reference, self._loop = PromptReference(vehicle), H2Loop(vehicle, delay)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        twist, rates = self._reference.step(state, reference, dt)
        return self._loop.step(twist, rates, np.array([*twist, 0, 0, 0, 0, 0]), dt).as_demand(state.t)


def build(vehicle: Vehicle) -> InternalModelLaw:
    return InternalModelLaw(vehicle)
