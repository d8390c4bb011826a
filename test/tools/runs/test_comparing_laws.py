"""The commands check, compare, limit and series."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_tools.runs.limits import highest_passing

SHORT = ("--set", "scenario.manoeuvre={start: 0.2, hold: 1.2}")


def test_compare_overlays_the_runs_that_run_would_give(fourcorner, tmp_path):
    laws = ("--controller", "force:simple", "--controller", "passive")
    status, out, _ = fourcorner("compare", "step_steer", *laws, *SHORT, "--out", "both")
    fourcorner("run", "step_steer", "--allocator", "simple", *SHORT, "--out", "one")
    runs = json.loads((tmp_path / "both/metrics.json").read_text())["runs"]
    assert runs["force:simple"]["metrics"] == json.loads((tmp_path / "one/metrics.json").read_text())["metrics"]
    assert status == 1 and not runs["passive"]["passed"] and "FAIL" in out
    report = (tmp_path / "both/report.html").read_text(encoding="utf-8")
    for folder in ("force-simple", "passive"):
        assert f"{folder}/report.html" in report and (tmp_path / "both" / folder / "report.html").is_file()


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        (["force"], "at least two"),
        (["force", "force"], "named twice"),
        (["force", "pasive"], "Did you mean 'passive'"),
        (["force:", "passive"], "CONTROLLER:ALLOCATOR"),
        (["force", "passive_linkage"], "needs passive"),
    ],
)
def test_compare_refuses_before_it_writes(fourcorner, tmp_path, laws, message):
    status, _, error = fourcorner("compare", "step_steer", *(word for law in laws for word in ("--controller", law)))
    assert status == 2 and message in error and not any(tmp_path.iterdir())


def test_check_prints_margins_and_fails_an_unstable_design(fourcorner):
    cascade = ("check", "sedan", "--controller", "slip_cascade", "--speed", 20, "--mismatch", "delay=0.3")
    status, out, _ = fourcorner(*cascade)
    assert status == 0 and "slip angle, rear" in out and "UNSTABLE with delay=0.3" in out and "Wheel hop" in out
    damper = ("check", "scale_car", "--controller", "rear_damper", "--speed", 10, "--mismatch", "mass=1.1")
    status, out, _ = fourcorner(
        *damper, "--set", "control.gain_scale=3", "--set", "control.options.rear_damper={blend_start: 1, blend_end: 2}",
        "--set", "rear.tyre.cornering_stiffness=150",
    )  # fmt: skip
    assert status == 1 and "Unstable on the vehicle as its file describes it: rear steering" in out


@pytest.mark.parametrize("wrong", [("--speed", 0), ("--speed", "nan"), ("--speed", 60), ("--mismatch", "mas=2")])
def test_check_refuses_bad_options(fourcorner, wrong):
    status, out, error = fourcorner("check", "sedan", *wrong)
    assert status == 2 and not out and wrong[0].strip("-") in error


@given(st.floats(4.0, 60.0))
def test_the_search_finds_a_threshold_from_either_side(threshold):
    assert min(threshold, 50) - 0.05 <= highest_passing(lambda speed: speed <= threshold, 12, 50, 0.05) <= threshold


def test_the_search_climbs_past_a_gap_and_may_find_nothing():
    assert highest_passing(lambda speed: 11 < speed < 15, 10, 50, 0.05) == pytest.approx(15, abs=0.05)
    assert highest_passing(lambda speed: False, 10, 50, 0.05) is None


def test_limit_finds_the_speed_that_stops_within_a_distance(fourcorner):
    bound = "scenario.criteria={stopping_distance: {max: 6}, distance_ratio: null}"
    arguments = ("--speed", 10, "--set", bound, "--set", "scenario.manoeuvre.start=0.1", "--controller", "passive")
    status, out, _ = fourcorner("limit", "straight_braking", *arguments)
    (row,) = (line.split() for line in out.splitlines() if "own" in line)
    assert status == 0 and 0.88 < float(row[2]) / (2 * 9.81 * 6) ** 0.5 < 1


def test_series_drives_each_amplitude(fourcorner):
    status, out, _ = fourcorner("series", "sine_with_dwell", "--set", "control.steering_ratio=200")
    assert status == 0 and "2 of 2 runs pass" in out
    assert fourcorner("series", "step_steer")[0] == 2
