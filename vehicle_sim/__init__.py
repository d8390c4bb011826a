"""Plants, sensors, roads, scenarios and the closed loop."""

from typing import TYPE_CHECKING

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
from vehicle_model.resources import lazy_exports

if TYPE_CHECKING:
    from vehicle_sim.api.runs import Result, simulate
    from vehicle_sim.api.simulator import Observation, Simulator
    from vehicle_sim.plants import Truth

# Each is imported on first use, so that importing the package needs only the standard library.
_EXPORTS = {
    "simulate": "api.runs",
    "Result": "api.runs",
    "Simulator": "api.simulator",
    "Observation": "api.simulator",
    "Truth": "plants",
}
__all__ = ["Observation", "Result", "Simulator", "Truth", "simulate"]
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
