"""The plants on slopes, crests, banked bends and rough roads, against closed forms and against each other."""

from math import atan, cos, hypot, sin

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vehicle_control.signals import CornerCommand
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.environment.sensors import ideal_imu, level_velocity
from vehicle_sim.ground.shape import Shape
from vehicle_sim.ground.surface import Ground
from vehicle_sim.plants import Conditions, build_plant
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_sim.world import World

G = 9.81
SEDAN = load_vehicle("sedan")
BOTH = pytest.mark.parametrize("plant", ["builtin", "mujoco"])
ROLLING_MASS = 1600 + 4 * 1.8 / 0.32**2
CREST = [{"x": 5}, {"x": 45, "height": 2, "rounding": 40}, {"x": 85}]  # 0.1 of grade in 40 m: a radius of 400 m


def drive(plant, road, speed, seconds, steer=0.0, motor=0.0, parked=False):
    model = build_plant(plant, SEDAN, speed, True, Ground(Shape.model_validate(road), SEDAN))
    commands = np.tile(np.r_[steer, steer, 0, 0, [motor] * 4, [0.0] * 12], (10, 1))
    history = [model.truth]
    for _ in range(round(100 * seconds)):
        model.advance(commands, Conditions(parked=parked))
        history.append(model.truth)
    return history


def column(history, name):
    return np.array([getattr(truth, name) for truth in history])


@pytest.mark.parametrize("plant", ["builtin", "mujoco", "planar"])
def test_it_rolls_down_a_slope(plant):
    history, angle = drive(plant, {"grade": -0.2}, 1.0, 1.5), atan(0.2)
    before, truth = history[-51], history[-1]
    expected = 1600 * G * (sin(angle) - 0.012 * cos(angle)) / ROLLING_MASS
    assert (truth.vx - before.vx) / 0.5 == pytest.approx(expected, rel=0.01)
    assert truth.road_pitch == pytest.approx(angle)
    assert (truth.x - before.x) / 0.5 == pytest.approx(cos(angle) * (truth.vx + before.vx) / 2, rel=0.003)
    assert level_velocity(truth)[0] == pytest.approx(cos(angle) * truth.vx, rel=0.003)


@BOTH
def test_parked_on_a_slope_it_starts_settled_with_the_load_downhill(plant):
    history = drive(plant, {"grade": 0.2, "bank": 0.1}, 0.0, 0.5, parked=True)
    first, up = history[0], np.array([0.2 / hypot(1, 0.2), 0.1 / (hypot(1, 0.2) * hypot(1, 0.2, 0.1)), 0.0])
    up[2] = 1 / hypot(1, 0.2, 0.1)
    fl, fr, rl, rr = first.wheel_load
    assert fl + fr + rl + rr == pytest.approx(1600 * G * up[2], rel=0.002)
    # The body's lean on its springs moves another 5% of load.
    assert 1.47 * (rl + rr) - 1.33 * (fl + fr) == pytest.approx(1.03 * 1600 * G * up[0] * 0.52, rel=0.04)
    assert 0.78 * (fr + rr - fl - rl) == pytest.approx(1.05 * 1600 * G * up[1] * 0.52, rel=0.04)
    assert np.hypot(column(history, "vx"), column(history, "vy")).max() < 2e-3
    assert np.ptp(column(history, "wheel_load"), axis=0).max() < 15
    leaning = Rotation.from_euler("xy", (first.roll, first.pitch))
    assert ideal_imu(history[-1]) == pytest.approx([*leaning.inv().apply(G * up), 0, 0, 0], abs=0.01)
    assert first.road_pitch < 0 < first.road_roll


@BOTH
def test_a_crest_takes_off_the_centripetal_force(plant):
    history = drive(plant, {"profile": CREST}, 20.0, 3.0, motor=50)
    top = [truth for truth in history if 45 < truth.x < 58]
    speed = column(top, "vx").mean()
    assert 1600 * G - column(top, "wheel_load").sum(axis=1).mean() == pytest.approx(1600 * speed**2 / 400, rel=0.05)
    assert np.mean([ideal_imu(truth)[4] for truth in top]) == pytest.approx(speed / 400, rel=0.03)


