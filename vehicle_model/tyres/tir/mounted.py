"""A tyre file's forces on a vehicle: in our signs, on either side, on any road."""

from typing import TYPE_CHECKING

from vehicle_model.expressions import Expr
from vehicle_model.tyres.tir.equations import Scaling, forces, lateral, longitudinal

if TYPE_CHECKING:
    from vehicle_model.parameters import Tyre


def file_forces(
    tyre: "Tyre", load: Expr, slip_ratio: Expr, lateral_slip: Expr, road_friction: Expr, camber: Expr, side: float
) -> tuple[Expr, Expr, Expr]:
    """Fx, Fy and Mz as `tyre.tyre_forces` defines them. `side` is +1 on the left and -1 on the right.

    Where the tyre's stiffnesses or friction differ from the file's at the nominal load, they scale its curves.
    """
    assert tyre.file is not None
    nominal = tyre.nominal_load
    x, y = longitudinal(tyre.file, nominal, 0.0), lateral(tyre.file, nominal, 0.0)
    road_friction = road_friction + 1e-9
    scale = Scaling(
        road_friction * (tyre.friction_x * nominal / abs(x.peak)),
        road_friction * (tyre.friction_y * nominal / abs(y.peak)),
        tyre.slip_stiffness / abs(x.stiffness),
        tyre.cornering_stiffness / abs(y.stiffness),
    )
    mirror = side if tyre.file.side == "left" else -side
    force_x, force_y, torque = forces(tyre.file, load, slip_ratio, -mirror * lateral_slip, -mirror * camber, scale)
    return force_x, mirror * force_y, mirror * torque
