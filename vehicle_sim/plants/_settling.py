"""The state in which the chassis stands still on a slope, on bumps or under an off-centre load."""

import casadi as ca
import numpy as np

from vehicle_model.dynamics import CHASSIS_STATES, ChassisState

_INDEX = ChassisState.from_vector(np.arange(CHASSIS_STATES))
_DEFLECTIONS = np.r_[_INDEX.heave, _INDEX.roll, _INDEX.pitch, _INDEX.hub_height, _INDEX.slip_ratio, _INDEX.lateral_slip]
_ACCELERATIONS = np.r_[_INDEX[3:6], _INDEX.heave_rate, _INDEX.roll_rate, _INDEX.pitch_rate, _INDEX.hub_rate]
_ITERATIONS = 30
_SHARES = (1.0, 0.5, 0.25, 0.1, 0.01)  # of a Newton step, tried in turn
_LARGEST_SLIP = 0.15  # about the friction peak: on a slope too steep to stand on, the tyres start there and slide


def settled(state: ca.SX, rates: ca.SX, road_heights: np.ndarray) -> np.ndarray:
    """The chassis at rest, with springs and tyres deflected so that its `rates` show no acceleration.

    Four held tyres can share a force in many ways. Newton steps of least norm share it evenly.
    """
    residual = rates[_ACCELERATIONS.tolist()]
    function = ca.Function("settle", [state], [residual, ca.jacobian(residual, state[_DEFLECTIONS.tolist()])])
    vector = np.zeros(CHASSIS_STATES)
    vector[_INDEX.hub_height], vector[_INDEX.heave] = road_heights, road_heights.mean()
    for _ in range(_ITERATIONS):
        error, jacobian = (value.full() for value in function(vector))
        step = np.linalg.lstsq(jacobian, -error.ravel(), rcond=1e-10)[0]
        for share in _SHARES:
            trial = vector.copy()
            trial[_DEFLECTIONS] += share * step
            trial[_INDEX.slip_ratio[0] :] = trial[_INDEX.slip_ratio[0] :].clip(-_LARGEST_SLIP, _LARGEST_SLIP)
            if np.linalg.norm(function(trial)[0].full()) < np.linalg.norm(error) - 1e-10:
                vector = trial
                break
        else:
            break
    return vector
