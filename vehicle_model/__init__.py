"""Vehicle parameters and physical models."""

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