@BOTH
def test_the_imu_integrates_to_the_true_attitude_and_gnss_velocity(plant):
    hills = [{"x": 3, "rounding": 6}, {"x": 20, "height": 2, "bank": 0.15, "rounding": 16}, {"x": 50}]
    history = drive(plant, {"grade": -0.1, "bank": 0.1, "profile": hills}, 10.0, 4.0, steer=0.1, motor=40)

    def attitude(truth):
        road = Rotation.from_euler("xyz", (truth.road_roll, truth.road_pitch, truth.yaw))
        return road * Rotation.from_euler("xy", (truth.roll, truth.pitch))

    samples = np.array([ideal_imu(truth) for truth in history])
    turned, velocity = attitude(history[0]), np.array(level_velocity(history[0]))
    for sample in (samples[1:] + samples[:-1]) / 2:
        half = Rotation.from_rotvec(0.005 * sample[3:])
        velocity += 0.01 * (turned * half).apply(sample[:3])[:2]
        turned = turned * half * half
    assert history[-1].yaw > 1
    assert (turned.inv() * attitude(history[-1])).magnitude() < 0.003
    assert velocity == pytest.approx(level_velocity(history[-1]), abs=0.05)
    travelled = 0.01 * np.sum([level_velocity(truth) for truth in history[1:]], axis=0)
    assert travelled == pytest.approx((history[-1].x, history[-1].y), abs=0.3)


def test_at_its_design_speed_a_banked_circle_needs_no_side_force():
    speed = (G * 60 * 0.3) ** 0.5
    history = drive("builtin", {"bend": {"radius": 60, "bank": 0.3}}, speed, 3, 2.8 / 60 * cos(atan(0.3)), motor=22)
    truth = history[-1]
    assert hypot(truth.x, truth.y - 60) == pytest.approx(60, abs=1.0)
    assert truth.road_roll == pytest.approx(-atan(0.3), abs=0.002)
    assert abs(sum(truth.force_y)) < 0.015 * 1600 * G
    assert sum(truth.wheel_load) == pytest.approx(1600 * G * hypot(1, 0.3), rel=0.005)
    assert ideal_imu(truth)[4:] == pytest.approx(speed / 60 * np.array([-0.3, 1]) / hypot(1, 0.3), rel=0.05)


@pytest.mark.parametrize("speed", [2.0, -2.0])
def test_the_trailing_wheels_meet_what_the_leading_ones_met(speed):
    from vehicle_sim.ground.tangent_plane import TangentPlane

    plane, rows = TangentPlane(Ground(Shape.model_validate({"roughness": "C"}), SEDAN), 0.5, 0.01, 10), []
    plane.move(3.0, 1.0, 2.2)
    for _ in range(200):
        rows.append(plane.underfoot(speed, 0.0, 0.0).rows[0, :4])
        plane.move(0.01 * speed, 0.0, 0.0)
    front, rear = np.array(rows)[:, :2], np.array(rows)[:, 2:]
    leading, trailing = (front, rear) if speed > 0 else (rear, front)
    assert trailing[140:] == pytest.approx(leading[:60], abs=1e-7)
    assert np.ptp(leading) > 0.003


def test_both_plants_shake_alike_on_a_rough_slope():
    ours, theirs = (drive(plant, {"grade": 0.1, "roughness": "c"}, 12.0, 2.0, motor=140) for plant in BOTH.args[1])
    loads = [column(history, "wheel_load")[:, 0] for history in (ours, theirs)]
    assert loads[0].std() > 300
    assert loads[0].std() == pytest.approx(loads[1].std(), rel=0.15)
    assert np.corrcoef(*loads)[0, 1] > 0.85
    assert np.corrcoef(column(ours, "pitch"), column(theirs, "pitch"))[0, 1] > 0.9
    assert ours[-1].vx == pytest.approx(theirs[-1].vx, abs=0.05)


def test_a_start_from_rest_is_held_until_the_first_commands_act():
    world = World(prepare(RunConfig(scenario="parking", settings={"road.grade": 0.6})))
    for _ in range(50):
        world.act([None] * 4)
    assert abs(world.truth.x) < 1e-3
    assert not world.done  # the road is tilted by more than the body may be
    for _ in range(50):
        world.act([CornerCommand(world.t, 0.0, 0.0, 0.0)] * 4)
    assert world.truth.vx < -1.0


@pytest.mark.parametrize("options", [{"settings": {"road.roughness": "b"}}, {"flaws": "everyday"}])
def test_the_planar_plant_refuses_what_needs_springs(options):
    with pytest.raises(InputError, match=r"planar.*cannot simulate"):
        World(prepare(RunConfig(scenario="step_steer", plant="planar", **options)))
