"""The files that `analyze` writes for one log or several."""

from collections.abc import Sequence
from pathlib import Path

from vehicle_tools.analysis.report import analysis_page
from vehicle_tools.analysis.summary import Analysis
from vehicle_tools.logs.files import BLOCK, write_signal_blocks
from vehicle_tools.output import to_json, write_new_file


def write_analyses(folder: Path, analyses: Sequence[Analysis]) -> None:
    """Write the report, the metrics and each log's signals into `folder`."""
    first, *others = (analysis.summary() for analysis in analyses)
    write_new_file(folder / "metrics.json", to_json({"format_version": 1, **first, "other_logs": others}) + "\n")
    analysis_page(analyses).write(folder / "report.html")
    for number, log in enumerate((analysis.log for analysis in analyses), 1):
        blocks = (log.signals(log.cycles[start : start + BLOCK]) for start in range(0, len(log.cycles), BLOCK))
        write_signal_blocks(folder / ("signals.csv" if number == 1 else f"signals_{number}.csv"), blocks, digits=8)
