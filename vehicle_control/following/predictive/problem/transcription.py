"""The problem over the whole horizon, by multiple shooting, in the order that Fatrop needs.

The unknowns are state, input, state, input and so on to the last state. The parameters are the Setting and a Target
for each state. Derivatives are taken of one step and then assembled, so the generated code holds that step once.
"""

from functools import cache
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from vehicle_control.estimation.kalman.records import size, symbols, to_vector
from vehicle_control.following.predictive.problem import model, objective
from vehicle_control.following.predictive.problem.model import Input, State
from vehicle_control.following.predictive.problem.objective import Setting, Target

STEPS = 20
STATES, INPUTS, LIMITS = size(State), size(Input), len(objective.LOWER)
WIDTH = STATES + INPUTS
UNKNOWNS = STEPS * WIDTH + STATES
# For each step: the gap to the next state, then its limits.
LOWER, UPPER = (np.tile([0.0] * STATES + each, STEPS) for each in (objective.LOWER, objective.UPPER))


class Program(NamedTuple):
    """The nonlinear program, and its derivatives with the arguments that CasADi's solvers give them."""

    nlp: dict[str, ca.MX]
    gradient: ca.Function  # (x, p) to the cost's gradient
    jacobian: ca.Function  # (x, p) to the constraints and their Jacobian
    hessian: ca.Function  # (x, p, lam_f, lam_g) to the Lagrangian's gradient and Hessian


def _functions(name: str, inputs: list[ca.SX], cost: ca.SX, rows: ca.SX) -> list[ca.Function]:
    """Cost, constraints, gradient, Jacobian and Hessian of one block of unknowns, which is the first input."""
    unknowns, weight, multipliers = inputs[0], ca.SX.sym("weight"), ca.SX.sym("multipliers", rows.numel())
    hessian, slope = ca.hessian(weight * cost + ca.dot(multipliers, rows), unknowns)
    outputs = [[cost], [rows], [ca.densify(ca.gradient(cost, unknowns))], [rows, ca.jacobian(rows, unknowns)]]
    functions = [ca.Function(f"{name}_{i}", inputs, each, {"cse": True}) for i, each in enumerate(outputs)]
    last = ca.Function(f"{name}_hessian", [*inputs, weight, multipliers], [ca.densify(slope), hessian], {"cse": True})
    return [*functions, last]


def _assembled(values: ca.MX, rows: Any, columns: Any, shape: tuple[int, int]) -> ca.MX:
    """The sparse matrix that has these values at these places."""
    order = np.lexsort((rows, columns))
    pattern = ca.Sparsity.triplet(*shape, rows[order].tolist(), columns[order].tolist())
    return ca.MX(pattern, values[order.tolist()])


def _diagonal_places(block: ca.Sparsity) -> list[np.ndarray]:
    """Rows and columns of the entries of STEPS such blocks along a diagonal."""
    pairs = zip(block.get_triplet(), block.shape, strict=True)
    return [(np.arange(STEPS)[:, None] * length + within).ravel() for within, length in pairs]


@cache
def program() -> Program:
    """It has no vehicle's numbers in it."""
    (held, setting), (aimed, target) = symbols(Setting), symbols(Target)
    (now, state), (chosen, given) = symbols(State), symbols(Input)
    cost, limits = objective.step_terms(setting, target, state, given)
    rows = ca.vertcat(-to_vector(model.advance(setting.chassis, state, given, setting.step)), limits)
    step = _functions("step", [ca.vertcat(now, chosen), held, aimed], cost, rows)
    end = _functions("end", [now, held, aimed], objective.end_cost(setting, target, state), ca.SX(0, 1))

    x, p = ca.MX.sym("x", UNKNOWNS), ca.MX.sym("p", held.numel() + (STEPS + 1) * aimed.numel())
    lam_f, lam_g = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", len(LOWER))
    shared, targets = p[: held.numel()], ca.reshape(p[held.numel() :], -1, STEPS + 1)
    steps = (ca.reshape(x[:-STATES], WIDTH, STEPS), shared, targets[:, :STEPS])
    last = (x[-STATES:], shared, targets[:, STEPS])
    costs, constraints, gradients, jacobians, hessians = (each.map(STEPS) for each in step)
    # Each gap also holds the next state.
    gap_rows = (np.arange(STEPS)[:, None] * (STATES + LIMITS) + np.arange(STATES)).ravel()
    gap_columns = (np.arange(1, STEPS + 1)[:, None] * WIDTH + np.arange(STATES)).ravel()
    following = ca.DM(ca.Sparsity.triplet(len(LOWER), UNKNOWNS, gap_rows.tolist(), gap_columns.tolist()), 1.0)

    values, blocks = jacobians(*steps)
    places = [
        np.r_[a, b] for a, b in zip(_diagonal_places(step[3].sparsity_out(1)), (gap_rows, gap_columns), strict=True)
    ]
    entries = ca.vertcat(ca.vec(blocks.nz[:]), ca.DM.ones(len(gap_rows)))
    jacobian = _assembled(entries, places[0], places[1], following.shape)

    slopes, blocks = hessians(*steps, lam_f, ca.reshape(lam_g, -1, STEPS))
    end_slope, end_block = end[4](*last, lam_f, ca.MX(0, 1))
    hessian = ca.diagcat(*ca.horzsplit(blocks, WIDTH), end_block)
    slope = ca.vertcat(ca.vec(slopes), end_slope) + following.T @ lam_g

    f, g = ca.sum2(costs(*steps)) + end[0](*last), ca.vec(constraints(*steps)) + following @ x
    return Program(
        {"x": x, "p": p, "f": f, "g": g},
        ca.Function("nlp_grad_f", [x, p], [ca.vertcat(ca.vec(gradients(*steps)), end[2](*last))]),
        ca.Function("nlp_jac_g", [x, p], [ca.vec(values) + following @ x, jacobian]),
        ca.Function("nlp_hess_l", [x, p, lam_f, lam_g], [slope, hessian]),
    )
