"""The fusion on a drive that is known in closed form, with dead reckoning that drifts."""

import cmath
from math import degrees, inf, nan, remainder, tau

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.estimation.pose.fusion import PoseFusion
from vehicle_control.estimation.pose.records import PoseSample, PoseStatus
from vehicle_control.signals import VehicleState
from vehicle_model.parameters.sensors import PoseSource

DT, START, START_YAW = 0.01, complex(350.0, -120.0), 2.9
COURSE, SCALE, BIAS = 0.01, 0.02, 0.001  # of the dead reckoning


def on_circle(t, speed, yaw_rate):
    return speed * (cmath.rect(1.0, yaw_rate * t) - 1) / (1j * yaw_rate)


class Drive:
    """A circle at a steady speed. `spoil(t, sample)` gives what is sent in place of the sample taken at t."""

    def __init__(self, seconds=20.0, speed=15.0, yaw_rate=0.15, spoil=lambda t, sample: sample, seed=0, **keys):
        source, random = PoseSource.model_validate(keys), np.random.default_rng(seed)
        fusion, under_way, self.poses, errors = PoseFusion(source, DT), {}, [], []
        velocity = cmath.rect(speed / (1 + SCALE), -COURSE)
        reckoned_rate = yaw_rate - BIAS * bool(speed)
        for i in range(round(seconds / DT)):
            t, yaw = i * DT, START_YAW + yaw_rate * i * DT
            position = START + on_circle(t, speed, yaw_rate) * cmath.rect(1.0, START_YAW)
            if i % 10 == 0:
                seen = (
                    position + complex(source.x, source.y) * cmath.rect(1.0, yaw) + complex(*random.normal(0, 0.02, 2))
                )
                heading = remainder(yaw + source.mounting_yaw + random.normal(0, 0.0035), tau)
                stamp = t + source.delay * (source.stamp == "published")
                sample = PoseSample(stamp, seen.real, seen.imag, heading, [4e-4, 0.0, 4e-4], 1.2e-5)
                under_way[i + round(source.delay / DT)] = spoil(t, sample)
            odom = on_circle(t, velocity, reckoned_rate)
            state = VehicleState(
                t, odom.real, odom.imag, reckoned_rate * t, velocity.real, velocity.imag, reckoned_rate
            )
            self.poses.append(pose := fusion.step(state, under_way.pop(i, None), not speed, DT))
            errors.append((complex(pose.x, pose.y) - position, remainder(pose.yaw - yaw, tau)))
        self.t = np.arange(len(errors)) * DT
        self.miss, self.yaw_miss = (np.array(column) for column in zip(*errors, strict=True))

    def worst(self, since=3.0, until=inf):
        return np.abs(self.miss[(self.t >= since) & (self.t < until)]).max()

    def statuses(self, since, until=inf):
        return {pose.status for pose in self.poses if since <= pose.t < until}


def changed(sample, **values):
    return PoseSample(**{name: values.get(name, getattr(sample, name)) for name in PoseSample.__slots__})


@pytest.mark.parametrize(
    "keys",
    [{}, {"delay": 0.4}, {"stamp": "published", "delay": 0.2}, {"x": -1.2, "y": 0.4, "mounting_yaw": 1.57}],
    ids=str,
)
def test_the_pose_is_better_than_a_fix_whatever_the_delay_and_lever_arm(keys):
    drive = Drive(**keys)
    assert np.sqrt(np.mean(np.abs(drive.miss[300:]) ** 2)) < 0.028  # that of one fix
    assert degrees(np.abs(drive.yaw_miss[300:]).max()) < 0.2
    assert drive.statuses(1.0) == {PoseStatus.TRACKING}
    assert np.abs(np.diff([pose.yaw for pose in drive.poses[100:]])).max() < 0.01  # it counts turns
    last = drive.poses[-1]
    assert (last.vx, last.vy) == pytest.approx((15.0, 0.0), abs=0.05)  # dead reckoning says 14.7 and -0.15


def test_an_outage_is_bridged_with_the_drift_that_was_learnt():
    drive = Drive(28.0, spoil=lambda t, sample: None if 20 <= t < 25 else sample)
    assert drive.worst() < 0.25  # plain dead reckoning would be 1.7 m off
    assert drive.statuses(20.5, 25.0) == {PoseStatus.BRIDGING}
    assert drive.statuses(25.2) == {PoseStatus.TRACKING}
    end = drive.poses[2500]
    assert end.age == pytest.approx(5.0, abs=0.1)
    assert abs(drive.miss[2500]) < 3 * end.deviation
    assert np.abs(np.diff(drive.miss[300:])).max() < 0.04


