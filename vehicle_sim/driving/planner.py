"""The line through a cone course, by linear programming.

The line is y(x). It keeps the whole outline as far from the cones as it can while
the lateral acceleration stays moderate, and gives that room up as the limit comes near.
"""

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.parameters import Vehicle
from vehicle_sim.driving.courses import Lane
from vehicle_sim.driving.driver import Path

MODERATE = 0.72  # of the grip
LEAST_MARGIN, MOST_MARGIN = 0.2, 0.85  # of the room beside the vehicle in the narrowest lane
_STATIONS = 150


def _outline_rows(vehicle: Vehicle, lanes: list[Lane], x: np.ndarray, slope: np.ndarray) -> list[tuple]:
    """For each point of the outline beside a boundary: its station, distance ahead, side and bound on y."""
    body = vehicle.body
    nose, tail = body.cog_to_front + body.front_overhang, -body.cog_to_rear - body.rear_overhang
    secant, reach = np.sqrt(1 + slope**2), (x[1] - x[0]) / 2
    rows = []
    for lane in lanes:
        for side, bound in ((1.0, lane.left), (-1.0, lane.right)):
            for k in range(1, len(x) - 1) if bound is not None else ():
                shift = -side * body.width / 2 * slope[k] / secant[k]
                first = max(tail / secant[k] + shift - reach, lane.start - x[k])
                last = min(nose / secant[k] + shift + reach, lane.end - x[k])
                if first <= last and bound is not None:
                    rows += [(k, ahead, side, side * bound - body.width / 2 * secant[k]) for ahead in {first, last}]
    return rows


def plan_path(
    vehicle: Vehicle,
    lanes: list[Lane],
    start: float,
    end: float,
    sharpest: float,
    ramp: float,
    lead: float = 0.0,
    margin: float = LEAST_MARGIN,
) -> Path:
    """From (start, 0), heading along x, to `end`.

    `sharpest` is the curvature that uses all grip (1/m), and `ramp` the distance in which to build it up.
    With `lead`, the body points as the line does that many metres ahead: see `Feel`.
    `margin` is the least share of the room that is kept to the cones.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    n = _STATIONS
    x, step = np.linspace(start, end, n, retstep=True)
    widths = [lane.left - lane.right for lane in lanes if lane.left is not None and lane.right is not None]
    room = (min(widths, default=1.5 * vehicle.body.width) - vehicle.body.width) / 2
    if room <= 0:
        raise InputError(f"a lane is narrower than '{vehicle.name}', which is {vehicle.body.width:g} m wide")
    least_margin = margin if not lead else max(margin, 2 * LEAST_MARGIN)  # a car that slips is placed less exactly
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 2, n)) / (step**2 * sharpest)
    first = sparse.diags([-1.0, 1.0], [0, 1], (n - 3, n - 2))
    heading = np.array([-1.0, 0.0, 1.0]) / (2 * step) + lead * np.array([1.0, -2.0, 1.0]) / step**2
    slope, y = np.zeros(n), np.zeros(n)
    for _ in range(2):  # the second pass corrects for the first one's heading
        bend = sparse.diags((1 + slope[1:-1] ** 2) ** -1.5) @ second
        change, rows = first @ bend, _outline_rows(vehicle, lanes, x, slope)
        outline = sparse.lil_matrix((len(rows), n))
        for row, (k, ahead, side, _) in enumerate(rows):
            outline[row, k - 1 : k + 2] = side * (ahead * heading + (0.0, 1.0, 0.0))

        # Unknowns: y; the size of each change of curvature; then peak grip share, its excess, and margin.
        def scalars(count: int, *values: float) -> np.ndarray:
            return np.tile(values, (count, 1))

        sizes = sparse.identity(n - 3)
        constraints = sparse.bmat(
            [
                [outline, None, scalars(len(rows), 0, 0, room)],
                *([sign * bend, None, scalars(n - 2, -1, 0, 0)] for sign in (1, -1)),
                *([sign * change, -sizes, None] for sign in (1, -1)),
                [None, sizes, scalars(n - 3, -step / ramp, 0, 0)],
                [None, None, scalars(1, 1, -1, 0)],
            ]
        )
        limits = np.r_[[row[3] for row in rows], np.zeros(constraints.shape[0] - len(rows) - 1), MODERATE]
        fixed = [(0.0, 0.0)] * 4 + [(None, None)] * (n - 4)
        bounds = fixed + [(0.0, None)] * (n - 1) + [(least_margin, MOST_MARGIN)]
        straight = sparse.hstack([sparse.diags([-1.0, 1.0], [n - 4, n - 3], (3, n)), sparse.csr_matrix((3, n))])
        cost = np.r_[np.zeros(n), np.full(n - 3, 0.03), 1.0, 30.0, -2.0]
        result = linprog(cost, constraints, limits, straight, np.zeros(3), bounds)
        if not result.success:
            raise InputError(f"no line through this course clears the cones with '{vehicle.name}'")
        y = result.x[:n]
        slope = np.gradient(y, step)
    return Path.through(x, y)
