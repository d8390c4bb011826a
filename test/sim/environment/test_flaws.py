"""The sensors' flaws, and the named sets that draw all flaws together."""

import json
from dataclasses import replace
from math import radians, tau

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, load_vehicle, vehicle_from_dict
from vehicle_sim.closed_loop import simulate
from vehicle_sim.environment.flaws import draw_flaws
from vehicle_sim.environment.sensors import Sensors
from vehicle_sim.plants import Conditions, Truth, build_plant, steps_per_cycle
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.runs.files import write_configuration, write_results
from vehicle_tools.studies.sweep.cases import expand, rerun_command
from vehicle_tools.studies.sweep.definition import load_sweep

STILL = Truth(*[0.0] * 13, *([0.0] * 4 for _ in range(11)))
EXACT = {"noise": 0, "bias": 0, "resolution": 0}
CHANNELS = ("imu.acceleration", "imu.angular_rate", "joints.wheel_speed", "joints.steer_angle", "joints.motor_torque")
SEDAN = load_vehicle("sedan", {f"sensors.{channel}": EXACT for channel in CHANNELS})


def frames(settings, truth=STILL, count=1):
    sensors = Sensors(changed(SEDAN, settings), 0)
    return [sensors.measure(i, i / 100, truth) for i in range(count)]


@pytest.mark.parametrize("speed", [0.7, -31.0])
@pytest.mark.parametrize("rate", [100, 50])
def test_ticks_come_whole_and_none_is_lost(speed, rate):
    settings = {"sensors.joints.ticks_per_turn": 48, "sensors.joints.rate": rate}
    received = frames(settings, replace(STILL, wheel_speed=[speed] * 4), 1000)
    ticks = np.array([frame.joints.wheel_speed[2] for frame in received if frame.joints]) / rate / (tau / 48)
    assert ticks == pytest.approx(np.round(ticks))
    assert np.ptp(ticks) == pytest.approx(1)
    assert ticks.sum() == pytest.approx(10 * speed * 48 / tau, abs=1)


def test_the_encoder_sees_the_actuator_and_its_own_offset():
    truth = replace(STILL, steer=[0.3] * 4, actuator_steer=[0.2] * 4)
    (frame,) = frames({"rear.left.wheel.encoder_offset": 0.01}, truth)
    assert frame.joints.steer == pytest.approx([0.2, 0.2, 0.21, 0.2])


@pytest.mark.parametrize(("source", "reading"), [("current", 100), ("transducer", 80)])
def test_only_a_transducer_sees_a_motors_gain(source, reading):
    settings = {"axles.motor.gain": 0.8, "sensors.joints.torque_source": source}
    (frame,) = frames(settings, replace(STILL, motor_torque=[80.0] * 4))
    assert frame.joints.motor_torque == pytest.approx([reading] * 4)


def test_mounting_turns_and_scale_stretches_the_imus_readings():
    mounting = {"mounting_roll": 0.1, "mounting_pitch": -0.2, "mounting_yaw": 0.3, "angular_rate": {"scale": 1.1}}
    imu = frames({"sensors.imu": mounting}, replace(STILL, ax=2.0, yaw_rate=0.5))[0].imu
    into_imu = Rotation.from_euler("xyz", (0.1, -0.2, 0.3)).inv()
    assert [imu.ax, imu.ay, imu.az] == pytest.approx(into_imu.apply([2.0, 0, 9.81]))
    assert [imu.roll_rate, imu.pitch_rate, imu.yaw_rate] == pytest.approx(into_imu.apply([0, 0, 0.55]))


def test_stated_uncertainties_are_drawn_with_their_size():
    vehicle = changed(SEDAN, {"sensors.imu": {"mounting_error": 0.01, "acceleration": {"scale_error": 0.02}}})
    samples = [Sensors(vehicle, seed).measure(0, 0.0, STILL).imu for seed in range(150)]
    assert np.std([(imu.ax, imu.az) for imu in samples], axis=0) == pytest.approx([0.0981, 0.196], rel=0.2)


@pytest.mark.parametrize("speed", [0.0, 5.0, 20.0])
def test_vibration_grows_with_speed(speed):
    truth = replace(STILL, vx=speed, wheel_speed=[speed / 0.32] * 4)
    readings = [frame.imu.ay for frame in frames({"sensors.imu.acceleration.vibration": 0.01}, truth, 2000)]
    assert np.std(readings) == pytest.approx(0.01 * speed, rel=0.06)


def test_drift_has_its_size_and_its_correlation_time():
    received = frames({"sensors.imu.angular_rate": {"drift": 0.01, "drift_time": 0.2}}, count=6000)
    rates = np.array([(frame.imu.roll_rate, frame.imu.pitch_rate, frame.imu.yaw_rate) for frame in received])
    assert rates.std() == pytest.approx(0.01, rel=0.1)
    assert (rates[20:] * rates[:-20]).mean() / rates.var() == pytest.approx(np.exp(-1), abs=0.08)


