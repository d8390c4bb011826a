"""The line of least curvature inside a corridor, which a vehicle can take faster than the corridor's middle."""

from dataclasses import replace
from math import ceil, inf, tau
from typing import Any

import numpy as np

from vehicle_control.following.paths.leg import UNBOUNDED, Leg, Station
from vehicle_model.parameters import GRAVITY, Vehicle

SPACING = 1.0  # wheelbases between the line's knots
MOST_KNOTS = 5000
MARGIN = 0.15  # of the vehicle's width, between its flank and the edge: room for errors, and for the nose in a bend
INSIDE = 0.7  # of a bend's radius, the most by which the line cuts it
BRISK = 0.5  # of the grip: a path whose bends take less at its speed is driven as it is
LENGTH_COST = 1e-3  # per wheelbase squared: a detour is not worth easing a bend that is wide already
FIXED = 2  # knots at each open end that stay on the path
_ITERATIONS, _BARRIERS = 60, (1e-4, 1e-10)  # the first and the last
_TO_BOUNDARY = 0.95  # of the way to the nearest bound, the longest step
_DAMPING = 1e-7  # keeps a step short where the curvature hardly depends on it, as on a straight
_LEAST_ROOM = 1e-4  # wheelbases each way, at a knot that is fixed


def _needs_a_line(vehicle: Vehicle, leg: Leg, top_speed: float) -> bool:
    widths = np.minimum(leg.column("width_left"), leg.column("width_right"))
    if leg.reverse or leg.crabs or widths.min() >= UNBOUNDED / 2:
        return False
    grip = GRAVITY * vehicle.control.road_friction * min(corner.tyre.friction_y for corner in vehicle.corners)
    speed = np.minimum(leg.column("speed"), min(top_speed, vehicle.body.top_speed))
    return bool((speed**2 * np.abs(leg.column("curvature"))).max() > BRISK * grip)


def _cost_slopes(points: np.ndarray, left: np.ndarray, closed: bool) -> tuple[np.ndarray, Any]:
    """The cost's gradient by the offsets, and its Gauss-Newton Hessian.

    The cost is half the integral of the squared curvature, plus LENGTH_COST times the length.
    """
    from scipy import sparse

    order = np.r_[np.arange(len(points)), [0, 1] if closed else []].astype(int)
    chords, moves = np.diff(points[order]), sparse.diags(left).tocsr()[order]
    relative = sparse.diags(1 / chords) @ (moves[1:] - moves[:-1])  # each chord's stretch + i × its turn
    stretch, swing, lengths = sparse.diags(np.abs(chords)) @ relative.real, relative.imag, np.abs(chords)
    spans = (lengths[1:] + lengths[:-1]) / 2
    terms = np.angle(chords[1:] / chords[:-1]) / np.sqrt(spans)
    by_turn = sparse.diags(spans**-0.5) @ (swing[1:] - swing[:-1])
    jacobian = by_turn - sparse.diags(terms / (4 * spans)) @ (stretch[1:] + stretch[:-1])
    once = (np.arange(len(chords)) < len(points)) * LENGTH_COST  # a closed line's first chord is also its last
    return jacobian.T @ terms + stretch.T @ once, jacobian.T @ jacobian + swing.T @ sparse.diags(once * lengths) @ swing


