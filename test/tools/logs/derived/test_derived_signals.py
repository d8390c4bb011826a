import log_formats as logs
import numpy as np
import pytest
from log_files import write_csv

from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.analysis.summary import analyze
from vehicle_tools.logs.derived.position import east_and_north, unwrapped_heading
from vehicle_tools.logs.derived.vehicle_signals import for_vehicle
from vehicle_tools.logs.reading import read_log

D = logs.drive(30.0, period=0.05)
INNER = slice(30, -30)


def read(folder, **columns):
    return read_log(write_csv(folder / "log.csv", t=D["t"], **columns))


def test_a_degree_has_its_published_length():
    """At 60° north: 111,412 m of latitude and 55,800 m of longitude. No fix is no position."""
    east, north = east_and_north(
        np.arange(4.0) * 9, np.array([60, 60.01, 0, 60]), np.array([179.995, 179.995, 0, -179.995])
    )
    assert (north[1], east[3]) == pytest.approx((1114.12, 558.00), abs=0.02)
    assert np.isnan(east[2])


def test_a_heading_that_was_resampled_through_its_wrap_keeps_its_turn():
    t, heading = np.arange(6) * 0.05, np.array([176.0, 178, 60, -58, -176, -174])
    np.testing.assert_allclose(unwrapped_heading(t, heading, 360.0), [176, 178, 180, 182, 184, 186])


def test_gps_alone_gives_path_speed_and_yaw_rate_though_its_fixes_are_held(tmp_path):
    latitude, longitude, heading = logs.gps(D)
    log = read(
        tmp_path, latitude=np.repeat(latitude[::10], 10), longitude=np.repeat(longitude[::10], 10), heading=heading
    )
    for name, tolerance in {"x": 0.2, "y": 0.2, "yaw": 1e-6, "vx": 0.5, "yaw_rate": 0.003}.items():
        np.testing.assert_allclose(log.signals()[name][INNER], D[name][INNER], atol=tolerance, err_msg=name)
    assert "The log has no speed, so it is taken from the positions." in log.warnings


def test_a_twist_of_zeros_gives_way_to_the_poses(tmp_path):
    log = read(tmp_path, x=D["x"], y=D["y"], yaw=D["yaw"], vx=0.0, vy=0.0, yaw_rate=0.0, ay=0.0)
    for name in ("vx", "yaw_rate"):
        np.testing.assert_allclose(log.signals()[name][INNER], D[name][INNER], atol=0.01)
    assert not log.has("vy") and not log.has("ay")
    assert [line.split(",")[0] for line in log.warnings] == [
        "The speed is always zero", "The yaw rate is always zero", "Always zero while the vehicle moves",
    ]  # fmt: skip


def test_a_vehicle_that_stands_keeps_its_zeros(tmp_path):
    log = read(tmp_path, x=1e-3 * np.sin(D["t"]), y=0.0, vx=0.0, yaw_rate=0.0, wheel_speed_fl=0.0)
    assert (log.warnings, log.derived, log.has("wheel_speed_fl")) == ([], {}, True)


def test_a_robot_that_moves_sideways_has_that_in_vy(tmp_path):
    signals = read(tmp_path, x=0.0, y=-D["t"], yaw=np.pi).signals()
    assert (signals["vx"][50], signals["vy"][50]) == pytest.approx((0, 1), abs=1e-6)


def test_a_vehicle_turns_a_road_cars_signals_into_ours(tmp_path):
    wheels = {f"wheel_speed_{c} [km/h]": 3.6 * D[f"road_speed_{c}"] for c in logs.CORNERS}
    log = read(tmp_path, yaw_rate=D["yaw_rate"], steering_wheel=D["steering_wheel"], sideslip=0.01, **wheels)
    vehicle = load_vehicle("sedan", {"control.steering_ratio": logs.RATIO})
    signals = for_vehicle(log, vehicle).signals()
    np.testing.assert_allclose(signals["wheel_speed_rl"] * vehicle.rear.tyre.radius, D["road_speed_rl"])
    np.testing.assert_allclose(signals["steer_fr"] * logs.RATIO, D["steering_wheel"])
    np.testing.assert_allclose(signals["vy"], 0.01 * D["vx"], rtol=0.01)
    assert not log.has("steer_fr")
    left_out = " ".join(analyze(log, None).left_out)
    assert "no ay: g-g diagram" in left_out and "--vehicle would give it from steering_wheel" in left_out


@pytest.mark.parametrize(("factor", "warned"), [(1.0, False), (1.1, True)])
def test_a_wrong_tyre_radius_shows_against_the_speed(tmp_path, factor, warned):
    vehicle = load_vehicle("sedan")
    log = read(tmp_path, vx=D["vx"], wheel_speed_rl=factor * D["vx"] / vehicle.rear.tyre.radius)
    assert ["is 1.1 times" in line for line in for_vehicle(log, vehicle).warnings] == [True] * warned


def test_the_distance_is_that_between_the_first_sample_and_the_last(tmp_path):
    assert analyze(read(tmp_path, vx=2.0), None).metrics["distance"] == pytest.approx(2 * D["t"][-1])
