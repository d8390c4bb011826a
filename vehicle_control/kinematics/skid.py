"""How the tyres of a vehicle without steering slide in a turn.

A sliding tyre pushes against its sliding. Each slides sideways at x r, for its distance x from the middle of the
wheelbase and the yaw rate r. The yaw moments balance when it also slides lengthwise at about x² r / y.
"""

from collections.abc import Sequence
from math import atan2, cos
from typing import NamedTuple

import casadi as ca

from vehicle_model.expressions import Expr
from vehicle_model.parameters import GRAVITY, Vehicle
from vehicle_model.reduced.single_track import SingleTrack


class Skid(NamedTuple):
    """All are zero for a vehicle that steers."""

    lever: float = 0.0  # m: the outer wheels outrun their hubs by this times the yaw rate, and the inner ones trail
    creep: float = 0.0  # s²: all outrun them by this times the yaw rate's size times the forward specific force
    across: float = 0.0  # the share of a tyre's force that acts sideways
    # The side with more load pulls the vehicle its way, as a forward specific force would in a right turn:
    pull_per_ay: float = 0.0  # m/s² per m/s² of sideways specific force
    pull_at_rest: float = 0.0  # m/s², for a centre of gravity off the middle

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Skid":
        """From the vehicle file."""
        if not vehicle.skid_steered:
            return cls()
        x, y, tyres = vehicle.wheelbase / 2, (vehicle.front.track + vehicle.rear.track) / 4, SingleTrack.of(vehicle)
        along = sum(c.tyre.slip_stiffness * c.static_load / c.tyre.nominal_load for c in vehicle.corners)
        stiffness_ratio, across = (tyres.front_stiffness + tyres.rear_stiffness) / along, cos(atan2(x, y))
        grip = GRAVITY * vehicle.control.road_friction * vehicle.front.tyre.friction_x
        lengthwise = across * x / y
        pulls = lengthwise * vehicle.body.cog_height / y, -lengthwise * GRAVITY * vehicle.body.cog_offset / y
        return cls(stiffness_ratio * x * x / y, stiffness_ratio * x / (across**3 * grip), across, *pulls)

    def sliding(self, side: Expr, yaw_rate: Expr, force: Sequence[Expr]) -> Expr:
        """By how much a wheel's rim outruns its hub (m/s). `side` is +1 on the left; `force` is specific, in m/s²."""
        pull = self.pull_per_ay * force[1] + self.pull_at_rest
        return self.creep * (ca.fabs(yaw_rate) * force[0] - yaw_rate * pull) - side * self.lever * yaw_rate
