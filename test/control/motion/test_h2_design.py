import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.allocation.allocators.eigenforms import eigenform_matrix
from vehicle_control.motion.h2 import design as h2_design
from vehicle_control.motion.h2.servo_model import continuous_model, fighting_matrix, sampled_model, straight_running
from vehicle_model.vehicle_file import load_vehicle

TRUCK = load_vehicle("truck")
MODEL = sampled_model(TRUCK)
DT = TRUCK.cycle


@pytest.fixture(scope="module")
def schedule():
    return h2_design.design(TRUCK, MODEL, 0.03)


def test_fighting_forces_are_all_that_the_eigenforms_leave():
    fighting = fighting_matrix(TRUCK)
    assert fighting @ eigenform_matrix(TRUCK) == pytest.approx(np.zeros((5, 3)), abs=1e-12)
    toe_in = np.array([0, -1, 0, 1, 0, 0, 0, 0])
    assert np.linalg.norm(fighting @ toe_in) == pytest.approx(np.linalg.norm(toe_in))


def test_the_lateral_response_is_the_quarter_car_behind_the_steering_lag():
    speed, s = 5.0, 2j * np.pi * 2
    quarter_car = speed / (2000 / 525_180 * s**2 + 2000 * speed / 148_230 * s + 1) / (1 + 0.02 * s)
    continuous = straight_running(TRUCK, continuous_model(TRUCK), speed).response(s)
    sampled = straight_running(TRUCK, MODEL, speed).response(np.exp(s * DT))
    assert continuous[1, 4:].sum() == pytest.approx(quarter_car, rel=1e-3)
    assert sampled[1, 4:].sum() == pytest.approx(quarter_car * np.exp(-s * DT / 2), rel=0.005)


def test_no_nearby_gain_has_a_smaller_two_norm():
    plant, weights = straight_running(TRUCK, MODEL, 5.0), np.array([3e4, 5e4, 9e4] + [1e3] * 5)
    size, rate = h2_design.input_weights(TRUCK)

    def squared_norm(gain):
        """The energy of the response to an impulse in each reference, by simulation."""
        state, sums, last, energy = np.zeros((len(plant.a), 8)), DT * np.eye(8), np.zeros((8, 8)), 0.0
        for _ in range(200):
            now = -gain @ np.vstack([state, sums, last])
            energy += (weights**2 @ sums**2 + size**2 @ now**2 + rate**2 @ ((now - last) / DT) ** 2).sum()
            state, sums, last = plant.a @ state + plant.b @ now, sums - DT * plant.c @ state, now
        return energy

    best, random = h2_design.optimal_gain(TRUCK, plant, weights), np.random.default_rng(0)
    for change in 1e-4 * random.normal(size=(4, *best.shape)):
        assert min(squared_norm(best * (1 + change)), squared_norm(best * (1 - change))) > squared_norm(best)


@settings(max_examples=15)
@given(speed=st.floats(15 / 3.6, 40 / 3.6))
def test_blended_gains_are_stable_and_meet_the_published_limits(schedule, speed):
    loop = h2_design.closed_loop(straight_running(TRUCK, MODEL, speed), schedule.gain(speed), DT)[0]
    z = np.exp(4j * np.pi * DT)
    tracking = np.diag(z * loop.response(z))[:3]
    assert np.abs(np.linalg.eigvals(loop.a)).max() < 0.95
    assert np.abs(tracking) == pytest.approx(1, abs=0.05)
    assert np.all(-np.angle(tracking) / (4 * np.pi) < 0.04)


def test_the_cache_is_used_and_a_damaged_file_is_replaced(tmp_path, monkeypatch, schedule):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    h2_design.design(TRUCK, MODEL, 0.03)
    (cached,) = (tmp_path / "fourcorner").iterdir()
    cached.write_bytes(cached.read_bytes()[:100])
    assert h2_design.design(TRUCK, MODEL, 0.03).gains == pytest.approx(schedule.gains, rel=1e-6, abs=1e-4)
    monkeypatch.setattr(h2_design, "optimal_gain", None)
    h2_design.design(TRUCK, sampled_model(TRUCK), 0.03)
    heavier = load_vehicle("truck", {"body.mass": 9000})
    with pytest.raises(TypeError):
        h2_design.design(heavier, sampled_model(heavier), 0.03)
