"""Robots, and the envelope, in closed loop."""

import numpy as np
import pytest
import yaml

from vehicle_model.files.schema import merge
from vehicle_model.parameters import CORNERS
from vehicle_model.reduced.handling import tipping_limit
from vehicle_model.reduced.stopping import best_stop
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.bench.holonomic import SWERVE, drive, pirouette, scrub

VAN = {"body": {"mass": 3200, "cog_to_front": 1.7, "cog_to_rear": 1.9, "cog_height": 1.1}, "axles": {"track": 1.65}}


def swerve(steer_range):
    return merge(SWERVE, {"axles": {"steer": {"range": steer_range}}})


def steer_angles(signals):
    return np.array([signals[f"steer_{corner}"] for corner in CORNERS])


def run(tmp_path, vehicle, scenario):
    (tmp_path / "vehicle.yaml").write_text(yaml.safe_dump(vehicle))
    return simulate(RunConfig(scenario=scenario, vehicle=str(tmp_path / "vehicle.yaml")))


def least_load_share(result):
    return min(result.signals[f"load_{c.name}"].min() / c.static_load for c in result.setup.vehicle.corners)


@pytest.mark.parametrize("steer", [{}, {"range": 3.14, "rate": 22}], ids=["continuous", "end stops"])
def test_a_pirouette_stays_within_2_percent_of_its_line(steer):
    assert pirouette(merge(SWERVE, {"axles": {"steer": steer}})) <= 0.4


def test_it_scrubs_at_most_half_as_much_as_per_module_kinematics():
    assert scrub(SWERVE, 15, series=1) <= 0.5 * scrub(SWERVE, 15, series=1, baseline=True)


@pytest.mark.parametrize("steer_range", [1.57, 3.14, "continuous", [-1.7, 0.9]])
def test_spin_then_sideways_then_forwards(steer_range):
    twists = [(0, 0, 0.8), (0, 0.5, 0), (0.5, 0, 0)]
    vehicle = swerve(steer_range) | ({"rear": {"steer": {"range": [-0.9, 1.7]}}} if type(steer_range) is list else {})
    result = drive(vehicle, lambda t: twists[min(int(t / 2), 2)], 6)
    motion = np.c_[result.signals["vx"], result.signals["vy"], result.signals["yaw_rate"]]
    assert motion[[98, 198, 298]] == pytest.approx(np.array(twists), abs=0.04)
    for corner, angles in zip(result.setup.vehicle.corners, steer_angles(result.signals), strict=True):
        assert corner.steer.allows(angles.min()) and corner.steer.allows(angles.max())
        assert corner.steer.allows(angles[-1], -0.5)  # with room to steer on


def test_wheels_reverse_instead_of_swinging_round():
    signals = drive(swerve(3.14), lambda t: (-0.5, 0, 0) if t < 1 else (1, 0, 0.3), 2.5).signals
    assert np.abs(steer_angles(signals)).max() < 0.15
    assert (signals["vx"][-1], signals["yaw_rate"][-1]) == pytest.approx((1, 0.3), rel=0.05)


def test_a_car_with_slow_rear_steering_holds_its_bend_while_it_stops():
    car = merge(VAN, {"body": {"cog_height": 0.6}, "axles": {"steering": {"arrangement": "rack"}}})
    car["rear"] = {"steer": {"range": 0.07, "rate": 0.2, "lag": 0.05}}
    signals = drive(car, lambda t: (5, 0, 0.3) if t < 2 else (0, 0, 0), 4, speed=5).signals
    front = signals["steer_fl"][(signals["t"] > 1.9) & (np.minimum.accumulate(signals["vx"]) > 0.05)]
    assert np.abs(front - front[0]).max() < 0.06 and abs(signals["vx"][-1]) < 0.05


@pytest.mark.parametrize("scenario", ["j_turn", "sine_with_dwell"])
def test_a_van_keeps_four_wheels_down_at_80_percent_of_its_tipping_limit(tmp_path, scenario):
    result = run(tmp_path, VAN, scenario)
    assert result.passed and least_load_share(result) > 0.02
    assert result.metrics["ay_max"] >= 0.8 * tipping_limit(result.setup.vehicle)


def test_a_tall_robot_starts_and_stops_on_four_wheels_in_any_direction():
    tall = merge(SWERVE, {"body": {"cog_height": 0.7}, "axles": {"suspension": {"stiffness": 20000}}})
    twists = [(2, 0, 0), (0, 0, 0), (-1.4, 1.4, 0), (0, -2, 0)]
    result = drive(tall, lambda t: twists[min(int(t / 2), 3)], 10)
    assert least_load_share(result) > 0 and result.signals["vy"][-1] == pytest.approx(-2, rel=0.05)


@pytest.mark.parametrize("vehicle", [SWERVE, merge(VAN, {"axles": {"brake": {"max_torque": 900, "lag": 0.2}}})])
def test_a_full_pedal_meets_the_bound_of_weak_actuators(tmp_path, vehicle):
    result = run(tmp_path, vehicle, "straight_braking")
    assert result.passed and result.metrics["distance_ratio"] > 1.2


def test_the_best_stop_agrees_with_the_closed_form_of_a_weak_brake():
    brake = {"max_torque": 500, "lag": 0.1, "dead_time": 0.2}
    tyre = {"radius": 0.4, "inertia": 1e-6, "rolling_resistance": 0}
    van = vehicle_from_dict(merge(VAN, {"axles": {"brake": brake, "motor": {"max_torque": 0}, "tyre": tyre}}))
    deceleration = 4 * 500 / 0.4 / 3200
    expected = 10 * (van.cycle + 0.3) + 100 / (2 * deceleration) - deceleration * 0.1**2 / 2
    assert best_stop(van, 10).distance == pytest.approx(expected, rel=2e-3)
    limited = load_vehicle("sedan", {"control.limits.braking": 2})
    assert best_stop(limited, 20).distance == pytest.approx(100, rel=0.02)