def _offsets(centre: np.ndarray, left: np.ndarray, lowest: np.ndarray, highest: np.ndarray, closed: bool) -> np.ndarray:
    """Those of the knots that bend the line least, in wheelbases.

    Gauss-Newton steps of a primal-dual interior point method, so every iterate is inside the corridor. IPOPT could
    hold the interpreter's lock for longer than a control cycle.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    bounds, signs = np.array([lowest - _LEAST_ROOM, highest + _LEAST_ROOM]), np.array([[1.0], [-1.0]])
    offsets = bounds.mean(axis=0)
    forces = _BARRIERS[0] / (signs * (offsets - bounds))
    for barrier in np.geomspace(*_BARRIERS, _ITERATIONS):
        (gradient, hessian), gaps = _cost_slopes(centre + offsets * left, left, closed), signs * (offsets - bounds)
        matrix = hessian + sparse.diags((forces / gaps).sum(axis=0) + _DAMPING)
        step = spsolve(matrix.tocsc(), (signs * barrier / gaps).sum(axis=0) - gradient)
        change = (barrier - forces * signs * step) / gaps - forces
        offsets = offsets + step / max(np.max(-signs * step / gaps) / _TO_BOUNDARY, 1.0)
        forces = forces + change / max(np.max(-change / forces) / _TO_BOUNDARY, 1.0)
    return offsets


def least_curvature(vehicle: Vehicle, leg: Leg, top_speed: float = inf) -> Leg:
    """The leg along that line, with the same corridor. It is `leg` itself where nothing is to be gained."""
    from scipy.interpolate import CubicSpline
    from scipy.ndimage import minimum_filter1d

    unit, path = vehicle.wheelbase, Station(*leg.samples.T)
    count = min(ceil(leg.lap_length / (SPACING * unit)), MOST_KNOTS)
    if count <= 4 * FIXED or not _needs_a_line(vehicle, leg, top_speed):
        return leg
    along, knots = leg.step * np.arange(len(leg.samples)), np.linspace(0.0, leg.lap_length, count + 1)
    centre, left = path.x + 1j * path.y, 1j * np.exp(1j * path.course)
    window, mode = ceil((vehicle.length + knots[1]) / leg.step), "wrap" if leg.closed else "nearest"
    bounds = []
    for side, width in ((-1.0, path.width_right), (1.0, path.width_left)):
        room = np.where(width < UNBOUNDED / 2, width - (0.5 + MARGIN) * vehicle.body.width, 0.0)
        room = np.minimum(room, INSIDE / np.maximum(side * path.curvature, 1 / UNBOUNDED))
        bounds.append(side * np.interp(knots, along, minimum_filter1d(room, window, mode=mode)))
    middle = (bounds[0] + bounds[1]) / 2  # where the corridor is too narrow for the margin
    lowest, highest = np.minimum(bounds[0], middle), np.maximum(bounds[1], middle)
    # The vehicle joins the line at the path's first point, and an open one ends at its last.
    fixed = [0] if leg.closed else [*range(FIXED), *range(-FIXED, 0)]
    lowest[fixed] = highest[fixed] = 0.0
    points, normals = (np.array(np.interp(knots, along, each)) for each in (centre, left))
    used = count + (not leg.closed)
    offsets = _offsets(points[:used] / unit, normals[:used], lowest[:used] / unit, highest[:used] / unit, leg.closed)
    points = np.resize(points[:used] + unit * offsets * normals[:used], count + 1)
    chords = np.r_[0.0, np.cumsum(np.abs(np.diff(points)))]
    spline = CubicSpline(chords, points, bc_type="periodic" if leg.closed else "natural")
    return _leg_along(leg, spline, np.interp(along, knots, chords))


def _leg_along(leg: Leg, spline: Any, parameters: np.ndarray) -> Leg:
    """`parameters` are the spline's at the samples of the old leg."""
    old, points, tangent = Station(*leg.samples.T), spline(parameters), spline(parameters, 1)
    course = np.unwrap(np.angle(tangent))
    course += tau * np.round((leg.at(0.0).course - course[0]) / tau)
    curvature = (spline(parameters, 2) * tangent.conj()).imag / np.abs(tangent) ** 3
    distance = np.r_[0.0, np.cumsum(np.abs(np.diff(points)))]
    heading = course + np.arcsin(np.clip(leg.pivot * curvature, -1.0, 1.0))
    offset = ((points - old.x - 1j * old.y) * np.exp(-1j * old.course)).imag
    widths = [
        np.where(width < UNBOUNDED / 2, (width - side * offset) / np.cos(course - old.course), UNBOUNDED)
        for side, width in ((1.0, old.width_left), (-1.0, old.width_right))
    ]
    columns = (points.real, points.imag, course, curvature, heading, np.gradient(heading, distance), old.speed, *widths)
    even, step = np.linspace(0.0, distance[-1], len(distance), retstep=True)
    return replace(
        leg, samples=np.column_stack([np.interp(even, distance, each) for each in columns]), step=float(step)
    )
