"""Newton's method on the dual of the allocation problem, as CasADi functions.

With u_i the force of corner i over its ellipse's half axes, c_i the mean of those half axes, B_i the
matrix from u_i to the total force, and all forces in units of the vehicle's weight, the problem is

    minimise  ½ Σ c_i |u_i|²  +  ½ Σ_k (Σ B_i u_i − demand)_k² / softness_k,   u_i in disc ∩ box.

For three prices λ, each corner's best force is the projection of B_iᵀ λ / c_i on its disc and box, which
has a closed form. So every iterate is inside the limits. The dual cost is convex in λ, and its gradient
is the change of demand for which the iterate would be the exact answer.
"""

from typing import NamedTuple

import casadi as ca

from vehicle_model.expressions import Expr, clamp, rotate

_TINY = 1e-12
_TOLERANCE = 1e-7  # of the weight, on the dual gradient
_FLAT_ENOUGH = 0.2  # a line search ends where the slope has fallen to this share
_TIGHTENING = 0.92  # of that share, each iteration: exact searches end the rare zigzag
_NEAR = 0.4  # of the bracket: longer Newton steps can jump to and fro across a bend


class _Point(NamedTuple):
    """A point of a line search: how far along, and the dual cost and its slope there."""

    distance: Expr
    cost: Expr
    slope: Expr


def project(target: Expr, low: Expr, high: Expr) -> tuple[Expr, Expr]:
    """The point of the unit disc cut by a box that is nearest to `target`, and its Jacobian."""
    boxed = clamp(target, low, high)
    inside = ca.sumsqr(boxed) <= 1
    free = (target >= low) * (target <= high) * (low < high)

    # On the circle x² + y² = 1, each square lies between that of the box's point nearest to zero
    # and that of `boxed`. This leaves an interval for x².
    least, most = clamp(0, low, high) ** 2, boxed**2
    inverse_length = 1 / ca.sqrt(ca.sumsqr(target) + _TINY**2)
    radial = target * inverse_length
    square = clamp(radial[0] ** 2, ca.fmax(least[0], 1 - most[1]), ca.fmin(most[0], 1 - least[1]))
    on_circle = ca.sign(boxed) * ca.sqrt(ca.fmax(ca.vertcat(square, 1 - square), 0))
    tangent = ca.vertcat(-radial[1], radial[0])
    sliding = (square == radial[0] ** 2) * inverse_length
    return ca.if_else(inside, boxed, on_circle), ca.if_else(inside, ca.diag(free), sliding * (tangent @ tangent.T))


def _solve_symmetric(matrix: Expr, right: Expr) -> Expr:
    diagonal, upper, order = ca.ldl(ca.triu2symm(ca.triu(matrix)), False)
    return ca.ldl_solve(right, diagonal, upper, order)


def prepare_function() -> ca.Function:
    """(demand and the corners' limits, geometry) -> the scaled problem.

    Geometry is the weight, the radius of gyration, and x and y of each corner.
    """
    request, geometry = ca.SX.sym("request", 3 + 4 * 7), ca.SX.sym("geometry", 2 + 4 * 2)
    weight, gyration = geometry[0], geometry[1]
    problem = [request[:2] / weight, request[2] / (weight * gyration)]
    for i in range(4):
        angle, *bounds = ca.vertsplit(request[3 + 7 * i : 10 + 7 * i])
        peak = ca.fmax(ca.vertcat(*bounds[:2]), _TINY * weight)
        cosine, sine = ca.cos(angle), ca.sin(angle)
        for axis in range(2):
            x, y = rotate((1 - axis) * peak[0] / weight, axis * peak[1] / weight, cosine, sine)
            problem += [x, y, (geometry[2 + 2 * i] * y - geometry[3 + 2 * i] * x) / gyration]
        low, high = ca.vertcat(bounds[2], bounds[4]), ca.vertcat(bounds[3], bounds[5])
        problem += [2 * weight / ca.sum1(peak), clamp(low / peak, -2, 2), clamp(high / peak, -2, 2), peak, low, high]
    return ca.Function("prepare_allocation", [request, geometry], [ca.densify(ca.vertcat(*problem))])


def _dual(problem: Expr, softness: Expr, prices: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """The dual cost, its gradient and Hessian, and the eight forces in N."""
    demand = problem[:3]
    cost = ca.dot(prices, 0.5 * softness * prices - demand)
    gradient, hessian, forces = softness * prices - demand, ca.diag(softness), []
    for corner in ca.vertsplit(problem[3:], 17):
        effect, compliance = ca.reshape(corner[:6], 3, 2), corner[6]
        low, high, peak, low_force, high_force = ca.vertsplit(corner[7:], 2)
        target = compliance * (effect.T @ prices)
        use, jacobian = project(target, low, high)
        cost += ca.dot(use, target - 0.5 * use) / compliance
        gradient += effect @ use
        hessian += effect @ (compliance * jacobian) @ effect.T
        forces.append(clamp(use * peak, low_force, high_force))
    return cost, gradient, hessian, ca.vertcat(*forces)


def _next_distance(here: _Point, curvature: Expr, short: _Point, long: _Point) -> Expr:
    """A Newton step along the line if it is short beside the bracket; else where the two ends' tangents meet.

    The cost has sharp bends where a corner swings from one limit to the other, and tangents meet there.
    """
    newton = here.distance - here.slope / curvature
    span = long.distance - short.distance
    meeting = (short.cost - long.cost + long.slope * span) / (long.slope - short.slope)
    near = ca.fabs(newton - here.distance) < _NEAR * span
    usable = ca.logic_and(meeting > 0, meeting < span)
    return ca.if_else(near, newton, short.distance + ca.if_else(usable, meeting, span / 2))


def iterate_function(problem_size: int) -> ca.Function:
    """(problem, softness, search) -> (search, forces, converged): one evaluation of the dual.

    `search` starts as zeros. It holds the line's origin and direction, the distance to try,
    the two ends of the bracket round the line's minimum, and the count of iterations.
    """
    problem, softness, search = ca.SX.sym("problem", problem_size), ca.SX.sym("softness", 3), ca.SX.sym("search", 14)
    origin, direction, distance, short, long, count = ca.vertsplit(search, [0, 3, 6, 7, 10, 13, 14])
    prices = origin + distance * direction
    cost, gradient, hessian, forces = _dual(problem, softness, prices)
    here = _Point(distance, cost, ca.dot(gradient, direction))

    newton = -_solve_symmetric(hessian, gradient)
    slope = ca.dot(gradient, newton)
    new_line = ca.vertcat(prices, newton, 1, 0, cost, slope, 1 / _TINY**2, 0, -slope)

    # Flatter than both ends of the bracket means inside a bend. Stopping beside one would zigzag.
    flat = ca.fabs(here.slope) <= _FLAT_ENOUGH * _TIGHTENING**count * ca.fmin(-short[2], long[2])
    short = ca.if_else(here.slope < 0, ca.vertcat(*here), short)
    long = ca.if_else(here.slope < 0, long, ca.vertcat(*here))
    ends = _Point(*ca.vertsplit(short)), _Point(*ca.vertsplit(long))
    trial = _next_distance(here, ca.bilin(hessian, direction, direction), *ends)
    same_line = ca.vertcat(origin, direction, trial, short, long)

    following = ca.vertcat(ca.if_else(flat, new_line, same_line), count + 1)
    outputs = [following, forces, ca.sumsqr(gradient) <= _TOLERANCE**2]
    return ca.Function("iterate_allocation", [problem, softness, search], ca.cse([ca.densify(x) for x in outputs]))
