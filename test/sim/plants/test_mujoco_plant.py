import math
import subprocess
import sys

import numpy as np
import pytest

from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle
from vehicle_sim.run_config import RunConfig

SEDAN = load_vehicle("sedan")


def drive(plant, vehicle, seconds, conditions=None, **channels):
    """Holds four values for each named channel, and returns the truth after each cycle."""
    rows = [np.broadcast_to(channels.get(name, 0.0), 4) for name in ("steer", "motor", "brake", "camber", "mount")]
    commands, truths = np.tile(np.concatenate(rows), (steps_per_cycle(vehicle), 1)), []
    for _ in range(round(seconds / vehicle.cycle)):
        plant.advance(commands, conditions or Conditions())
        truths.append(plant.truth)
    return truths


def test_the_sedan_passes_the_lane_change_at_60_km_h_with_unchanged_gains():
    result = simulate(RunConfig(scenario="double_lane_change", plant="mujoco", speed=60 / 3.6))
    assert result.passed and not result.setup.config.settings
    assert result.signals["y"].max() > 3


def test_it_imports_none_of_our_dynamics():
    code = "import sys, vehicle_sim.plants.mujoco; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("vehicle_model.")}
    shared = {"drivetrain", "expressions"}  # which wheels are coupled, and the gains of a speed drive's own loop
    assert ours <= {"parameters", "description", "files", "errors", "resources", "moved", *shared}


@pytest.mark.parametrize("preset", ["sedan", "truck", "scale_car", "suv", "passive_steer"])
def test_it_stands_still_on_its_static_loads(preset):
    vehicle = load_vehicle(preset)
    truth = drive(build_plant("mujoco", vehicle, 0.0), vehicle, 0.3)[-1]
    assert truth.wheel_load == pytest.approx([corner.static_load for corner in vehicle.corners], rel=1e-6)
    assert (truth.x, truth.y, truth.pitch, truth.az) == pytest.approx((0, 0, 0, 0), abs=1e-6)


@pytest.mark.parametrize(("preset", "speed"), [("sedan", 20), ("suv", 20), ("scale_car", 4)])
def test_a_steering_step_agrees_with_the_builtin_plant(preset, speed):
    vehicle = load_vehicle(preset)
    angle = min(2.5 * vehicle.wheelbase / speed**2, 0.1)
    ours, other = (
        drive(build_plant(name, vehicle, speed), vehicle, 1.5, steer=[angle, angle, 0, 0])
        for name in ("builtin", "mujoco")
    )
    for signal, share in (("yaw_rate", 0.06), ("ay", 0.1), ("roll", 0.2), ("y", 0.05), ("vx", 0.005)):
        expected, found = (np.array([getattr(truth, signal) for truth in run]) for run in (ours, other))
        assert found == pytest.approx(expected, abs=share * np.abs(expected).max()), signal
    assert other[-1].wheel_load == pytest.approx(ours[-1].wheel_load, rel=0.03)


def test_locked_wheels_slide_on_each_ones_own_friction():
    vehicle = load_vehicle("sedan", {"axles.tyre.friction_load_sensitivity": 0})
    road = Conditions(friction=[0.8, 0.2, 0.6, 0.4])
    truth = drive(build_plant("mujoco", vehicle, 20.0), vehicle, 0.4, road, brake=2400)[-1]
    assert truth.wheel_speed == pytest.approx([0] * 4, abs=0.01)
    assert np.hypot(truth.force_x, truth.force_y) / truth.wheel_load == pytest.approx(road.friction)
    assert truth.yaw_rate > 0.1


def test_it_brakes_to_a_halt_in_the_closed_form_distance_and_holds_against_a_push():
    vehicle = load_vehicle("sedan", {"body.drag_area": 0, "axles.brake.lag": 0, "axles.brake.rate": None})
    plant, tyre = build_plant("mujoco", vehicle, 5.0), vehicle.front.tyre
    stopped = drive(plant, vehicle, 3.0, brake=500)[-1]
    force = 2000 / tyre.radius + tyre.rolling_resistance * vehicle.weight
    assert stopped.x == pytest.approx(12.5 * (vehicle.body.mass + 4 * tyre.inertia / tyre.radius**2) / force, rel=0.02)
    pushed = drive(plant, vehicle, 2.0, Conditions(push=[3000.0, 3000.0, 0.0]), brake=500)[-1]
    assert math.hypot(pushed.x - stopped.x, pushed.y) < 0.03 and math.hypot(pushed.vx, pushed.vy) < 0.005


