from pathlib import Path

import log_formats as logs
import numpy as np
import pytest
from log_files import write_bag, write_csv

from vehicle_tools.logs.map_file import load_map
from vehicle_tools.logs.reading import read_log


def guessed(fourcorner, log, *options):
    status, _, message = fourcorner("map", log, "--out", "maps/guess.yaml", *options)
    assert status == 0, message
    return read_log(log, load_map(Path("maps/guess.yaml"))).signals(), Path("maps/guess.yaml").read_text()


@pytest.mark.parametrize("seed", range(3))
def test_columns_with_no_names_or_units_are_told_apart_by_physics(fourcorner, seed):
    d, random = logs.drive(60.0, seed, 0.05), np.random.default_rng(seed)
    factors = {"vx": 3.6, "ax": -1 / logs.G, "ay": -1 / logs.G, "yaw_rate": 180 / np.pi, "steering_wheel": 180 / np.pi}
    factors |= {f"road_speed_{corner}": 3.6 for corner in logs.CORNERS}
    noise = {name: 0.02 if "speed" in name or name == "vx" else 0.03 * d[name].std() for name in factors}
    columns = [(d[name] + noise[name] * random.standard_normal(1200)) * factor for name, factor in factors.items()]
    columns += [np.arange(1200), 1000 * d["t"], 80 + np.cumsum(random.standard_normal(1200)) / 50, random.random(1200)]
    log = write_csv(Path("log.csv"), **{f"ch{i}": columns[j] for i, j in enumerate(random.permutation(len(columns)))})
    signals, text = guessed(fourcorner, log)
    np.testing.assert_allclose(signals["t"], d["t"])
    for name in factors:
        np.testing.assert_allclose(signals[name], d[name], atol=5 * noise[name], err_msg=name)
    assert "# sign: ay follows speed × yaw_rate" in text
    assert "# name: CHECK, it is proportional to the speed; its corner" in text


def test_measured_sideslip_in_degrees_needs_no_scale(fourcorner):
    d = logs.drive(40.0, 5, 0.05)
    columns = {"v_GPS_Doppler": 3.6 * d["vx"], "Sensor_YawRate_B": np.degrees(d["yaw_rate"]), "ay": d["ay"]}
    log = write_csv(Path("log.csv"), **columns, optical_slip_angle_s350=-np.degrees(np.arctan(d["vy"] / d["vx"])))
    signals, _ = guessed(fourcorner, log, "--rate", 20)
    np.testing.assert_allclose([signals[name] for name in ("t", "vx", "vy")], [d["t"], d["vx"], d["vy"]], atol=1e-6)
    status, _, message = fourcorner("map", log, "--out", "maps/guess.yaml")
    assert (status, "already exists" in message) == (2, True)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.vbo", logs.write_vbo),
        ("a.log", logs.write_can),
        ("a.ulg", logs.write_ulog),
        ("a.mat", logs.write_mat),
        ("a.csv", logs.write_rostopic),
        ("a.xlsx", logs.write_xlsx),
    ],
)
def test_the_map_of_a_known_format_changes_nothing(fourcorner, name, write):
    log, dbc = write(Path(name), logs.drive(15.0, period=0.05)), ["--dbc", "car.dbc"] * (name == "a.log")
    signals, _ = guessed(fourcorner, log, *dbc)
    plain = read_log(log, load_map(None).given(dbc=[Path(each) for each in dbc[1:]])).signals()
    assert set(signals) == set(plain)
    for signal in plain:
        np.testing.assert_allclose(signals[signal], plain[signal], atol=1e-6, err_msg=signal)


def test_a_bags_own_messages_are_searched(fourcorner, tmp_path):
    d = logs.drive(30.0, period=0.05)

    def messages(maker):
        for i, t in enumerate(100 + d["t"]):
            rates, forces = (
                maker.vector(z=d["yaw_rate"][i]),
                maker.vector(d["ax"][i] / logs.G, d["ay"][i] / logs.G, 1.0),
            )
            unknown = np.zeros(9)
            yield (
                "/imu",
                t,
                maker.make(
                    "sensor_msgs/Imu", maker.header(t), maker.turned(), unknown, rates, unknown, forces, unknown
                ),
            )
            yield "/can/tacho", t, maker.make("std_msgs/Float64", 3.6 * d["vx"][i])

    signals, text = guessed(fourcorner, write_bag(tmp_path / "drive", messages=messages))
    np.testing.assert_allclose([signals["vx"], signals["ay"]], [d["vx"], d["ay"]], atol=1e-4)
    assert 'ay: {unit: "g", sign: 1}' in text


def test_steady_channels_are_not_taken_for_motion(fourcorner):
    d, noise = logs.drive(30.0, period=0.05), np.random.default_rng(0).standard_normal((5, 600))
    steady = {f"ch{i}": 90 + 0.1 * row for i, row in enumerate(noise)}
    signals, _ = guessed(fourcorner, write_csv(Path("log.csv"), t=d["t"], vx=d["vx"], pulses=40 * d["vx"], **steady))
    assert set(signals) == {"t", "vx"}
