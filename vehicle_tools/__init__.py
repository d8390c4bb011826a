"""Command line, logs, reports and studies."""

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
