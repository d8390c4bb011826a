"""The rule by which a fitted value is kept, on models that are known in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_tools.identify.fitting import NO_BETTER, Fit, Unknown
from vehicle_tools.identify.steering import response

T = np.arange(1200) / 20


def fit_gains(shapes, truths, seed=0, **options):
    """Of a sum of known shapes, with noise. All gains start at 1."""
    measured = np.dot(truths, shapes) + 0.1 * np.random.default_rng(seed).standard_normal(len(T))
    unknowns = [Unknown(str(i), 1.0, 2.0, 0.3, **options.get(f"of_{i}", {})) for i in range(len(shapes))]
    fit = Fit(lambda values: (measured - np.dot([values[u.key] for u in unknowns], shapes))[None], [0.0], 60.0)
    return fit.run(unknowns, {}, lambda _: {})


@given(st.integers(0, 1000), st.floats(1.3, 3.0))
def test_a_wrong_start_is_replaced_and_a_right_one_is_not(seed, truth):
    wrong, right = fit_gains([np.sin(T), np.sin(2.3 * T)], [truth, 1.0], seed)
    assert wrong.status == "determined" and wrong.value == pytest.approx(truth, abs=0.03)
    assert (right.status, right.value) == ("confirmed", 1.0)


def test_what_only_one_moment_shows_is_not_kept_however_narrow_its_interval():
    once, again = (np.exp(-(((T - at) / 0.3) ** 2)) for at in (31.5, 10.5))
    (lone,), (repeated,) = fit_gains([5 * once], [2.0]), fit_gains([5 * (once + again)], [2.0])
    assert 1.7 < lone.low < lone.high < 2.3 and (lone.value, lone.note) == (1.0, NO_BETTER)
    assert repeated.value == pytest.approx(2.0, abs=0.05)


def test_of_two_that_cannot_be_told_apart_neither_is_kept_unless_one_is_the_reference():
    twins = [np.sin(T)] * 2
    assert [each.value for each in fit_gains(twins, [1.0, 2.0])] == [1.0, 1.0]
    anchored = fit_gains(twins, [1.0, 2.0], of_0={"reference": True})
    assert [each.value for each in anchored] == pytest.approx([1.0, 2.0], abs=0.02)


@given(st.floats(0.01, 0.3), st.floats(0.0, 0.2), st.floats(0.5, 20.0))
def test_the_actuator_ramps_at_its_rate_and_then_closes_in_by_its_lag(lag, dead_time, rate):
    t = np.arange(700) / 100
    since, ramping = np.maximum(t - 4.9 - dead_time, 0.0), max(1 / rate - lag, 0.0)
    expected = np.where(since < ramping, rate * since, 1 - (1 - rate * ramping) * np.exp((ramping - since) / lag))
    assert response(1.0 * (t > 4.895), lag, dead_time, rate, 0.01) == pytest.approx(expected, abs=1e-9)
