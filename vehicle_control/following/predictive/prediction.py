"""A solved horizon, as a function of time."""

from dataclasses import dataclass

import numpy as np

from vehicle_control.following.predictive.problem.model import State


@dataclass(frozen=True)
class Prediction:
    """`states` has a State in SI units and in the path's frame for every `step` seconds from the time `start`."""

    start: float
    step: float
    states: np.ndarray
    inputs: np.ndarray  # in the model's units
    shortfall: float  # the share of the planned speed that it soon gives up, to stay within its limits

    def at(self, t: float) -> State:
        """The twist and its rates are exact, and the pose is interpolated. Past the end, the last state holds."""
        position = min(max((t - self.start) / self.step, 0.0), len(self.states) - 1.0)
        index = min(int(position), len(self.states) - 2)
        share, (first, second) = position - index, self.states[index : index + 2].tolist()
        values = [old + share * (new - old) for old, new in zip(first, second, strict=True)]
        for i in range(3, 6):
            values[i] = first[i] + share * self.step * (first[i + 3] + values[i + 3]) / 2
        return State(*values)

    def shifted(self, start: float) -> tuple[np.ndarray, np.ndarray]:
        """States and inputs for a horizon that begins at `start`. Past the end, the pose goes on as it was going."""
        rows = np.arange(len(self.states)) + (start - self.start) / self.step
        index = np.minimum(rows.astype(int), len(self.inputs) - 1)
        change, share = self.states[index + 1] - self.states[index], (rows - index)[:, None]
        states = self.states[index] + change * np.minimum(share, 1.0)
        states[:, :3] += change[:, :3] * np.maximum(share - 1.0, 0.0)
        return states, self.inputs[index[:-1]]
