import control
import numpy as np
import pytest

from vehicle_control.motion import build_controller
from vehicle_control.motion.torque_steering.laws import cascade as rack_cascade
from vehicle_control.motion.torque_steering.laws import pid as rack_pid
from vehicle_control.motion.torque_steering.laws import state_feedback as rack_state_feedback
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig


def failure(kmh, controller=None, **settings):
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    return simulate(RunConfig(scenario="steering_failure", speed=kmh / 3.6, controller=controller, settings=settings))


@pytest.fixture(scope="module")
def at_20():
    return failure(20, scenario__manoeuvre__hold=8)


def test_the_suv_keeps_its_bend_at_20(at_20):
    assert at_20.passed
    assert at_20.metrics["recovery_time"] > 0.2  # the failure did upset it
    assert at_20.metrics["limited_share"] == 0


def test_the_suv_keeps_to_the_fault_free_path_at_42():
    failed, sound = (
        failure(42, scenario__manoeuvre__hold=3),
        failure(42, scenario__manoeuvre__hold=3, scenario__faults=[]),
    )
    distance = np.hypot(*(failed.signals[axis] - sound.signals[axis] for axis in "xy"))
    assert failed.passed
    assert distance.max() < 0.5
    assert failed.metrics["path_deviation"] == pytest.approx(distance.max(), abs=0.03)


def test_friction_compensation_at_least_halves_the_limit_cycle(at_20):
    plain = failure(20, scenario__manoeuvre__hold=8, control__options__rack_cascade__friction_compensation=False)
    assert plain.metrics["steer_ripple"] > 0.005
    assert at_20.metrics["steer_ripple"] <= plain.metrics["steer_ripple"] / 2
    assert abs(at_20.metrics["yaw_rate_change"]) < 0.01  # and not by sticking in the wrong place


def test_a_bend_beyond_the_torque_is_reported_and_taken_more_slowly():
    result = failure(55, scenario__manoeuvre={"lateral_acceleration": 6.0, "hold": 5})
    signals, metrics = result.signals, result.metrics
    assert not signals["reference_limited"][(signals["t"] > 2) & (signals["t"] < 4)].any()
    assert metrics["limited_share"] > 0.9
    assert metrics["final_speed"] < 0.8 * 55 / 3.6
    assert signals["yaw_rate"][-1] == pytest.approx(6.0 / (55 / 3.6), rel=0.05)
    assert not metrics["spun"]


@pytest.mark.parametrize("controller", ["rack_pid", "rack_state_feedback"])
def test_the_other_controllers_cope_even_with_a_ringing_drive_train(controller):
    resonance = {"frequency": 6.5, "damping_ratio": 0.1}
    assert failure(42, controller, front__motor__resonance=resonance, scenario__manoeuvre__hold=3).passed


@pytest.mark.parametrize("law", [rack_pid, rack_state_feedback, rack_cascade])
@pytest.mark.parametrize("speed", [3.0, 14.0, 35.0])
def test_the_loops_are_stable_with_the_designed_margin(law, speed):
    suv = load_vehicle("suv")
    ((loop, dead_time),) = law.loops(suv, speed, suv).values()
    delayed = loop * control.ss(control.tf(*control.pade(dead_time, 2)))
    assert np.linalg.eigvals(control.feedback(delayed).A).real.max() < 1e-6
    assert 1.2 < np.abs(1 / (1 + delayed(1j * np.geomspace(0.1, 200, 300)))).max() < 1.7


@pytest.mark.parametrize(
    ("vehicle", "settings", "message"),
    [
        ("sedan", {}, "needs front.steering.arrangement: rack"),
        ("suv", {"front.steering.scrub_radius": 0}, "scrub_radius above 0"),
        ("suv", {"control.options.rack_cascade.yaw_lop": False}, "Did you mean 'yaw_loop'"),
    ],
)
def test_what_does_not_fit_is_refused(vehicle, settings, message):
    with pytest.raises(InputError, match=message):
        build_controller(load_vehicle(vehicle, settings), "rack_cascade")
