"""Against motion in closed form, with no plant."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.signal import lsim

from vehicle_control.estimation.estimator import Estimator
from vehicle_control.signals import CornerCommand, GnssSample, ImuSample, JointSample, SensorFrame
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.suspension import load_transfer
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict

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


def test_parked_on_a_slope_nothing_moves_though_the_imu_drifts():
    noise, estimator = np.random.default_rng(0).standard_normal((6000, 10)), Estimator(SEDAN)
    for i, n in enumerate(noise.tolist()):
        t, drift = i / 100, 0.002 * i / 6000
        imu = ImuSample(t, 1.9 + 0.05 * n[0] + 50 * drift, 0.9 + 0.05 * n[1], 9.58, *(drift + 1e-3 * v for v in n[3:6]))
        state = estimator.step(
            SensorFrame(imu, JointSample(t, [0.0] * 4, [0.04 * v for v in n[6:]], [np.nan] * 4)), None, 0.01
        )
        assert np.hypot(state.vx, state.vy) < 0.02
    assert np.hypot(state.x, state.y) < 0.005
    assert estimator.health().values["at rest"]
    assert (state.pitch, state.roll) == pytest.approx((-np.arcsin(2.0 / 9.81), np.arcsin(0.9 / 9.6)), abs=0.01)


def weave(stiffness, noise, bank=0.0, rate=100, seconds=40):
    """A planar IMU on the linear single-track model at 20 m/s. Returns the estimator, its states and the true vy."""
    own = SingleTrack.of(SEDAN)
    real = replace(own, front_stiffness=stiffness * own.front_stiffness, rear_stiffness=stiffness * own.rear_stiffness)
    (dynamics, effect), t = real.state_space(20.0), np.arange(seconds * rate) / rate
    steer = 0.02 * np.tanh(3 * np.sin(t))
    inputs = np.c_[effect[:, 0], [-9.81 * bank, 0.0]]
    vy, yaw_rate = lsim((dynamics, inputs, np.eye(2), np.zeros((2, 2))), np.c_[steer, np.ones_like(t)], t)[1].T
    ay = (np.gradient(vy, t) + 20 * yaw_rate + 9.81 * bank) * (1 + 9.81 * load_transfer(SEDAN).roll_per_ay)
    errors = noise * np.random.default_rng(2).standard_normal((2, len(t))) * [[0.8], [0.005]]
    estimator, states = Estimator(load_vehicle("sedan", {"sensors.imu.rate": rate})), []
    for now, angle, side, turning, true_rate in zip(
        t, steer, ay + errors[0], yaw_rate + errors[1], yaw_rate, strict=True
    ):
        speeds = [(20 - corner.y * true_rate) / 0.32 for corner in SEDAN.corners]
        joints = JointSample(now, [angle, angle, 0.0, 0.0], speeds, [np.nan] * 4)
        imu = ImuSample(now, np.nan, side, np.nan, np.nan, np.nan, turning)
        states.append(estimator.step(SensorFrame(imu, joints), None, 1 / rate))
    return estimator, states, vy


@pytest.mark.parametrize("stiffness", [0.7, 1.3])
def test_a_wrong_tyre_model_leaves_the_speed_alone_and_is_corrected(stiffness):
    _, states, vy = weave(stiffness, noise=0.0, bank=0.05, rate=25)
    assert max(abs(state.vx - 20) for state in states) < 0.03
    assert np.abs([state.vy for state in states] - vy)[500:].mean() < 0.025  # the file's tyres are 0.04 to 0.08 m/s off


def test_vibration_does_not_pass_for_soft_tyres():
    quiet, shaken = (weave(1.0, noise)[0].health().values["rear stiffness over the file's"] for noise in (0, 1))
    assert shaken == pytest.approx(quiet, rel=0.2)


@pytest.mark.parametrize(("every", "ax_lag", "bank"), [(1, 0, 0.0), (4, 25, 0.0), (4, 0, 0.1)])
def test_an_unfitted_file_beats_the_kinematic_guess_on_the_race_car(public_data, every, ax_lag, bank):
    log = np.genfromtxt(public_data / "logs" / "race_car.csv", delimiter=",", names=True, max_rows=9000)
    log["ax"] = np.roll(log["ax"], ax_lag)
    log["ay"] -= 9.81 * bank * np.tanh(np.convolve(log["ay"], np.ones(200) / 200, "same") / 3)  # banked into each bend
    body = {"mass": 982, "cog_to_front": 1.33, "cog_to_rear": 1.07}
    car = vehicle_from_dict({"body": body, "axles": {"track": 1.35}, "sensors": {"imu": {"rate": 100 / every}}})
    estimator, log, sideslip = Estimator(car), log[::every], []
    for t, ax, ay, yaw_rate, left, right, vx, _ in log.tolist():
        speeds = [(vx - corner.y * yaw_rate) / corner.tyre.radius for corner in car.corners]
        imu, joints = (
            ImuSample(t, ax, ay, *[np.nan] * 3, yaw_rate),
            JointSample(t, [left, right, 0, 0], speeds, [np.nan] * 4),
        )
        state = estimator.step(SensorFrame(imu, joints), None, every / 100)
        sideslip.append(state.vy / state.vx)
    kinematic = 1.07 / 2.4 * np.tan((log["steer_fl"] + log["steer_fr"]) / 2)
    ours, guess = (np.sqrt(np.mean((each - log["vy"] / log["vx"]) ** 2)) for each in (sideslip, kinematic))
    assert ours < 0.6 * guess
