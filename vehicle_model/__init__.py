"""Vehicle parameters and physical models."""

from typing import TYPE_CHECKING

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
from vehicle_model.resources import lazy_exports

if TYPE_CHECKING:
    from vehicle_model.errors import InputError
    from vehicle_model.files.schema import Section
    from vehicle_model.parameters.vehicle import Vehicle
    from vehicle_model.vehicle_file import load_vehicle

# Each is imported on first use, so that importing the package needs only the standard library.
_EXPORTS = {
    "load_vehicle": "vehicle_file",
    "Vehicle": "parameters.vehicle",
    "Section": "files.schema",
    "InputError": "errors",
}
__all__ = ["InputError", "Section", "Vehicle", "load_vehicle"]
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
