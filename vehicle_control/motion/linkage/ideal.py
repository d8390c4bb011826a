"""The controllers in continuous time, for exact states and instant motors (Kuslits 2022, ch. 4).

An input is one axle's differential force: the right wheel's traction force, and the opposite of the left one's.
"""

from typing import NamedTuple

import numpy as np

from vehicle_model.steering.linkage import DIFFERENTIAL, OUTPUTS, LinkageModel


class Tracker(NamedTuple):
    """Inputs = feedforward · (sideslip, yaw rate wanted) − feedback · state. The first axis is the speed's."""

    feedback: np.ndarray
    feedforward: np.ndarray
    poles: np.ndarray  # of the closed loop
    residues: np.ndarray  # at each pole, of the response of sideslip and of yaw rate to its own reference

    def gains(self, frequencies: np.ndarray) -> np.ndarray:
        """Magnitude of those two responses, by speed, output and frequency (Hz)."""
        return np.abs(self.residues @ (1 / (2j * np.pi * frequencies - self.poles[:, :, None])))


def lq_tracker(
    model: LinkageModel, speeds: np.ndarray, weights: np.ndarray, design: np.ndarray | None = None
) -> Tracker:
    """The LQ regulator at each speed, with the feed-forward that leaves no steady error.

    The stable eigenvectors of the Hamiltonian matrix solve the Riccati equation and are the closed loop's modes,
    so one batched decomposition gives the gains and the frequency responses. Raises LinAlgError if there are none.
    """
    linear = [model.linearise(speed, design=design) for speed in speeds]
    a, b = np.array([pair[0] for pair in linear]), np.array([pair[1] for pair in linear]) @ DIFFERENTIAL
    weighted = b.transpose(0, 2, 1) / (2 * weights[6:, None])  # two wheels pay for each input
    hamiltonian = np.empty((len(a), 12, 12))
    hamiltonian[:, :6, :6], hamiltonian[:, :6, 6:] = a, -b @ weighted
    hamiltonian[:, 6:, :6], hamiltonian[:, 6:, 6:] = -np.diag(weights[:6]), -a.transpose(0, 2, 1)
    values, vectors = np.linalg.eig(hamiltonian)
    stable = np.argsort(values.real, axis=1)[:, :6]
    poles, vectors = np.take_along_axis(values, stable, 1), np.take_along_axis(vectors, stable[:, None, :], 2)
    if not (poles.real < 0).all():
        raise np.linalg.LinAlgError("the traction forces cannot stabilise the vehicle")
    to_modes = np.linalg.inv(vectors[:, :6])
    feedback = (weighted @ vectors[:, 6:] @ to_modes).real
    seen, excited = vectors[:, OUTPUTS], to_modes @ b
    feedforward = -np.linalg.inv((seen / poles[:, None, :] @ excited).real)
    return Tracker(feedback, feedforward, poles, seen * (excited @ feedforward).transpose(0, 2, 1))


class AngleResponse(NamedTuple):
    """The front steer angle's response to the front input, as a first-order lag with its slowest pole."""

    gain: float  # rad/N
    time_constant: float  # s; both are negative where the linkage does not centre itself

    @classmethod
    def of(cls, model: LinkageModel, speed: float, design: np.ndarray | None = None) -> "AngleResponse":
        a, b = model.linearise(speed, design=design)
        moving = np.flatnonzero(np.abs(a[[4, 5, 2, 3, 4, 5]]).sum(axis=1))  # leaves out an axle that is fixed
        a, b = a[np.ix_(moving, moving)], b[moving]
        poles = np.linalg.eigvals(a)
        slowest = poles[np.argmin(np.abs(poles.real))].real
        return cls(float(-np.linalg.solve(a, b @ DIFFERENTIAL[:, 0])[0]), float(-1 / slowest))

    def pi_gains(self, wanted: float) -> tuple[float, float]:
        """Gain (N/rad) and reset time (s) that cancel the pole, and leave a loop with the `wanted` time constant.

        An unstable pole cannot be cancelled, and is mirrored.
        """
        return self.time_constant / (self.gain * wanted), abs(self.time_constant)