@pytest.mark.parametrize(("name", "size"), [("harsh", 1.0), ("everyday", 0.5)])
def test_a_set_fills_its_documented_ranges(name, size):
    draws = [draw_flaws(SEDAN, name, seed) for seed in range(150)]
    values = {key: np.array([draw[key] for draw in draws]) for key in draws[0]}
    offset = values["rear.left.wheel.offset"] - values["rear.left.wheel.encoder_offset"]
    for drawn, low, high in (
        (offset, -radians(0.5), radians(0.5)),
        (values["front.right.wheel.backlash"], 0, radians(0.3)),
        (values["front.left.steer.rate"] / 2.0 - 1, -0.25, 0),
        (values["front.left.steer.lag"] / 0.025 - 1, 0, 1.5),
        (values["rear.right.motor.gain"] - 1, -0.2, 0.2),
        (values["rear.right.brake.gain"] - 1, -0.2, 0.2),
        (values["payload.mass"] / 1600, -0.1, 0.5),
        (values["front.tyre.cornering_stiffness"] / 64000 - 1, -0.3, 0.3),
    ):
        assert size * low <= drawn.min() and drawn.max() <= size * high
        assert np.ptp(drawn) > 0.85 * size * (high - low)


@pytest.mark.parametrize("seed", range(8))
def test_any_vehicle_with_harsh_flaws_rolls_on_calmly(seed):
    mass = 3.0 * (40000 / 3.0) ** (seed / 7)
    half = 1.4 * (mass / 1500) ** (1 / 3)
    front, rear = [("independent", "independent"), ("rack", "fixed")][seed % 2]
    vehicle = vehicle_from_dict({
        "body": {"mass": mass, "cog_to_front": half, "cog_to_rear": half},
        "axles": {"track": 1.1 * half},
        **{axle: {"steering": {"arrangement": kind}} for axle, kind in (("front", front), ("rear", rear))},
    })  # fmt: skip
    flawed, speed = changed(vehicle, draw_flaws(vehicle, "harsh", seed)), 3 * half
    plant, history = build_plant("builtin", flawed, speed, recurring=True), []
    for _ in range(200):
        plant.advance(np.zeros((steps_per_cycle(vehicle), 20)), Conditions())
        history.append((plant.truth.ay, plant.truth.az, *plant.truth.steer))
    assert np.abs(history)[:, 2:].max() < radians(1)
    assert np.std(history[150:], axis=0)[:2].max() < 0.05


def test_flaws_change_the_plant_alone_and_are_written_down(tmp_path):
    settings = {"scenario.duration": 0.3, "road.grade": 0.05}
    result = simulate(RunConfig(scenario="step_steer", flaws="Harsh", seed=5, settings=settings))
    plain = prepare(RunConfig(scenario="step_steer", settings={"scenario.duration": 0.3, "scenario.road.grade": 0.05}))
    assert (result.setup.vehicle, result.setup.scenario) == (plain.vehicle, plain.scenario)
    write_configuration(tmp_path, result.setup)
    write_results(tmp_path, result)
    written = yaml.safe_load((tmp_path / "flaws.yaml").read_text())["plant"]
    assert changed(plain.vehicle, written) == load_vehicle(tmp_path / "plant_vehicle.yaml") != plain.vehicle
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "front.left.wheel.backlash" in report and "Road tilt" in report
    with pytest.raises(InputError, match="harsh"):
        prepare(RunConfig(scenario="step_steer", flaws="hrash"))


def test_a_sweep_varies_flaws_roads_vehicles_and_scenarios_together(tmp_path):
    (tmp_path / "cart.yaml").write_text("body: {mass: 40, cog_to_front: 0.3, cog_to_rear: 0.3}\naxles: {track: 0.4}")
    vary = {
        "vehicle": ["truck", "cart.yaml"],
        "scenario": ["hill_start", "descent"],
        "flaws": [None, "harsh"],
        "road.bank": {"uniform": [-0.1, 0.1]},
        "road.roughness": {"choice": ["a", "c"]},
        "plant.front.left.wheel.toe": {"normal": [0, 0.002]},
    }
    (tmp_path / "sweep.yaml").write_text(json.dumps({"vary": vary, "samples": 2}))
    cases = expand(*load_sweep(tmp_path / "sweep.yaml"))
    setups = [prepare(case.config) for case in cases]
    assert (
        len({(s.vehicle.name, s.scenario.name, s.drawn_flaws.get("payload.mass"), s.config.seed) for s in setups}) == 16
    )
    assert [setup.context.road.bank for setup in setups] == [case.values["road.bank"] for case in cases]
    assert setups[0].plant_vehicle.corners[0].wheel.toe == cases[0].values["plant.front.left.wheel.toe"]
    assert "--flaws harsh" in rerun_command(cases[-1].config)
