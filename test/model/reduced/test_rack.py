import control
import numpy as np
import pytest

from vehicle_model.reduced import rack
from vehicle_model.suspension import load_transfer
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.plants import Conditions, build_plant

SUV = load_vehicle("suv")


def test_the_preset_gives_the_published_rack_and_roll_balance():
    steering, k = SUV.front.steering, 5.75
    assert 2 * k**2 * np.array([steering.inertia, steering.damping]) == pytest.approx([1900, 5000], rel=1e-4)
    assert 2 * k * steering.friction == pytest.approx(300, rel=1e-4)
    per_ay = load_transfer(SUV).per_ay
    assert per_ay[0] / (per_ay[0] + per_ay[2]) == pytest.approx(0.711, abs=0.002)


@pytest.mark.parametrize(("speed", "resonance"), [(6.0, None), (25.0, {"frequency": 6.5, "damping_ratio": 0.1})])
def test_the_linear_models_follow_the_plant_through_a_torque_step(speed, resonance):
    vehicle = changed(SUV, {"front.steering.friction": 0, "front.motor.resonance": resonance})
    plant, commands, truths = build_plant("builtin", vehicle, speed), np.zeros((10, 20)), []
    traction = (0.6 * vehicle.body.drag_area * speed**2 + 0.008 * vehicle.weight) * 0.346 / 2
    commands[:, 4:6] = traction - 100, traction + 100
    for _ in range(120):
        truths.append([plant.truth.yaw_rate, sum(plant.truth.steer) / 2])
        plant.advance(commands, Conditions(steer_free=[1.0, 1.0, 0.0, 0.0]))
    truth, models = np.array(truths).T, rack.FreeRack(vehicle)
    for model, share in ((models.full(speed), 0.04), (models.slow(speed), 0.12)):
        system = control.ss(model.dynamics, 100 * model.drive, np.eye(len(model.drive))[[rack.YAW_RATE, rack.ANGLE]], 0)
        ours = control.step_response(system, np.arange(120) * 0.01).outputs[:, 0]
        assert (np.abs(ours - truth).max(axis=1) < share * np.abs(truth).max(axis=1)).all()


def test_polynomials_and_frequency_response_agree():
    model, frequencies = rack.FreeRack(SUV).slow(12.0), np.array([0.1, 5.0, 20.0, 90.0])
    numerator, denominator = model.polynomials()
    ratio = np.polyval(numerator, 1j * frequencies) / np.polyval(denominator, 1j * frequencies)
    assert ratio == pytest.approx(model.response(frequencies)[rack.ANGLE], rel=1e-6)


def test_a_held_rack_gives_the_kinematic_yaw_rate_at_a_crawl():
    assert rack.FreeRack(SUV).slow(1.0).held_steady_state()[rack.YAW_RATE] == pytest.approx(1 / SUV.wheelbase, rel=0.01)
