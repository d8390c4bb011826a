"""Hard but healthy drives raise no finding."""

import pytest
from stop_rig import drive, legs, robot

NOISE_FREE = {
    f"plant.sensors.{channel}.{key}": 0
    for channel in ("imu.acceleration", "imu.angular_rate", "joints.wheel_speed", "joints.steer_angle")
    for key in ("noise", "resolution")
}
LAUNCH_AND_STOP = legs((0.6, 0.0), (2.4, 20.0, 0.0, 0.3), (4.2, 0.0))
DANCE = legs((1.8, 0.0, 0.0, 3.0), (3.4, 1.6), (5.0, 0.0, -1.5, 0.0), (6.4, -1.0, 0.5, -1.5), (7.0, 0.0))


@pytest.mark.parametrize(
    "options",
    [
        {"friction": 0.1, "flaws": "harsh"},
        {"friction": "0.9:0.15", "flaws": "everyday"},
        {"flaws": "harsh", "settings": {"scenario.road.grade": -0.2, "scenario.road.roughness": "c"}},
        {"settings": NOISE_FREE},
        {"settings": {"plant.sensors.joints.ticks_per_turn": 1024}},
    ],
    ids=["ice", "split friction", "rough descent", "noise-free", "coarse ticks"],
)
def test_wheel_spin_and_abs_are_not_false_signals(options):
    _, result, found = drive(LAUNCH_AND_STOP, seed=5, **options)
    assert result.signals["speed"].max() > 0.5
    assert found == set()


@pytest.mark.parametrize("options", [{"flaws": "harsh"}, {"friction": 0.2}, {"settings": NOISE_FREE}], ids=str)
def test_nor_are_crabbing_and_spinning(tmp_path, options):
    _, result, found = drive(DANCE, vehicle=robot(tmp_path), seed=2, **options)
    assert result.signals["yaw_rate"].max() > 1
    assert found == set()


@pytest.mark.parametrize("fault", ["motor_runaway:fl", "brake_drag:rr", "steer_free:fr", "steer_stuck:rl"])
def test_an_actuators_fault_is_not_blamed_on_its_sensor(fault):
    settings = {"sensors.joints.motor_torque": None}
    assert drive(legs((1.5, 8.0), (2.6, 9.0, 0.0, 0.4)), 8.0, faults=[f"{fault}@1.2"], settings=settings)[2] == set()


def test_a_dead_motor_in_a_tight_bend_is_not_blamed_on_its_torque_sensor():
    rows = legs((3.0, 2.4, 0.0, -1.0), (3.6, 0.0))
    assert drive(rows, 2.4, vehicle="swerve_robot", faults=["motor_off:fl@1.2"])[2] == set()


def test_a_gentle_stop_within_the_users_limits_is_no_uncommanded_motion():
    settings = {"control.limits": {"braking": 0.3, "jerk": 0.8, "acceleration": 2}}
    _, result, found = drive(legs((1.5, 9.0), (5.5, 0.0)), 2.0, settings=settings)
    assert result.signals["speed"][-1] > 2
    assert found == set()


def test_a_channel_that_the_file_declares_absent_is_ignored_whatever_its_driver_sends():
    absent = {f"sensors.joints.{key}": None for key in ("motor_torque", "steer_angle")}
    present = {f"plant.sensors.joints.{key}": {"noise": 0} for key in ("motor_torque", "steer_angle")}
    faults = ["zero:torque@0", "zero:steer@0"]
    _, result, found = drive(legs((3.0, 3.0, 0.0, 0.3)), settings=absent | present, faults=faults)
    assert found == set()
    assert result.signals["vx"][-1] == pytest.approx(3.0, abs=0.1)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_stiff_robot_that_rocks_and_hops_on_a_rough_road_raises_none(seed):
    settings = {"scenario.road.roughness": "c", "scenario.road.grade": -0.08}
    assert drive(DANCE, vehicle="swerve_robot", flaws="harsh", seed=seed, settings=settings)[2] == set()
