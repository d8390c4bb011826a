"""A large sparse nonlinear program made of small functions that repeat at many points.

CasADi differentiates each small function once, and the Jacobian and Hessian are assembled from those blocks.
That builds in a fraction of the time that differentiating the whole program takes.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vehicle_model.expressions import Expr

Linear = Any  # a sparse matrix: each row is one linear combination of the program's variables


class Outcome(NamedTuple):
    values: np.ndarray
    converged: bool
    status: str  # IPOPT's own word
    iterations: int


class _Block(NamedTuple):
    symbols: Expr
    constants: Expr
    expression: Expr
    arguments: Linear  # point by point
    table: np.ndarray  # a column of constants for each point


def _to_casadi(matrix: Linear) -> ca.DM:
    matrix = sparse.csc_matrix(matrix)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return ca.DM(ca.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist()), matrix.data)


def by_point(columns: Sequence[Linear]) -> Linear:
    """Rows regrouped from one matrix a quantity to one run of rows a point."""
    order = np.arange(len(columns) * columns[0].shape[0]).reshape(len(columns), -1).T.ravel()
    return sparse.vstack(columns, format="csr")[order]


class Program:
    """Declare the number of variables and their typical sizes, then add constraints and costs."""

    def __init__(self, scale: np.ndarray) -> None:
        self.scale = scale
        self.low, self.high = np.full(len(scale), -np.inf), np.full(len(scale), np.inf)
        self._identity = sparse.identity(len(scale), format="csr")
        self._constraints: list[tuple[_Block | None, Linear, np.ndarray, np.ndarray]] = []
        self._costs: list[_Block] = []

    def pick(self, indices: ArrayLike) -> Linear:
        return self._identity[np.ravel(indices)]

    def bound(self, indices: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        self.low[np.asarray(indices)], self.high[np.asarray(indices)] = low, high

    def fix(self, indices: ArrayLike, value: ArrayLike) -> None:
        self.bound(indices, value, value)

    def require_linear(self, rows: Linear, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        count = rows.shape[0]
        self._constraints.append((None, rows, np.broadcast_to(low, count), np.broadcast_to(high, count)))

    def require(
        self,
        function: Callable[..., Expr],
        arguments: Sequence[Linear],
        constants: Sequence[ArrayLike] = (),
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        plus: Linear = None,
    ) -> None:
        """Keep `function(*arguments, *constants)` + `plus` within bounds, at each row of the arguments."""
        block = self._block(function, arguments, constants)
        shape = (block.table.shape[1], block.expression.numel())
        plus = sparse.csr_matrix((shape[0] * shape[1], len(self.scale))) if plus is None else plus
        bounds = (np.broadcast_to(bound, shape).ravel() for bound in (low, high))
        self._constraints.append((block, plus, next(bounds), next(bounds)))

    def minimise(
        self, function: Callable[..., Expr], arguments: Sequence[Linear], constants: Sequence[ArrayLike] = ()
    ) -> None:
        """Add the sum of `function` over the rows of the arguments to the cost."""
        self._costs.append(self._block(function, arguments, constants))

    def _block(
        self, function: Callable[..., Expr], arguments: Sequence[Linear], constants: Sequence[ArrayLike]
    ) -> _Block:
        symbols, given = ca.SX.sym("z", len(arguments)), ca.SX.sym("p", len(constants))
        expression = ca.cse(ca.densify(function(*ca.vertsplit(ca.vertcat(symbols, given)))))
        table = np.zeros((len(constants), arguments[0].shape[0]))
        for row, values in zip(table, constants, strict=True):
            row[:] = values
        return _Block(symbols, given, expression, by_point(arguments) @ sparse.diags(self.scale), table)

    def _derive(self, block: _Block, variables: Expr, weights: Expr) -> tuple[Expr, Expr, Expr]:
        """The block's values, their Jacobian, and the Hessian of their weighted sum."""
        count, spread = block.table.shape[1], _to_casadi(block.arguments)
        weight = ca.SX.sym("weight", block.expression.numel())
        given = [ca.reshape(ca.mtimes(spread, variables), -1, count), block.table, ca.reshape(weights, -1, count)]

        def at_each_point(expression: Expr, used: int) -> Expr:
            symbols = [block.symbols, block.constants, weight][:used]
            return ca.Function("block", symbols, [expression], {"cse": True}).map(count)(*given[:used])

        def diagonal(matrix: Expr, used: int) -> Expr:
            return ca.sparsity_cast(at_each_point(matrix, used), ca.diagcat(*[matrix.sparsity()] * count))

        jacobian = diagonal(ca.jacobian(block.expression, block.symbols), 2)
        half = ca.triu(ca.hessian(ca.dot(weight, block.expression), block.symbols)[0])
        half = ca.mtimes(spread.T, ca.mtimes(diagonal(half - 0.5 * ca.diag(ca.diag(half)), 3), spread))
        return ca.vec(at_each_point(block.expression, 2)), ca.mtimes(jacobian, spread), ca.triu(half + half.T)

    def solve(self, guess: np.ndarray, options: dict[str, Any]) -> Outcome:
        """`options` are IPOPT's."""
        size, rows = len(self.scale), sum(len(low) for _, _, low, _ in self._constraints)
        variables, nothing = ca.MX.sym("x", size), ca.MX.sym("p", 0)
        cost_weight, multipliers = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", rows)
        cost, hessian, values, jacobians, row = 0, ca.MX(size, size), [], [], 0
        for each in self._costs:
            value, _, curvature = self._derive(each, variables, ca.repmat(cost_weight, each.table.shape[1]))
            cost, hessian = cost + ca.sum1(value), hessian + curvature
        for block, linear, low, _ in self._constraints:
            jacobian = _to_casadi(linear @ sparse.diags(self.scale))
            value = ca.mtimes(jacobian, variables)
            if block is not None:
                own, slope, curvature = self._derive(block, variables, multipliers[row : row + len(low)])
                value, jacobian, hessian = value + own, jacobian + slope, hessian + curvature
            values.append(value)
            jacobians.append(jacobian)
            row += len(low)
        constraints = ca.densify(ca.vertcat(*values))
        solver = ca.nlpsol(
            "program",
            "ipopt",
            {"x": variables, "f": cost, "g": constraints},
            {
                "jac_g": ca.Function("jac_g", [variables, nothing], [constraints, ca.vertcat(*jacobians)]),
                "hess_lag": ca.Function("hess_lag", [variables, nothing, cost_weight, multipliers], [hessian]),
                "no_nlp_grad": True,
                "calc_lam_p": False,
                "print_time": bool(options.get("print_level")),
                "show_eval_warnings": False,
                "ipopt": {"print_level": 0, "sb": "yes", **options},
            },
        )
        found = solver(
            x0=guess / self.scale,
            lbx=self.low / self.scale,
            ubx=self.high / self.scale,
            lbg=np.concatenate([low for _, _, low, _ in self._constraints]),
            ubg=np.concatenate([high for _, _, _, high in self._constraints]),
        )
        stats = solver.stats()
        status = stats["return_status"]
        if status == "NonIpopt_Exception_Thrown":  # how Ctrl-C leaves the solver
            raise KeyboardInterrupt
        return Outcome(found["x"].full().ravel() * self.scale, status == "Solve_Succeeded", status, stats["iter_count"])
