import json
from pathlib import Path

import numpy as np
import pytest
from log_files import write_csv

from vehicle_model.resources import share_directory
from vehicle_model.tyres.magic_formula import grip
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict
from vehicle_tools.cli import main
from vehicle_tools.identify.fitting import Fit, Unknown
from vehicle_tools.identify.identification import identify
from vehicle_tools.logs.reading import read_log

TRUTH = {
    "front.tyre.cornering_stiffness": 52000,
    "rear.tyre.cornering_stiffness": 85000,
    "axles.tyre.friction_x": 0.85,
    "axles.tyre.friction_y": 0.85,
    "body.yaw_inertia": 3200,
    "axles.steer.dead_time": 0.034,
}
MINIMAL = {"body": {"mass": 1600, "cog_to_front": 1.33, "cog_to_rear": 1.47}, "axles": {"track": 1.56}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, drive = (
        tmp_path_factory.mktemp("identify") / "run",
        share_directory() / "config/examples/identification_drive.yaml",
    )
    with pytest.raises(SystemExit):
        main(["run", str(drive), *(f"--set={key}={value}" for key, value in TRUTH.items()), "--out", str(folder)])
    return folder


def sensors_of(run):
    log = read_log(run)
    del log.streams["truth"]
    return log


def figures(vehicle):
    grips = [grip(corner.tyre, corner.static_load) for corner in vehicle.corners[::2]]
    return [
        vehicle.body.yaw_inertia,
        *(float(value) for each in grips for value in (each.cornering_stiffness, each.peak_y)),
    ]


def test_noisy_sensors_alone_give_back_the_simulated_vehicle_from_a_minimal_file(run):
    fitted, true = identify(sensors_of(run), vehicle_from_dict(MINIMAL)).vehicle, load_vehicle("sedan", TRUTH)
    assert figures(fitted) == pytest.approx(figures(true), rel=0.05)
    for axle in (fitted.front, fitted.rear):
        assert (axle.steer.dead_time, axle.steer.lag) == pytest.approx((0.034, 0.025), abs=0.003)
    assert fitted.sensors.imu.acceleration.noise == pytest.approx(0.05, rel=0.1)
    assert fitted.sensors.imu.road_tilt < 0.004
    assert fitted.sensors.joints.rear_steer_offset == 0  # without vy, nothing shows it


def test_without_a_steer_sensor_the_delay_comes_from_how_the_vehicle_turns(run):
    log = read_log(run)
    for stream in log.streams.values():
        stream.columns = {name: values for name, values in stream.columns.items() if name[:-2] != "steer_"}
    steer = identify(log, load_vehicle("sedan")).vehicle.front.steer
    assert steer.delay == pytest.approx(0.034 + 0.025, abs=0.01)


def test_gentle_driving_leaves_friction_undetermined_and_offsets_are_found(fourcorner):
    assert fourcorner("run", "sine_sweep", "--set", "scenario.duration=8", "--friction", "0.9", "--out", "run")[0] < 2
    offsets = {"steer_fl": -0.01, "steer_fr": -0.01, "ax": -0.5, "yaw_rate": 0.02}
    Path("map.yaml").write_text(json.dumps({"signals": {name: {"offset": value} for name, value in offsets.items()}}))
    status, output, _ = fourcorner("identify", "run", "--map", "map.yaml", "--out", "fitted.yaml")
    assert status == 0
    assert "% of their grip" in output
    fitted = load_vehicle("fitted.yaml")
    assert fitted.front.tyre.friction_y == 1.0
    assert fitted.sensors.joints.front_steer_offset == pytest.approx(0.01, abs=0.001)
    assert fitted.sensors.imu.ax_offset == pytest.approx(0.5, abs=0.15)
    assert fitted.sensors.imu.yaw_rate_offset == pytest.approx(-0.02, abs=0.003)
    assert "not determined" in Path("fitted.report.html").read_text()
    assert "already exists" in fourcorner("identify", "run", "--out", "fitted.yaml")[2]


def test_driving_straight_determines_no_tyre_and_no_inertia(tmp_path):
    noise = np.random.default_rng(1).standard_normal((4, 1000))
    columns = {
        "ay": 0.05 * noise[0],
        "yaw_rate": 0.002 * noise[1],
        "steer_front": 3e-4 * noise[2],
        "steer_rear": 3e-4 * noise[3],
    }
    log = read_log(write_csv(tmp_path / "log.csv", t=np.arange(1000) / 100, vx=20.0, **columns))
    start = vehicle_from_dict(MINIMAL)
    assert figures(identify(log, start).vehicle) == figures(start)


def test_intervals_cover_the_truth_though_the_noise_is_correlated():
    t, random, covered = np.arange(3000) / 50, np.random.default_rng(0), 0
    for _ in range(60):
        measured = 2 * np.sin(t) + np.convolve(random.standard_normal(3049), np.ones(50) / 20, "valid")
        fit = Fit(lambda values, measured=measured: (measured - values["gain"] * np.sin(t))[None], [0.0], 60.0)
        (estimate,) = fit.run([Unknown("gain", 1.0, 5.0, 1.0)], {}, lambda _: {})
        covered += estimate.low < 2 < estimate.high
        assert estimate.high - estimate.low < 0.45
    assert covered >= 54


def test_race_car_sideslip_on_laps_that_the_fit_has_not_seen(fourcorner, public_data):
    table = np.genfromtxt(public_data / "logs" / "race_car.csv", delimiter=",", names=True)
    first, rest = np.split(table, [int(0.6 * len(table))])
    write_csv(Path("first.csv"), **{name: first[name] for name in table.dtype.names})
    write_csv(Path("rest.csv"), **{name: rest[name] for name in table.dtype.names if name != "vy"})
    start = share_directory() / "config" / "examples" / "race_car.yaml"
    assert fourcorner("identify", "first.csv", "--vehicle", start, "--out", "fitted.yaml")[0] == 0
    assert fourcorner("replay", "rest.csv", "--vehicle", "fitted.yaml", "--estimator-only", "--out", "out")[0] == 0
    replayed = np.genfromtxt("out/signals.csv", delimiter=",", names=True, usecols=("vx_est", "vy_est"))
    error = np.arctan2(replayed["vy_est"], replayed["vx_est"]) - np.arctan2(rest["vy"], rest["vx"])
    assert np.degrees(np.sqrt(np.mean(error**2))) <= 0.35
    assert json.loads(Path("out/metrics.json").read_text())["metrics"]["vx_estimate_rms"] < 0.2
