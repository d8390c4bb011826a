"""The predictive follower's solver against IPOPT, on the problems of a lane change at the limit.

The problems are those that the follower posed in ISO 3888-2, each with its own first guess. IPOPT gets the same
tolerance and first barrier parameter, and the same derivatives as compiled code. Both must find the same cost. The
99th percentile is of the time by the clock.
"""

import time

import casadi as ca
import numpy as np

from vehicle_control.following.predictive.follower import PredictiveFollower
from vehicle_control.following.predictive.problem import solver
from vehicle_control.following.predictive.problem.solver import InterpretedSolver, Problem, Solver
from vehicle_control.following.predictive.problem.transcription import program
from vehicle_model.kernel import compile_function
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.bench import Row

SPEED, ROUNDS, TARGET = 19.4, 3, 4.0
SAME_COST = 0.01  # of one plus the cost


def posed_problems(config: RunConfig) -> tuple[PredictiveFollower, list[Problem]]:
    """The follower of a run, and each problem that it gave its solver."""
    loop, problems = ClosedLoop(prepare(config)), []
    follower = loop.stack.follower.follower
    assert isinstance(follower, PredictiveFollower)
    own = follower.solver

    def noting(problem: Problem) -> np.ndarray | None:
        problems.append(problem)
        return own(problem)

    follower.solver = noting
    loop.run()
    follower.solver = own
    return follower, problems


def ipopt(compiled: bool = True) -> Solver:
    """IPOPT on the follower's problem."""
    nlp, gradient, jacobian, hessian = program()
    x, p = nlp["x"], nlp["p"]
    given = hessian.mx_in()
    functions = [
        ca.Function("nlp_f", [x, p], [nlp["f"]]),
        ca.Function("nlp_g", [x, p], [nlp["g"]]),
        ca.Function("nlp_grad_f", [x, p], [nlp["f"], gradient(x, p)]),
        jacobian,
        ca.Function("nlp_hess_l", given, [ca.triu(hessian(*given)[1])]),
    ]
    cache = {each.name(): (compiled and compile_function(each)) or each for each in functions}
    settings = {"print_level": 0, "sb": "yes", "tol": solver.TOLERANCE, "mu_init": solver.FIRST_BARRIER}
    options = {"cache": cache, "ipopt": settings, "print_time": False, "calc_lam_p": False, "no_nlp_grad": True}
    return InterpretedSolver(ca.nlpsol("ipopt", "ipopt", nlp, options))


def cost_gap(problem: Problem, ours: np.ndarray | None, theirs: np.ndarray | None) -> float:
    """By how much of one plus the other's cost our answer is worse; inf if either failed."""
    if ours is None or theirs is None:
        return np.inf
    nlp = program().nlp
    cost = ca.Function("cost", [nlp["x"], nlp["p"]], [nlp["f"]])
    first, second = (float(cost(each, problem.parameters)) for each in (ours, theirs))
    return (first - second) / (1 + second)


def _timed(solve: Solver, problems: list[Problem]) -> tuple[list[float], list[np.ndarray | None]]:
    times, answers = [], []
    for problem in problems:
        start = time.perf_counter()
        answers.append(solve(problem))
        times.append(1e3 * (time.perf_counter() - start))
    return times, answers


def rows() -> list[Row]:
    config = RunConfig(scenario="obstacle_avoidance", follower="predictive", speed=SPEED, flaws="everyday")
    (follower, problems), baseline = posed_problems(config), ipopt()
    runs = [[_timed(solve, problems) for solve in (follower.solver, baseline)] for _ in range(ROUNDS)]
    ours, theirs = (np.array([run[i][0] for run in runs]) for i in (0, 1))
    gap = max(map(cost_gap, problems, runs[0][0][1], runs[0][1][1]))
    means = [float(each.min(axis=0).mean()) for each in (ours, theirs)]
    slowest = float(np.quantile(ours, 0.99, method="higher"))
    return [
        Row.speedup("predictive solve against IPOPT", means[0], means[1], TARGET, "ms"),
        Row.overhead("predictive solve, 99th percentile against its period", slowest, 1e3 * follower.period, 0.5, "ms"),
        Row.overhead("predictive solve, worst cost against IPOPT's", 1 + gap, 1.0, 1 + SAME_COST, ""),
    ]