@pytest.mark.parametrize("speed", [0.5, 15.0])
def test_positions_alone_give_the_heading_once_the_vehicle_has_moved(speed):
    drive = Drive(speed=speed, heading=None, x=0.5, spoil=lambda t, s: changed(s, x=s.x + 9.0 * (t == 0.1)))
    assert drive.poses[12].status == PoseStatus.ALIGNING
    assert drive.statuses(2.0) == {PoseStatus.TRACKING}
    assert drive.worst(5.0) < 0.06
    assert degrees(np.abs(drive.yaw_miss[1000:]).max()) < 1.5  # the course offset, 0.6°, cannot be seen


def test_at_rest_positions_alone_give_no_heading():
    assert Drive(3.0, speed=0.0, yaw_rate=1e-9, heading=None).statuses(0.1) == {PoseStatus.ALIGNING}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t, s: changed(s, y=s.y + 30.0) if round(t * 10) % 5 == 4 else s,
        lambda t, s: changed(s, x=s.x + 0.5) if 8 <= t < 8.8 else s,
        lambda t, s: changed(s, yaw=s.yaw + 3.14) if round(t * 10) % 7 == 6 else s,
        lambda t, s: changed(s, x=0.0, y=0.0) if 8 <= t < 10 else s,
        lambda t, s: changed(s, x=s.x + 40.0) if t == 0 else s,
        lambda t, s: changed(s, t=s.t - 0.3) if round(t * 10) % 5 == 4 else s,
    ],
    ids=["spikes", "burst", "heading flips", "stalled", "first fix", "out of order"],
)
def test_outliers_do_not_move_the_pose(spoil):
    drive = Drive(12.0, spoil=spoil)
    assert drive.worst(1.5) < 0.12
    assert degrees(np.abs(drive.yaw_miss[150:]).max()) < 0.4


@pytest.mark.parametrize(("speed", "keys"), [(15.0, {}), (15.0, {"heading": None}), (1.5, {})], ids=str)
def test_a_lasting_jump_is_taken_up_gently(speed, keys):
    drive = Drive(26.0, speed, spoil=lambda t, s: changed(s, y=s.y + (t >= 8)), **keys)
    assert abs(drive.miss[-1] - 1j) < 0.06
    assert all(pose.usable for pose in drive.poses[300:])
    by_second = drive.miss[300::100]
    assert np.abs(np.diff(by_second)).max() < min(0.4, 0.14 * speed)  # m/s
    assert np.abs(np.diff(by_second, 2)).max() < 0.3  # m/s²
    assert np.abs(np.diff(drive.miss[300:])).max() < 0.05


def test_a_large_jump_is_reported_on_the_move_and_taken_at_rest():
    def spoil(t, sample):
        return changed(sample, x=sample.x + 20.0 * (t >= 3))

    moving = Drive(6.0, spoil=spoil)
    assert moving.statuses(4.3) == {PoseStatus.DISPLACED}
    assert np.abs(np.diff(moving.miss[100:])).max() < 0.05
    standing = Drive(6.0, speed=0.0, yaw_rate=1e-9, spoil=spoil)
    assert standing.poses[-1].status == PoseStatus.TRACKING
    assert abs(standing.miss[-1] - 20.0) < 0.03


@pytest.mark.parametrize("value", [0.0, -1.0, nan, 1e308, inf, 1e-300])
@pytest.mark.parametrize("since", [0.0, 3.0])
def test_absurd_covariances_do_no_harm(value, since):
    def spoil(t, sample):
        return changed(sample, position_covariance=[value] * 3, yaw_variance=value) if t >= since else sample

    drive = Drive(6.0, spoil=spoil)
    assert drive.worst(2.0) < 0.06
    assert drive.statuses(0.2) == {PoseStatus.TRACKING}


def test_a_source_that_reports_its_degradation_counts_for_less():
    def spoil(t, s):
        return changed(s, y=s.y + 0.6, position_covariance=[0.5, 0.0, 0.5]) if 10 <= t < 13 else s

    assert Drive(16.0, spoil=spoil).worst() < 0.2


def test_a_heading_with_a_huge_variance_is_not_used():
    drive = Drive(8.0, spoil=lambda t, s: changed(s, yaw=0.0, yaw_variance=1e6))
    assert drive.worst() < 0.06
    assert degrees(np.abs(drive.yaw_miss[300:]).max()) < 1.5


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(), min_size=8, max_size=8), st.integers(0, 10), st.integers(1, 5))
def test_the_estimate_stays_finite_and_recovers_whatever_is_sent(values, first, count):
    def spoil(t, sample):
        wild = PoseSample(sample.t if values[0] > 0 else values[0], *values[1:4], values[4:7], values[7])
        return wild if first <= round(t * 10) < first + count else sample

    drive = Drive(4.0, spoil=spoil)
    assert np.isfinite([[p.x, p.y, p.yaw, p.vx, p.vy, p.yaw_rate, *p.covariance] for p in drive.poses]).all()
    assert drive.worst(3.5) < 0.08
