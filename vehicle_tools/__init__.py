"""Command line, logs, reports and studies."""

from typing import TYPE_CHECKING

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
from vehicle_model.resources import lazy_exports

if TYPE_CHECKING:
    from vehicle_tools.logs.reading import read_signals
    from vehicle_tools.report.run_report import run_page
    from vehicle_tools.runs.files import save_run

# Each is imported on first use, so that importing the package needs only the standard library.
_EXPORTS = {
    "run_page": "report.run_report",
    "save_run": "runs.files",
    "read_signals": "logs.reading",
}
__all__ = ["read_signals", "run_page", "save_run"]
__getattr__, __dir__ = lazy_exports(__name__, _EXPORTS)
