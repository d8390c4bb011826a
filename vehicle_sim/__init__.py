"""Plants, sensors, roads, scenarios and the closed loop."""

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
