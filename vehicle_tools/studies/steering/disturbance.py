"""The linear model under the ideal tracker, when its left wheels strike a curb (Kuslits 2022, 7.2)."""

import numpy as np
from scipy.linalg import expm

from vehicle_control.motion.linkage.ideal import lq_tracker
from vehicle_control.motion.linkage.options import force_limits, weight_vector
from vehicle_model.parameters import Vehicle
from vehicle_model.steering.curb import curb_strike
from vehicle_model.steering.linkage import DIFFERENTIAL, LinkageModel

_STEP = 2e-4  # s
_SETTLING = 1.5  # s


def curb_drift(vehicle: Vehicle, speed: float, height: float, limited: bool = False) -> float:
    """Sideways speed over the road (m/s) that remains with the steering wheel held straight.

    The collision forces add to the traction forces, and a wheel in the air gives no traction.
    The motors give whatever is asked, as in Eq. 7.15, unless they are `limited`.
    """
    model = LinkageModel(vehicle)
    feedback = DIFFERENTIAL @ lq_tracker(model, np.array([speed]), weight_vector(vehicle)).feedback[0]
    limits = np.repeat(force_limits(vehicle), 2) if limited else np.inf
    t = np.arange(0, vehicle.wheelbase / speed + _SETTLING, _STEP)
    collision, grounded = np.zeros((len(t), 4)), np.ones((len(t), 4))
    for corner in vehicle.corners[::2]:
        strike = curb_strike(corner, speed, height)
        since = t - (vehicle.body.cog_to_front - corner.x) / speed
        collision[:, corner.index] = np.interp(since, strike.t, strike.force_x, left=0, right=0)
        grounded[:, corner.index] = np.interp(since, strike.t, strike.lift, left=0, right=0) <= 0

    system = np.zeros((11, 11))  # the six states, the yaw angle and the held inputs
    system[:6, :6], system[:6, 7:] = model.linearise(speed)
    system[6, 3] = 1.0
    transition, state = expm(system * _STEP), np.zeros(11)
    for outside, touching in zip(collision, grounded, strict=True):
        state[7:] = touching * np.clip(-feedback @ state[:6], -limits, limits) + outside
        state = transition @ state
    return float(speed * (state[2] + state[6]))
