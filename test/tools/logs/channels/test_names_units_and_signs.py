import log_formats as logs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_files import write_csv

from vehicle_tools.logs.channels.vocabulary import recognise
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.reading import read_log

D = logs.drive(30.0, period=0.05)
SPEEDS, FORCES, ANGLES, SIGNS = (
    st.sampled_from(each) for each in ([1, 3.6, 1 / 0.44704], [1, 1 / logs.G], [1, 180 / np.pi], [1, -1])
)


@pytest.mark.parametrize(
    ("name", "unit", "signal"),
    [
        ("GPS LatAcc", "g", "ay"), ("lat_g", "", "ay"), ("lon_g", "", "ax"), ("G_LON", "", "ax"),
        ("Lat", "", "latitude"), ("Long", "", "longitude"), ("gnss_long_abs", "", "longitude"),
        ("gyro.x", "", "roll_rate"), ("Yaw", "deg/s", "yaw_rate"), ("Yaw Angle", "deg", "yaw"),
        ("WHL_SPD_RL", "km/h", "wheel_speed_rl"), ("Wheel Speed LR", "", "wheel_speed_rl"),
        ("FrontRightWheelSpeed", "", "wheel_speed_fr"), ("speed_kmh", "", "speed"),
        ("SteeringWheelAngle", "deg", "steering_wheel"),
        ("Engine.Speed", "rpm", None), ("EngineSpeed", "", None), ("Wind Speed", "km/h", None), ("GPS", "", None),
        ("YAW_RATE_STAT", "", None), ("STEER_ANGLE_RATE", "deg/s", None), ("Accel Position", "%", None),
        ("Tire Slip Angle FL", "deg", None), ("magnet.x", "", None), ("Steering Speed", "deg/s", None),
    ],
)  # fmt: skip
def test_usual_names_are_known_and_their_neighbours_are_not(name, unit, signal):
    assert getattr(recognise(name, unit), "signal", None) == signal


@settings(max_examples=25)
@given(SPEEDS, FORCES, ANGLES, ANGLES, st.tuples(*[SIGNS] * 5))
def test_units_and_signs_are_worked_out_from_the_values(tmp_path_factory, speed, force, rate, angle, signs):
    noise = np.random.default_rng(0).standard_normal((3, len(D["t"])))
    latitude, longitude, _ = logs.gps(D)
    columns = {
        "LatAcc": (D["ay"] + 0.3 * noise[0]) * force,
        "LongAcc": (D["ax"] + 0.3 * noise[1]) * force,
        "YawRate": (D["yaw_rate"] + 0.003 * noise[2]) * rate,
        "SteeringAngle": D["steering_wheel"] * angle,
        "SlipAngle": np.arctan(D["vy"] / D["vx"]) * angle,
    }
    columns = {name: sign * values for (name, values), sign in zip(columns.items(), signs, strict=True)}
    path = tmp_path_factory.getbasetemp() / "log.csv"
    log = read_log(write_csv(path, Time=D["t"], Velocity=D["vx"] * speed, Lat=latitude, Long=longitude, **columns))
    for signal, tolerance in {
        "vx": 1e-6,
        "vy": 1e-6,
        "steering_wheel": 1e-6,
        "ay": 1.5,
        "ax": 1.5,
        "yaw_rate": 0.02,
    }.items():
        np.testing.assert_allclose(log.signals()[signal], D[signal], atol=tolerance, err_msg=signal)
    assert sum("was reversed" in line for line in log.warnings) == signs.count(-1)


def read(folder, mapping=None, **columns):
    log = read_log(
        write_csv(folder / "log.csv", t=D["t"], **columns), MapFile.model_validate({"signals": mapping or {}})
    )
    return log.signals(), " ".join(log.warnings)


def test_what_nothing_settles_is_said_to_be_assumed(tmp_path):
    _, said = read(tmp_path, VehicleSpeed=D["vx"], LatAcc=D["ay"])
    assert "were assumed: 'vehiclespeed' in m/s" in said
    assert "Nothing in the log confirms the sign of 'latacc'" in said


def test_a_steering_angle_is_the_road_wheels_if_its_size_says_so(tmp_path):
    signals, _ = read(tmp_path, vx=D["vx"], yaw_rate=D["yaw_rate"], steering_angle=D["steering_wheel"] / logs.RATIO)
    np.testing.assert_allclose(signals["steer_fl"], D["steering_wheel"] / logs.RATIO)


def test_the_map_overrules_the_evidence_and_is_warned_of(tmp_path):
    signals, said = read(
        tmp_path,
        {"ay": {"sign": 1}},
        vx=D["vx"],
        LatAcc=-D["ay"],
        **dict(zip(("lat", "lon"), logs.gps(D), strict=False)),
        YawRate=D["yaw_rate"],
    )
    np.testing.assert_allclose(signals["ay"], -D["ay"])
    assert "opposite signs" in said


def test_a_filled_channel_is_preferred_and_a_likely_one_is_named(tmp_path):
    signals, said = read(tmp_path, vx=D["vx"], ay=0.0, yaw_rate=D["yaw_rate"], LatAcc=D["ay"], slip_angle_s350=D["vy"])
    np.testing.assert_allclose(signals["ay"], D["ay"])
    assert "'ay' is not filled in" in said
    assert "'slip_angle_s350' may be sideslip" in said


def test_the_gyroscope_of_a_tilted_device_gives_way_to_the_heading(tmp_path):
    signals, said = read(tmp_path, vx=D["vx"], **{"gyro_z [rad/s]": 0.3 * D["yaw_rate"]}, heading=logs.gps(D)[2])
    np.testing.assert_allclose(signals["yaw_rate"][5:-5], D["yaw_rate"][5:-5], atol=0.003)
    assert "not upright" in said


@pytest.mark.parametrize(
    ("changed", "warning", "cure"),
    [
        ({"vx": 1.25 * D["vx"]}, "1.25 times the speed of its positions", {"vx": {"scale": 0.8}}),
        ({"road_speed_fl": D["road_speed_fl"] / 3.6}, "times that of the wheels", {"road_speed_fl": {"scale": 3.6}}),
        ({"ay": np.interp(D["t"] - 0.6, D["t"], D["ay"])}, "s after speed × yaw rate", {"ay": {"delay": 0.6}}),
        ({"vx": np.interp(D["t"] - 0.4, D["t"], D["vx"])}, "0.40 s after the speed of", {"vx": {"delay": 0.4}}),
        ({"ay": D["ax"]}, "does not follow speed × yaw rate", {"ay": None}),
    ],
)
def test_signals_that_disagree_are_named_until_a_map_corrects_them(tmp_path, changed, warning, cure):
    columns = {name: D[name] for name in ("vx", "ay", "yaw_rate", "x", "y", "road_speed_fl")} | changed
    assert warning in read(tmp_path, **columns)[1]
    assert read(tmp_path, cure, **columns)[1] == ""


def test_our_wheel_speeds_keep_their_unit_beside_a_loggers_names(tmp_path):
    signals, _ = read(tmp_path, vx=D["vx"], LatAcc=D["ay"], yaw_rate=D["yaw_rate"], wheel_speed_rl=D["vx"] / 0.278)
    np.testing.assert_allclose(signals["wheel_speed_rl"], D["vx"] / 0.278)
