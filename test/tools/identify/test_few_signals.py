"""Logs of an ordinary car, which lack one signal or another."""

import numpy as np
import pytest
from log_files import write_csv

from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.vehicle_file import load_vehicle, vehicle_to_yaml
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.sensor_logs import logged_run
from vehicle_tools.identify.changes import differences
from vehicle_tools.identify.identification import identify
from vehicle_tools.logs.names import wheels
from vehicle_tools.logs.reading import read_log

ORDINARY = {"front.steering.arrangement": "rack", "rear.steering.arrangement": "fixed", "control.controller": "passive"}
STIFFNESS = {"front.tyre.cornering_stiffness": 42000, "rear.tyre.cornering_stiffness": 100000}


@pytest.fixture(scope="module")
def signals():
    rows = [{"t": t / 2, "vx": 8 + 0.4 * t, "yaw_rate": np.sin(1.3 * t) * 4 / (8 + 0.4 * t)} for t in range(45)]
    settings = {"scenario.manoeuvre.rows": rows, **ORDINARY, **{f"plant.{k}": v for k, v in STIFFNESS.items()}}
    log, run = logged_run(
        RunConfig(scenario="drive", speed=8, settings=settings | {"plant.axles.wheel.radius_scale": 1.03})
    )
    return dict(log.signals()) | {"vx": run.signals["vx"]}


def fit(tmp_path, signals, names, **more):
    log = read_log(write_csv(tmp_path / "log.csv", **{name: signals[name] for name in ("t", *names)}, **more))
    return identify(log, load_vehicle("sedan", ORDINARY))


def stiffness(vehicle):
    return [vehicle.front.tyre.cornering_stiffness, vehicle.rear.tyre.cornering_stiffness]


def test_without_ay_the_understeer_comes_from_the_yaw_rate(tmp_path, signals):
    result = fit(tmp_path, signals, ("vx", "yaw_rate", "steer_fl", "steer_fr"))
    ours, true = (SingleTrack.of(each).compliances for each in (result.vehicle, load_vehicle("sedan", STIFFNESS)))
    assert ours[0] - ours[1] == pytest.approx(true[0] - true[1], rel=0.15)
    assert "Left out: the roll and the accelerometer's lateral offset, which need ay." in result.warnings


def test_with_a_steering_wheel_alone_its_ratio_is_fitted(tmp_path, signals):
    wheel = 18 * (signals["steer_fl"] + signals["steer_fr"]) / 2
    fitted = fit(tmp_path, signals, ("vx", "yaw_rate", "ay", "roll_rate"), steering_wheel=wheel).vehicle
    assert fitted.control.steering_ratio == pytest.approx(18, rel=0.03)
    assert stiffness(fitted) == pytest.approx(list(STIFFNESS.values()), rel=0.15)


def test_radii_need_true_wheel_speeds_and_a_speed_that_is_not_theirs(tmp_path, signals):
    def radii(*names, **more):
        result = fit(tmp_path, signals, ("yaw_rate", "steer_fl", "steer_fr", *names), **more)
        return [corner.wheel.radius_scale for corner in result.vehicle.corners], " ".join(result.warnings)

    spins = wheels("wheel_speed")
    assert radii("vx", *spins)[0] == pytest.approx([1.03] * 4, abs=0.005)
    assert "no speed that is independent" in radii(*spins, vx=0.32 * np.mean([signals[n] for n in spins], axis=0))[1]
    assert radii("vx", **{name.replace("wheel", "road"): 0.32 * signals[name] for name in spins})[0] == [1.0] * 4


def test_without_a_speed_the_steering_is_still_fitted_and_the_rest_is_named(fourcorner, tmp_path, signals):
    names = ("t", "yaw_rate", "ay", "steer_fl", "steer_fr", "steer_cmd_fl", "steer_cmd_fr")
    write_csv(tmp_path / "log.csv", **{name: signals[name] for name in names})
    start = load_vehicle("sedan", ORDINARY | {"front.steer.dead_time": 0.06})
    (tmp_path / "car.yaml").write_text(vehicle_to_yaml(start))
    status, _, errors = fourcorner("identify", "log.csv", "--vehicle", "car.yaml", "--out", "fitted.yaml")
    assert status == 0 and "Left out: tyres" in errors and "need a speed (vx) or wheel speeds" in errors
    fitted = load_vehicle("fitted.yaml")
    assert fitted.front.steer.delay == pytest.approx(0.03, abs=0.003)
    assert all(".steer." in key for key in differences(start, fitted))