def test_actuators_keep_to_their_limits():
    corner, plant = SEDAN.corners[0], build_plant("mujoco", SEDAN, 0.0)
    truths = drive(plant, SEDAN, 0.5, steer=2.0, brake=1e5, camber=1.0, mount=-1.0)
    assert np.diff([truth.steer[0] for truth in truths]).max() / SEDAN.cycle == pytest.approx(
        corner.steer.rate, rel=0.02
    )
    last = truths[-1]
    limits = (corner.steer.range, corner.brake.max_torque, corner.camber.range, -corner.spring_mount.range)
    assert (last.steer[0], last.brake_torque[0], last.camber[0], last.spring_mount[0]) == pytest.approx(
        limits, rel=0.01
    )
    assert min(truth.az for truth in truths[:10]) < -0.5  # the spring mounts lower the body
    fast = drive(build_plant("mujoco", SEDAN, 40.0), SEDAN, 0.3, motor=1e5)[-1]
    assert fast.motor_torque[0] * fast.wheel_speed[0] == pytest.approx(corner.motor.max_power, rel=0.01)


def test_a_drive_train_mode_overshoots_as_its_damping_says():
    vehicle = load_vehicle("suv", {"front.motor": {"lag": 0, "resonance": {"frequency": 2.5, "damping_ratio": 0.2}}})
    truths = drive(build_plant("mujoco", vehicle, 10.0), vehicle, 0.4, motor=100)
    overshoot = math.exp(-math.pi * 0.2 / math.sqrt(1 - 0.2**2))
    assert max(truth.motor_torque[0] for truth in truths) == pytest.approx(100 * (1 + overshoot), rel=0.01)
    assert truths[-1].motor_torque[2] == 0


def test_a_rack_spreads_its_mean_angle_by_ackermann():
    suv = load_vehicle("suv")
    left, right, *rear = drive(build_plant("mujoco", suv, 2.0), suv, 0.6, steer=[0.3, 0.1, 0.2, 0.2])[-1].steer
    assert (left + right) / 2 == pytest.approx(0.2, abs=1e-3) and rear == [0, 0]
    assert 1 / math.tan(right) - 1 / math.tan(left) == pytest.approx(suv.front.track / suv.wheelbase, rel=0.04)


def test_a_passive_axle_is_steered_by_its_motors():
    vehicle = load_vehicle("passive_steer")
    ours, other = (
        drive(build_plant(name, vehicle, 12.0), vehicle, 1.5, motor=[-30, 60, 15, 15])[-1]
        for name in ("builtin", "mujoco")
    )
    assert ours.yaw_rate > 0.05 and other.yaw_rate == pytest.approx(ours.yaw_rate, rel=0.25)


@pytest.mark.parametrize("preset", ["sedan", "suv"])
def test_a_jammed_wheel_stays_and_a_free_one_trails(preset):
    vehicle = load_vehicle(preset)
    plant, linked = build_plant("mujoco", vehicle, 10.0), vehicle.front.steering.linked
    before = drive(plant, vehicle, 0.3, steer=[0.08, 0.08, 0, 0])[-1].steer
    jammed = drive(plant, vehicle, 0.4, Conditions(steer_stuck=[0, 1.0, 0, 0]))[-1].steer
    assert jammed[:2] == pytest.approx([before[0] if linked else 0.0, before[1]], abs=2e-3)
    free = drive(plant, vehicle, 1.0, Conditions(steer_free=[1.0, 1.0, 0, 0]), steer=[0.3, 0.3, 0, 0])[-1]
    assert abs(free.steer[1]) < 0.02
    assert drive(plant, vehicle, 0.4, steer=-0.05)[-1].steer[1] == pytest.approx(-0.05, abs=3e-3)


@pytest.mark.parametrize(
    ("outside", "signal"),
    [
        (Conditions(wind=[0.0, 15.0]), "yaw_rate"),
        (Conditions(push=[0.0, 0.0, 500.0]), "yaw_rate"),
        (Conditions(road_height=[0.02, 0, 0, 0]), "roll"),
        (Conditions(steer_free=[0, 0, 1.0, 0], kingpin_moment=[0, 0, 5.0, 0]), "ay"),
    ],
)
def test_the_surroundings_act_as_on_the_builtin_plant(outside, signal):
    ours, other = (drive(build_plant(name, SEDAN, 15.0), SEDAN, 1.0, outside)[-1] for name in ("builtin", "mujoco"))
    assert abs(getattr(ours, signal)) > 0.005
    assert getattr(other, signal) == pytest.approx(getattr(ours, signal), rel=0.1)
    assert other.wheel_load == pytest.approx(ours.wheel_load, rel=0.01)


def test_in_reverse_it_turns_about_the_kinematic_centre():
    truth = drive(build_plant("mujoco", SEDAN, -2.0), SEDAN, 1.5, steer=[0.1, 0.1, 0, 0])[-1]
    assert truth.vx < -1.5 and truth.yaw_rate == pytest.approx(truth.vx * 0.1 / SEDAN.wheelbase, rel=0.02)


def test_yaw_does_not_wrap():
    truths = drive(build_plant("mujoco", SEDAN, 4.0), SEDAN, 3.5, steer=[0.5, 0.5, -0.5, -0.5], motor=250)
    assert truths[-1].yaw == pytest.approx(sum(truth.yaw_rate for truth in truths) * SEDAN.cycle, rel=0.01)
    assert truths[-1].yaw > math.pi
