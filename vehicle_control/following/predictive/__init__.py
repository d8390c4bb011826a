"""Nonlinear model predictive control within the tyres' limits, the actuators' rates, faults and the corridor."""

from vehicle_control.following.predictive.follower import PredictiveFollower
from vehicle_model.parameters import Vehicle


def build(vehicle: Vehicle) -> PredictiveFollower:
    """The follower for this vehicle. The first call on a computer compiles the solver."""
    return PredictiveFollower(vehicle)
