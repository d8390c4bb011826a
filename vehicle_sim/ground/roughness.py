"""Random roughness after ISO 8608, as a function of position."""

import math

import numpy as np

from vehicle_model.parameters import Vehicle

REFERENCE_FREQUENCY = 0.1  # cycles/m
DENSITY = {"a": 16e-6, "b": 64e-6, "c": 256e-6, "d": 1024e-6, "e": 4096e-6}  # m³, each class's mean at that frequency
# Cycles/m. The standard's band ends at 2.83; a straight line meets oblique waves at less than their own frequency.
BAND = (0.011, 8.0)
WAVES = 256  # 27 an octave
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps by this share of a half turn spread the directions of every octave evenly
_STREAM = 8608  # keeps these draws apart from the others of a run's seed


def contact_length(vehicle: Vehicle) -> float:
    """The mean chord (m) that the tyres' static deflection cuts from their circles."""
    chords = (math.sqrt(8 * c.tyre.radius * c.static_load / c.tyre.vertical_stiffness) for c in vehicle.corners)
    return sum(chords) / 4


class Roughness:
    """An isotropic sum of plane waves.

    Along any straight line its spectrum is the class's, G(n) = G₀ (n / n₀)⁻². Two tracks share the waves that are long
    against the distance between them. Heights are averaged over `contact` (m), as a tyre envelops shorter waves.
    """

    def __init__(self, road_class: str, seed: int, contact: float = 0.0) -> None:
        random = np.random.default_rng([seed, _STREAM])
        edges = np.geomspace(*BAND, WAVES + 1)
        wavenumbers = math.tau * edges[:-1] * (edges[1] / edges[0]) ** random.random(WAVES)
        directions = math.pi * (random.random() + _GOLDEN * np.arange(WAVES))
        # A line sees 2/π of the density that the waves have at their own frequency.
        variances = math.pi / 2 * DENSITY[road_class] * REFERENCE_FREQUENCY**2 * -np.diff(1 / edges)
        self._amplitudes = np.sqrt(2 * variances) * np.exp(-((wavenumbers * contact) ** 2) / 24)
        self._vectors = wavenumbers * np.array([np.cos(directions), np.sin(directions)])
        self._slopes = (self._amplitudes * self._vectors).T
        self._phases = random.uniform(0.0, math.tau, WAVES)

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Heights (m) and their gradients, for rows of x and y."""
        phases = points @ self._vectors + self._phases
        # Single precision resolves one turn to a nanometre of height, and its sine is several times as fast.
        phases = (phases - math.tau * np.rint(phases * (1 / math.tau))).astype(np.float32)
        return np.sin(phases) @ self._amplitudes, np.cos(phases) @ self._slopes
