"""Telling one's own stall from another stage's silence."""

from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.stalls import StallWatch
from vehicle_model.vehicle_file import load_vehicle

SEDAN = load_vehicle("sedan")


def ticks(gaps, clock_runs=True):
    watch = StallWatch(SEDAN)
    return [(watch.tick(t, t * clock_runs), watch.recovering, watch.too_long) for t in accumulate(gaps, initial=0.0)]


def test_a_short_stall_defers_the_verdict_by_three_cycles_and_a_long_one_does_not():
    after = ticks([0.01, 0.12, 0.011, 0.011, 0.011])
    assert [recovering for _, recovering, _ in after] == [False, False, True, True, True, False]
    assert after[2][0] == pytest.approx(0.12)
    assert ticks([0.01, 0.3])[-1] == (pytest.approx(0.31 - 0.01), False, True)


def test_a_simulator_that_waits_is_no_stall():
    assert ticks([0.01, 5.0], clock_runs=False)[-1] == (0.0, False, False)


@given(st.lists(st.floats(0.01, 0.2), min_size=4, max_size=30))
def test_no_pattern_of_stalls_keeps_the_watchdogs_off(gaps):
    assert "DDDDD" not in "".join("D" if recovering else "." for _, recovering, _ in ticks(gaps))
