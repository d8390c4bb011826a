import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.report import Chart, Drive, Link, Page, Series, add_drives
from vehicle_tools.report.run_report import run_page

HOSTILE = '</script><img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def result():
    return simulate(RunConfig(scenario="double_lane_change", settings={"scenario.duration": 2.5}))


def drawn_points(chart):
    data = re.search(r'class="line" stroke="[^"]*" d="([^"]*)"', chart.html())[1]
    return np.cumsum(np.array(re.findall(r"[ml](-?\d+) ?(-?\d+)", data), int), axis=0) / 4


def test_users_text_stays_text():
    page, t = Page(HOSTILE, HOSTILE), np.arange(3.0)
    page.section(HOSTILE, HOSTILE)
    page.warnings([HOSTILE])
    page.tiles([(HOSTILE, HOSTILE, HOSTILE, True)])
    page.table([HOSTILE], [[HOSTILE], [Link(HOSTILE, "javascript:" + HOSTILE)]], folded=HOSTILE)
    page.charts(Chart(HOSTILE, HOSTILE, [Series(HOSTILE, t, t)], HOSTILE, marks=[(1.0, HOSTILE)]))
    add_drives(page, [Drive(HOSTILE, dict.fromkeys(("t", "x", "y", "yaw"), t))])
    html = page.html()
    assert "<img" not in html
    assert 'href="javascript' not in html
    assert json.loads(re.search(r'id="top-view">(.*?)</script>', html)[1])["cars"][0]["name"] == HOSTILE


def test_a_long_signal_is_drawn_small_and_keeps_its_one_spike():
    y = np.zeros(1_000_000)
    y[654_321] = 1.0
    points = drawn_points(Chart("", "", [Series("", np.arange(len(y)), y)]))
    across = (points[points[:, 1].argmin(), 0] - points[0, 0]) / np.ptp(points[:, 0])
    assert len(points) < 1200
    assert across == pytest.approx(0.654321, abs=1e-3)


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=8), st.booleans(), st.booleans())
def test_any_numbers_stay_inside_the_chart(pairs, equal, log):
    chart = Chart("", "", [Series("", *np.reshape([(1.0, 1.0), *pairs], (-1, 2)).T)], equal=equal, log_x=log)
    points = drawn_points(chart)
    assert ((points >= 0) & (points <= (560, 220))).all()


def test_a_run_report_has_its_verdict_and_needs_no_network(result):
    html = run_page(result).html()
    assert not result.passed
    assert re.search(r'<h1>double_lane_change</h1><span class="badge fail"', html)
    assert not re.search(r"https?:|src=|url\(", html)
    for part in ("cones", "reference", "estimated", "Front left", "Steer angle", "Wheel torque"):
        assert part in html


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_top_view_runs_in_a_browser(result, tmp_path):
    run_page(result).write(tmp_path / "report.html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    command = [
        "chromium",
        *flags.split(),
        f"--user-data-dir={tmp_path}",
        (tmp_path / "report.html").as_uri() + "#t=1.25",
    ]
    page = subprocess.run(command, capture_output=True, text=True, timeout=300).stdout
    assert '<path class="cursor" d="M297 8V186">' in page  # half way along a time chart, and drawn last
