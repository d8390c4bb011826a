"""A slow or miscalibrated actuator is no fault, and a fault that ends is withdrawn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.blocks import ActuatorResponse
from vehicle_control.estimation.estimator import Estimator
from vehicle_control.estimation.faults.coverage import blind_spots
from vehicle_control.estimation.faults.steering import STUCK, SteeringMonitor
from vehicle_control.signals import ActuatorStatus, CornerCommand, Fault, ImuSample, JointSample, SensorFrame
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.results import found_faults
from vehicle_sim.run_config import RunConfig, prepare

SEDAN = load_vehicle("sedan")
ROBOT = """
body: {mass: 50, cog_to_front: 0.3, cog_to_rear: 0.3, cog_height: 0.2, top_speed: 1.5}
axles: {track: 0.4, tyre: {radius: 0.1}, steer: {range: 1.57}, motor: {max_torque: %g}, brake: {max_torque: %g}}
sensors: {imu: {rate: 50}, joints: {rate: 50, delay: 0.02}}
"""


def rows(*points):
    return {"scenario.manoeuvre.rows": [dict(zip(("t", "vx", "yaw_rate"), each, strict=False)) for each in points]}


def watch(goals, lag, rate, offset, jams_at=np.inf):
    """The faults that the sedan's monitor finds in an actuator with this lag and rate."""
    monitor, actuator = SteeringMonitor(SEDAN, SEDAN.corners[0]), ActuatorResponse(lag, 0.01, rate, 0.01)
    noise = 2e-4 * np.random.default_rng(0).standard_normal(60 * len(goals) + 60)
    commands = np.repeat([0.0, *goals], 60)
    angles = [actuator.step(command) if i < jams_at else actuator.value for i, command in enumerate(commands)]
    return {monitor.step(c, angle + offset, 0.0, 0.0, 0.01) for c, angle in zip(commands, angles + noise, strict=True)}


@given(
    goals=st.lists(st.floats(-0.5, 0.5), min_size=1, max_size=5),
    lag=st.floats(0.0, 0.15),
    rate=st.floats(0.7, 4.0),
    offset=st.floats(-0.06, 0.06),
)
def test_no_offset_and_no_slowness_is_a_steering_fault(goals, lag, rate, offset):
    """Up to six times the file's lag, a third of its rate, and 3.4° of offset."""
    assert watch(goals, lag, rate, offset) == {0}


@given(step=st.floats(0.02, 0.4), sign=st.sampled_from([-1, 1]), offset=st.floats(-0.06, 0.06))
def test_a_jam_is_found_whatever_the_offset(step, sign, offset):
    assert watch([0.0, sign * step], 0.025, 2.0, offset, jams_at=100) == {0, STUCK}


def test_slow_and_miscalibrated_steering_is_reported_and_driven_with():
    settings = {"plant.front.steer.lag": 0.08, "plant.rear.left.wheel.encoder_offset": 0.015}
    loop = ClosedLoop(prepare(RunConfig(scenario="slalom", settings=settings)))
    result, health = loop.run(), loop.stack.estimator.health()
    assert result.passed
    assert not result.metrics["false_alarms"]
    assert health.values["steer extra delay fl (ms)"] == pytest.approx(55, rel=0.35)
    assert health.values["steer encoder offset rl (deg)"] == pytest.approx(0.86, abs=0.1)
    assert sorted(warning.split()[2] for warning in health.warnings if "steering" in warning) == ["fl", "fr", "rl"]


@pytest.mark.parametrize("kind", ["steer_stuck", "steer_free", "motor_off", "brake_drag"])
def test_a_finding_holds_while_its_fault_lasts_and_is_then_withdrawn(kind):
    settings = rows((0, 20, 0), (1.2, 20, 0), (1.7, 20, 0.15), (7, 20, 0.15))
    loop = ClosedLoop(prepare(RunConfig(scenario="drive", speed=20, faults=[f"{kind}:fr@1"], settings=settings)))
    signals = loop.run(lambda record: record.t > 4 and loop.world.injector.faults.clear()).signals
    assert set(signals["fault_fr"][220:400]) == {Fault[kind.upper()]}
    assert not signals["fault_fr"][-30:].any()
    assert np.abs(signals["yaw_rate"][300:] - 0.15).max() < 0.05


