from functools import cache

import numpy as np
import pytest

from vehicle_control.estimation.estimator import Estimator
from vehicle_control.signals import ActuatorStatus, CornerCommand, Fault, ImuSample, SensorFrame
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.environment.faults import InjectedFault
from vehicle_sim.results import found_faults
from vehicle_sim.run_config import RunConfig
from vehicle_tools.runs.fault_matrix import try_fault

SHORT_BEND = [{"duration": 0.3}, {"duration": 2.2, "lateral_acceleration": 4}, {"duration": 1.7}]


def bend(*faults, **settings):
    settings = {"scenario.manoeuvre.segments": SHORT_BEND} | settings
    return simulate(RunConfig(scenario="actuator_failure", faults=list(faults), settings=settings))


healthy = cache(bend)


@pytest.mark.parametrize(
    ("kind", "corner"),
    [("steer_free", "rr"), ("steer_stuck", "fr"), ("motor_off", "fl"), ("motor_runaway", "rl"), ("brake_drag", "fr")],
)
def test_a_fault_is_named_in_time_and_the_car_keeps_its_path(kind, corner):
    outcome = try_fault(healthy(), InjectedFault(kind, corner, 1.8))
    assert outcome.found == f"{kind}:{corner}"
    assert outcome.detection <= 0.3
    assert outcome.deviation <= 0.1


def test_a_runaway_motor_is_cut():
    signals = bend("motor_runaway:fl@1.8").signals
    assert signals["motor_torque_fl"].max() > 800
    assert np.abs(signals["motor_torque_fl"][210:]).max() < 1


def test_a_runaway_motor_is_found_without_a_torque_sensor():
    signals = bend("motor_runaway:rr@1.8", **{"sensors.joints.motor_torque": None}).signals
    ((t, corner, kind),) = found_faults(signals)
    assert (corner, kind) == ("rr", "motor_runaway")
    assert t < 2.1


def test_two_free_front_wheels_are_steered_by_torque():
    result = bend("steer_free:front@1.8")
    assert [(corner, kind) for _, corner, kind in found_faults(result.signals)] in (
        [("fl", "steer_free"), ("fr", "steer_free")],
        [("fr", "steer_free"), ("fl", "steer_free")],
    )
    assert result.metrics["path_error_max"] < 0.5
    assert result.signals["fy_fr"][240] > 1000  # a free wheel without torque gives none


def test_a_bend_that_the_damaged_car_cannot_hold_slows_it():
    steep = [{"duration": 0.3}, {"duration": 4, "lateral_acceleration": 8}]
    result = bend("steer_free:fr@1.8", **{"scenario.manoeuvre.segments": steep})
    assert result.signals["reference_limited"][-1]
    assert result.signals["vx"][-1] < 21.5
    assert not result.metrics["spun"]


@pytest.mark.parametrize("fault", ["dropout:gnss", "spike:gnss", "dropout:fr", "freeze:rl", "bias:fl", "spike:imu"])
def test_a_failed_sensor_only_degrades(fault):
    result = bend(f"{fault}@0.5")
    assert result.passed
    assert max(result.metrics["vx_estimate_rms"], result.metrics["vy_estimate_rms"]) < 0.08


def test_a_drivers_status_flag_counts_at_once():
    frame = SensorFrame(ImuSample(0, 0, 0, 9.81, 0, 0, 0), status=ActuatorStatus(0, [0, 0, Fault.MOTOR_OFF, 0]))
    state = Estimator(load_vehicle("sedan")).step(frame, [CornerCommand()] * 4, 0.01)
    assert state.faults == [0, 0, Fault.MOTOR_OFF, 0]
