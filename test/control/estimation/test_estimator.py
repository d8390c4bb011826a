"""Against motion in closed form, with no plant."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vehicle_control.estimation.estimator import Estimator
from vehicle_control.signals import CornerCommand, GnssSample, ImuSample, JointSample, SensorFrame
from vehicle_model.suspension import load_transfer
from vehicle_model.vehicle_file import load_vehicle

SEDAN = load_vehicle("sedan")
PITCH = load_transfer(SEDAN).pitch_per_ax


def straight(t, speed, ax=0.0, spin=(1, 1, 1, 1), gnss=None, yaw_bias=0.0):
    imu = ImuSample(t, ax - 9.81 * PITCH * ax, 0.0, 9.81, 0.0, 0.0, yaw_bias)
    return SensorFrame(imu, JointSample(t, [0.0] * 4, [speed / 0.32 * s for s in spin], [np.nan] * 4), gnss)


def feed(frames):
    estimator = Estimator(SEDAN)
    return [estimator.step(frame, None, 0.01) for frame in frames]


def test_standing_still_gives_the_gyroscopes_bias():
    state = feed(straight(i / 100, 0.0, yaw_bias=0.002) for i in range(200))[-1]
    assert state.imu_bias[2] == pytest.approx(0.002, rel=0.05)
    assert abs(state.yaw) < 3e-4


@pytest.mark.parametrize("spin", [(1.5, 1.5, 1, 1), (0, 0, 0, 1)])
def test_spinning_and_locked_wheels_are_ignored(spin):
    states = feed(straight(i / 100, 20.0, spin=spin if i > 50 else (1,) * 4) for i in range(300))
    assert max(abs(state.vx - 20) for state in states) < 0.02
    assert states[-1].x == pytest.approx(20 * 2.99, rel=1e-3)


def test_a_late_fix_from_any_heading_is_compared_with_its_own_time():
    def frames(stamp_error):
        for i in range(400):
            t, then = i / 100, i / 100 - 0.3
            speed = 10 + 2 * then
            fix = GnssSample(then + stamp_error, speed * np.cos(2.0), speed * np.sin(2.0))
            frame = straight(t, 10 + 2 * t, 2.0, gnss=fix if i >= 30 and i % 10 == 0 else None)
            yield frame if i < 100 else SensorFrame(frame.imu, None, frame.gnss)

    state = feed(frames(0.0))[-1]
    assert (state.vx, state.vy, state.gnss_age) == pytest.approx((17.98, 0, 0.09), abs=0.03)
    assert abs(feed(frames(0.3))[-1].vx - 17.98) > 0.2


def test_uncertainty_grows_without_corrections_and_loads_follow_acceleration():
    first = [straight(i / 100, 10 + 3 * i / 100, 3.0) for i in range(200)]
    states = feed([*first[:100], *(SensorFrame(frame.imu) for frame in first[100:])])
    assert states[-1].twist_covariance[0] > 1.3 * states[99].twist_covariance[0]
    assert np.linalg.eigvalsh(np.reshape(states[-1].twist_covariance, (3, 3))).min() > 0
    shifted = states[99].wheel_load[2] - SEDAN.corners[2].static_load
    assert shifted == pytest.approx(1600 * 3 * 0.52 / 2.8 / 2, rel=0.08)


anything = st.floats() | st.sampled_from([np.nan, np.inf, -1e308, 50.0])


@settings(max_examples=25)
@example([0.0] * 18 + [275.0] + [0.0] * 3)
@given(st.lists(anything, min_size=22, max_size=22))
def test_one_wild_frame_leaves_the_estimate_finite_and_soon_right(v):
    wild = SensorFrame(ImuSample(0.2, *v[:6]), JointSample(v[6], v[7:11], v[11:15], v[15:19]), GnssSample(*v[19:]))
    estimator = Estimator(SEDAN)
    for i in range(40):
        state = estimator.step(wild if i == 20 else straight(i / 100, 15.0), [CornerCommand()] * 4, 0.01)
        assert np.isfinite(np.hstack(astuple(state))).all()
    assert (state.vx, state.vy, state.yaw_rate) == pytest.approx((15, 0, 0), abs=0.1)
    assert state.faults == [0] * 4
