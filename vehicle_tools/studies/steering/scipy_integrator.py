"""The same systems through SciPy's `solve_ivp`: the independent check on our integrator, and its speed baseline."""

import casadi as ca
import numpy as np
from scipy.integrate import solve_ivp

from vehicle_model.kernel import Kernel
from vehicle_tools.studies.steering.integrator import Margin, System, Trajectory


def _call(kernel: Kernel, state: np.ndarray) -> np.ndarray:
    kernel.inputs[0][:] = state
    kernel.run()
    return kernel.outputs[0].copy()


class SolveIvp:
    def __init__(self, system: System, tolerance: float, method: str, compiled: bool = False) -> None:
        given = [system.state, system.parameters]
        self._rates, self._outputs = (
            Kernel(ca.Function(f"{system.name}_{name}", given, [ca.densify(value)], {"cse": True}), compiled)
            for name, value in (("rates", system.rates), ("outputs", system.outputs))
        )
        scale = np.array(system.scale)
        self._settings = {
            "method": method,
            "rtol": tolerance,
            "atol": tolerance * scale,
            "max_step": system.longest_step,
        }

    def run(
        self, start: np.ndarray, parameters: np.ndarray, duration: float, margin: Margin | None = None
    ) -> Trajectory:
        self._rates.inputs[1][:] = self._outputs.inputs[1][:] = parameters

        def event(t: float, state: np.ndarray) -> float:
            return margin(_call(self._outputs, state).tolist()) if margin else 1.0

        event.terminal = True  # type: ignore[attr-defined]
        events = event if margin else None
        path = solve_ivp(lambda t, x: _call(self._rates, x), (0, duration), start, events=events, **self._settings)
        if not path.success:
            raise ArithmeticError(path.message)
        return Trajectory(path.t, np.array([_call(self._outputs, state) for state in path.y.T]), path.y[:, -1])
