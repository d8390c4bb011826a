"""Reports: each is one HTML file that needs no network.

page = Page("Sweep of mass", "12 runs", passed=True)
page.section("Results")
page.table(("Mass", "Clearance", "Verdict"), [(1600, 0.18, True)])
page.charts(Chart("Clearance", "m", [Series("sedan", masses, clearances, "marked")], x_label="mass (kg)"))
add_drives(page, [drive_of(result, result.setup.controller) for result in results])
page.write(folder / "report.html")
"""

from vehicle_tools.report.chart import Chart, Series
from vehicle_tools.report.drive import Drive, drive_of
from vehicle_tools.report.drive_sections import add_drives
from vehicle_tools.report.page import Link, Page

__all__ = ["Chart", "Drive", "Link", "Page", "Series", "add_drives", "drive_of"]
