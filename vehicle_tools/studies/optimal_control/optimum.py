"""A solution that can be trusted: solved, driven forward, and refined until the two agree."""

from dataclasses import dataclass, replace

from vehicle_tools.studies.optimal_control.solve import Solution, Task, solve
from vehicle_tools.studies.optimal_control.verification import TOLERANCE, ForwardRun, run_forward

_REFINEMENTS = ((1.5, False), (1.5, True), (2.25, True))  # factor on the intervals, and whether to be wary
_WARM_ITERATIONS = 50


@dataclass(frozen=True)
class Optimum:
    solution: Solution
    run: ForwardRun | None  # absent if the solver did not converge

    @property
    def confirmed(self) -> bool:
        return self.run is not None and self.run.confirmed

    @property
    def objective(self) -> float:
        """NaN unless it is confirmed."""
        return self.solution.objective if self.confirmed else float("nan")

    @property
    def verdict(self) -> str:
        if self.run is None:
            return f"did not converge: {self.solution.status} after {self.solution.iterations} iterations"
        faults = self.run.breaches + [f"within {TOLERANCE:.0%} of the optimiser"] * (self.run.error > TOLERANCE)
        if faults:
            return f"not confirmed; the forward run fails: {', '.join(faults)}"
        return "confirmed, with wider margins" if self.solution.task.wary else "confirmed"


def _solve_from(task: Task, intervals: int, start: Solution | None, max_iterations: int) -> Solution:
    """A start that does not help soon is worse than none."""
    if start is not None:
        solution = solve(task, intervals, start, min(max_iterations, _WARM_ITERATIONS))
        if solution.converged:
            return solution
    return solve(task, intervals, None, max_iterations)


def find_optimum(task: Task, intervals: int = 40, max_iterations: int = 300, start: Solution | None = None) -> Optimum:
    """`start` is a solution with fewer actuators, say."""
    solution = _solve_from(task, intervals, start, max_iterations)
    if not solution.converged:
        return Optimum(solution, None)
    found = Optimum(solution, run_forward(solution))
    for factor, wary in _REFINEMENTS:
        if found.confirmed:
            break
        finer = _solve_from(replace(task, wary=wary), round(factor * intervals), found.solution, max_iterations)
        if finer.converged:
            found = Optimum(finer, run_forward(finer))
    return found
