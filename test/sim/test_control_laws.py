from math import radians

import numpy as np
import pytest

from vehicle_control.motion import build_controller, controller_names
from vehicle_model.errors import InputError
from vehicle_model.resources import preset_names
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.run_config import RunConfig

SHORT_BEND = {"scenario.manoeuvre": {"lateral_acceleration": 2.0, "start": 0.1, "hold": 0.9}}


@pytest.mark.parametrize("vehicle", preset_names("vehicle"))
def test_every_law_drives_or_is_refused_with_a_reason(vehicle):
    drove, preset = [], load_vehicle(vehicle)
    most = Abilities(preset).lateral_acceleration(0.9 * preset.body.top_speed) / 2  # less only for a slow robot
    bend = SHORT_BEND | {"scenario.manoeuvre.lateral_acceleration": min(2.0, most)}
    for law in controller_names():
        try:
            result = simulate(RunConfig(scenario="step_steer", vehicle=vehicle, controller=law, settings=bend))
        except InputError as error:
            assert law in str(error) and vehicle in str(error) and len(str(error).split()) > 6
            continue
        drove.append(law)
        assert result.metrics["yaw_rate_steady_error"] < 0.3, law  # laws without feedback understeer
        started = result.signals["mass_est"] > 0  # with late sensors, the first cycle has no reference yet
        assert np.sqrt(np.mean((result.signals["vx"] - result.signals["vx_ref"])[started] ** 2)) < 0.3, law
        assert not result.metrics["spun"] and not result.metrics["false_alarms"], law
    assert preset.control.controller in drove


@pytest.mark.parametrize("law", ["force", "slip_cascade"])
def test_the_scale_car_tracks_yaw_rate_and_lateral_speed_together(law):
    metrics = simulate(RunConfig(scenario="yaw_and_sideslip", controller=law, seed=3)).metrics
    assert metrics["yaw_rate_steady_error"] <= 0.05
    assert metrics["vy_steady_error"] <= 0.1


def test_feed_forward_rear_steering_takes_the_sideslip_out_of_a_bend():
    def sideslip(law):
        settings = {"scenario.manoeuvre": {"lateral_acceleration": 2.0, "start": 0.1, "hold": 2.0}}
        return simulate(RunConfig(scenario="step_steer", controller=law, speed=35, settings=settings)).signals["vy"][-1]

    assert abs(sideslip("rear_feedforward")) < 0.2 * abs(sideslip("passive"))


def test_the_yaw_damper_removes_the_overshoot_at_speed():
    def overshoot(law):
        settings = {"scenario.manoeuvre": {"lateral_acceleration": 2.0, "start": 0.1, "hold": 3.0}}
        config = RunConfig(scenario="step_steer", controller=law, speed=45, settings=settings)
        return simulate(config).metrics["overshoot"]

    assert overshoot("rear_damper") < 0.03 < 0.1 < overshoot("passive")


def test_the_cascade_keeps_the_slip_near_a_given_critical_angle():
    settings = {"control.options.slip_cascade.critical_slip": radians(3), "scenario.manoeuvre.hold": 2.0}
    result = simulate(RunConfig(scenario="j_turn", controller="slip_cascade", settings=settings))
    slips = np.degrees([result.signals[f"slip_angle_{corner}"] for corner in ("fl", "fr", "rl", "rr")])
    assert 2.7 < np.abs(slips).max() < 3.6
    assert not result.metrics["spun"]


@pytest.mark.parametrize("law", ["slip_cascade", "select_low"])
def test_a_law_starts_reverses_and_comes_to_rest(law):
    points = ((0, 0, 0), (0.1, 5, 0.3), (3, 5, 0.3), (3.1, -2, 0.2), (7, -2, 0.2), (7.1, 0, 0), (9, 0, 0))
    settings = {"scenario.manoeuvre.rows": [{"t": t, "vx": vx, "yaw_rate": rate} for t, vx, rate in points]}
    signals = simulate(RunConfig(scenario="drive", controller=law, speed=0, settings=settings)).signals
    assert signals["vx"][[300, 700, -1]] == pytest.approx([5, -2, 0], abs=0.1)
    assert signals["yaw_rate"][[300, 700, -1]] == pytest.approx([0.3, 0.2, 0], abs=0.03)


def test_a_blend_that_is_no_range_is_refused():
    vehicle = load_vehicle("sedan", {"control.options.rear_damper": {"blend_start": 30, "blend_end": 20}})
    with pytest.raises(InputError, match=r"control\.options\.rear_damper.*blend_start"):
        build_controller(vehicle, "rear_damper")
