"""A quick share of the stopping property. `fourcorner stop-check` runs any number of cases."""

import json

import pytest

from vehicle_control.monitor.core import Monitor
from vehicle_tools.evidence.stops.cases import Case
from vehicle_tools.evidence.stops.judge import judge, judge_drawn


@pytest.mark.parametrize("number", range(12))
def test_it_stops_with_any_one_false_signal_or_dead_stage(number):
    assert judge_drawn((1, number)).breaches == []


def test_the_property_fails_without_the_monitor(monkeypatch):
    case = Case((4.0, 0.0, 0.0), 4.0, 0.0, 2.0, False, "inverted:wheels@1.5", "none", 0.0, 0)
    monkeypatch.setattr("vehicle_tools.evidence.stops.judge.LONGEST_STOP", 3.0)
    assert judge("sedan", case).breaches == []
    monkeypatch.setattr(Monitor, "step", lambda self, frame, *_: frame)
    assert judge("sedan", case).breaches


def test_the_command_prints_each_case(fourcorner):
    status, out, _ = fourcorner("stop-check", "--cases", 1, "--first", 3, "--seed", 1, "--workers", 1, "--json")
    assert (status, [(row["number"], row["passed"]) for row in json.loads(out)]) == (0, [(3, True)])