def test_a_drivers_flag_is_withdrawn_with_the_driver():
    estimator, imu = Estimator(SEDAN), ImuSample(0, 0, 0, 9.81, 0, 0, 0)
    reports = [ActuatorStatus(0, [Fault.MOTOR_OFF, 0, 0, 0]), None, ActuatorStatus(0, [0] * 4)]
    found = [estimator.step(SensorFrame(imu, status=each), [CornerCommand()] * 4, 0.01).faults[0] for each in reports]
    assert found == [Fault.MOTOR_OFF, Fault.MOTOR_OFF, 0]


@pytest.mark.parametrize(("declared", "fault"), [({"noise": 4}, Fault.MOTOR_OFF), (None, 0)])
def test_a_channel_that_the_file_declares_absent_is_ignored(declared, fault):
    estimator = Estimator(load_vehicle("sedan", {"sensors.joints.motor_torque": declared}))
    for t in np.arange(50) / 100:
        frame = SensorFrame(ImuSample(t, 0, 0, 9.81, 0, 0, 0), JointSample(t, [0.0] * 4, [0.0] * 4, [0.0] * 4))
        state = estimator.step(frame, [CornerCommand(motor_torque=200.0)] * 4, 0.01)
    assert state.faults == [fault] * 4


@pytest.mark.parametrize(
    ("kind", "motor", "brake", "grade"),
    [("motor_runaway", 20, 0, 0), ("motor_runaway", 4, 0, 0), ("brake_drag", 20, 20, 0), ("motor_off", 20, 0, 0.25)],
)
def test_a_slow_robot_without_torque_sensors_finds_the_fault_and_stops(tmp_path, kind, motor, brake, grade):
    (tmp_path / "robot.yaml").write_text(ROBOT % (motor, brake))
    settings = rows((0, 0), (1, 0.8), (11, 0.8), (11.5, 0), (14, 0))
    settings["road.profile"] = [
        {"x": 4, "height": 0},
        {"x": 24, "height": 20 * grade},
    ]  # the radii are learnt before it
    config = RunConfig(scenario="drive", vehicle=str(tmp_path / "robot.yaml"), flaws="everyday", settings=settings)
    signals = simulate(config.model_copy(update={"faults": [f"{kind}:rl@8"]})).signals
    assert [(corner, found) for _, corner, found in found_faults(signals)] == [("rl", kind)]
    assert signals["vx"].max() < 1.3
    assert abs(signals["vx"][-1]) < 0.02


@pytest.mark.parametrize(("axle", "steer"), [("front", 0.6), ("rear", 0.08)])
def test_the_default_law_keeps_its_lane_with_a_loose_rack(axle, steer):
    settings = {"axles.steering.arrangement": "rack", f"{axle}.steer.range": steer, "axles.steer.dead_time": 0.03}
    faults = [f"steer_free:{axle}@4"]
    result = simulate(RunConfig(scenario="actuator_failure", faults=faults, flaws="everyday", settings=settings))
    assert result.metrics["path_error_max"] < 0.3
    assert np.ptp(result.signals["yaw_rate"][-100:]) < 0.05


def test_blind_spots_follow_from_the_sensors():
    def unseen(**settings):
        return {spot.fault for spot in blind_spots(load_vehicle("sedan", settings)) if spot.never}

    assert unseen() == set()
    assert unseen(**{"sensors.joints.steer_angle": None}) == {"steer_free", "steer_stuck"}
    assert unseen(**{"sensors.joints.motor_torque": None, "axles.motor.max_torque": 100}) == {
        "motor_off",
        "motor_runaway",
    }
