import shutil
import sqlite3
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from log_files import IMU, JOINTS, PERIOD, SPEED, Messages, write_bag, write_csv, yaw_rate_at
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from vehicle_model.errors import InputError
from vehicle_tools.logs.bags.decoding import batches
from vehicle_tools.logs.bags.storage import Channel
from vehicle_tools.logs.map_file import load_map
from vehicle_tools.logs.reading import read_log

FORMS = [
    *(("mcap", mode) for mode in (None, "STORAGE", "FILE", "MESSAGE")),
    *(("sqlite3", mode) for mode in (None, "FILE", "MESSAGE")),
    *(("ros1", kind) for kind in (None, "BZ2", "LZ4")),
]
MAKER = Messages()


def data_file(bag):
    return bag if bag.is_file() else next(path for path in bag.iterdir() if path.name != "metadata.yaml")


def mapped(folder, text):
    (folder / "map.yaml").write_text(text)
    return load_map(folder / "map.yaml")


def assert_weaves(log, count):
    imu = log.streams["imu"]
    np.testing.assert_allclose(imu.t, 100 + np.arange(count) * PERIOD, atol=1e-9, rtol=0)
    np.testing.assert_array_equal(imu.columns["yaw_rate"], yaw_rate_at(np.arange(count) * PERIOD))


@pytest.mark.parametrize(("kind", "compression"), FORMS)
def test_every_form_of_bag_reads_the_same_with_or_without_metadata(tmp_path, kind, compression):
    bag = write_bag(tmp_path / "drive.bag", kind, compression, partial(Messages.weave, count=100))
    for path in (bag, shutil.copy(data_file(bag), tmp_path / "bare")):
        log = read_log(tmp_path / path)
        assert_weaves(log, 100)
        assert log.warnings == []
        assert log.signals()["vx"][50] == SPEED
        assert log.topics[0].timing["latency_median"] == pytest.approx(0.002, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "compression", "least"),
    [
        ("mcap", None, 0.55),
        ("mcap", "STORAGE", 0.3),
        ("mcap", "FILE", 0.3),
        ("sqlite3", None, 0.5),
        ("ros1", None, 0.55),
        ("ros1", "LZ4", 0.5),
    ],
)
def test_a_bag_that_was_cut_short_gives_what_is_left(tmp_path, kind, compression, least):
    file = data_file(write_bag(tmp_path / "drive.bag", kind, compression))
    file.write_bytes(file.read_bytes()[: int(0.6 * file.stat().st_size)])
    log = read_log(tmp_path / "drive.bag")
    assert least * 600 <= len(log.cycles) < 600
    rows = np.round((log.cycles - 100) / PERIOD)  # a torn page of a database keeps its last rows, not its first
    np.testing.assert_array_equal(log.streams["imu"].columns["yaw_rate"], yaw_rate_at(rows * PERIOD))
    assert "cut short" in log.warnings[0]


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
def test_damage_anywhere_gives_a_log_or_a_message(tmp_path, kind):
    file = data_file(write_bag(tmp_path / "drive.bag", kind, messages=partial(Messages.weave, count=30)))
    whole, random, read = file.read_bytes(), np.random.default_rng(0), 0
    for place in random.integers(0, len(whole), 40):
        file.write_bytes(whole[:place] + random.bytes(12) + (whole[place + 12 :] if place % 2 else b""))
        try:
            read += bool(len(read_log(file).cycles))
        except InputError as error:
            assert str(file) in str(error)
    assert read >= 15


def test_the_open_chunk_of_an_active_ros1_bag_is_read(tmp_path):
    data = write_bag(tmp_path / "drive.bag", "ros1", messages=partial(Messages.weave, count=20)).read_bytes()

    def after(start):
        return start + 4 + int.from_bytes(data[start : start + 4], "little")

    length_at = after(after(after(13)))  # past the magic, the bag's header record, and the chunk's header
    (tmp_path / "drive.bag.active").write_bytes(data[:length_at] + bytes(4) + data[length_at + 4 : after(length_at)])
    assert_weaves(read_log(tmp_path / "drive.bag.active"), 20)


def test_stamped_twists_are_told_apart_by_their_names(tmp_path):
    def messages(maker):
        for t in (1.0, 2.0):
            for speed, topic in enumerate(("/cmd_vel", "/gps/vel", "/velocity")):
                yield topic, t, maker.make("geometry_msgs/TwistStamped", maker.header(t), maker.twist(speed + 1.0, 0.1))

    signals = read_log(write_bag(tmp_path / "bag", messages=messages)).signals()
    assert [signals[name][0] for name in ("vx_cmd", "gnss_east", "vx")] == [1, 2, 3]


def test_a_corrupt_chunk_costs_only_itself(tmp_path):
    file = write_bag(tmp_path / "drive.bag", "ros1", "BZ2")
    data = bytearray(file.read_bytes())
    third = [i for i in range(len(data)) if data[i : i + 4] == b"BZh9"][2]
    data[third + 100 : third + 110] = bytes(10)
    file.write_bytes(data)
    log = read_log(file)
    assert 540 < len(log.cycles) < 600
    assert log.cycles[-1] == pytest.approx(105.99)
    assert "1 of its chunks" in log.warnings[0]


def test_rows_that_are_only_in_a_write_ahead_log_are_read_and_the_files_stay(tmp_path):
    file = data_file(write_bag(tmp_path / "live", "sqlite3", messages=partial(Messages.weave, count=50)))
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode=WAL")
    data = bytes(MAKER.store.serialize_cdr(MAKER.imu(100.5, yaw_rate_at(0.5)), IMU))
    with database:
        database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, 100502000000, ?)", (data,))
    killed = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    database.close()
    before = {path: path.read_bytes() for path in killed.iterdir()}
    assert_weaves(read_log(killed), 51)
    assert {path: path.read_bytes() for path in killed.iterdir()} == before


def test_split_files_are_joined_in_the_order_of_their_numbers(tmp_path):
    (folder := tmp_path / "split").mkdir()
    messages = list(MAKER.weave(110))
    for number in range(11):
        part = write_bag(tmp_path / str(number), messages=lambda _, n=number: messages[20 * n : 20 * n + 20])
        data_file(part).rename(folder / f"split_{number}.mcap")
    (folder / "metadata.yaml").write_text(
        "rosbag2_bagfile_information: {relative_file_paths: [split_0.mcap, split_11.mcap]}"
    )
    log = read_log(folder)
    assert_weaves(log, 110)
    assert log.warnings == ["split_11.mcap is listed in metadata.yaml, but is missing."]


@given(
    st.lists(st.lists(st.tuples(st.text("abc_", max_size=5), st.floats(allow_nan=False)), max_size=3), max_size=6),
    st.booleans(),
)
def test_batches_decode_what_rosbags_encoded(samples, little_endian):
    raw = []
    for joints in samples:
        names, values = [name for name, _ in joints], np.array([value for _, value in joints])
        message = MAKER.make(JOINTS, MAKER.header(1.0, "".join(names)), names, np.empty(0), values, -values)
        raw.append(bytes(MAKER.store.serialize_cdr(message, JOINTS, little_endian=little_endian)))
    decoded = {}
    for rows, batch in batches(Channel("/joints", JOINTS, "cdr"), raw):
        names = [text for path, text in batch.texts.items() if path.startswith("name")]
        for at, row in enumerate(rows):
            decoded[row] = [(name, -batch.get(f"effort[{i}]")[at]) for i, name in enumerate(names)]
    assert [decoded[row] for row in range(len(samples))] == samples


def test_joints_are_found_by_name_and_a_map_names_the_rest(tmp_path):
    def messages(maker):
        names = ["rear_right_wheel_joint", "FrontLeftSteering", "antenna"]
        for topic, t, message in maker.weave(50):
            yield topic.replace("odom", "wheel_odom"), t, message
            yield "/can/speed", t, maker.make("std_msgs/Float32", 72.0)
            yield (
                "/joints",
                t,
                maker.make(JOINTS, maker.header(t), names, np.array([9, 0.1, 4]), np.full(3, 30.0), np.empty(0)),
            )

    bag = write_bag(tmp_path / "bag", messages=messages)
    text = (
        "signals:\n  vx: {name: /can/speed, unit: km/h}\n  steer_fr: {name: '/joints.position[antenna]', scale: 0.05}"
    )
    signals = read_log(bag, mapped(tmp_path, text + "\n  ay: null")).signals()
    assert [signals[name][9] for name in ("wheel_speed_rr", "steer_fl", "steer_fr", "vx")] == pytest.approx(
        [30, 0.1, 0.2, 20]
    )
    assert "ay" not in signals
    for text, cause in (
        ("signals: {vx: /can/sped}", "Did you mean '/can/speed'"),
        ("signals: {vx: /can/speed.dat}", "Did you mean 'data'"),
        ("topics: {imu: /joints}", "no signals of that kind"),
        ("signals: {yawrate: x}", "Did you mean 'yaw_rate'"),
        ("signals: {vx: {unit: g}}", "not a unit that converts to m/s"),
    ):
        with pytest.raises(InputError, match=cause):
            read_log(bag, mapped(tmp_path, text))


def test_unstamped_commands_join_the_stamps_of_a_slow_simulation(tmp_path):
    def messages(maker):
        for t in np.arange(300) * PERIOD:
            yield "/imu", 1.7e9 + 2 * t, maker.imu(5 + t, yaw_rate_at(t))
            yield "/cmd_vel", 1.7e9 + 2 * t, maker.twist(t, 0.0)

    signals = read_log(write_bag(tmp_path / "bag", messages=messages)).signals()
    np.testing.assert_allclose(signals["vx_cmd"], signals["t"] - 5, atol=1.01 * PERIOD)


@pytest.mark.parametrize(
    ("change", "warning", "cure"),
    [
        ({"ay": -1}, "opposite signs", "ay: {sign: -1}"),
        ({"ay": 1 / 9.80665}, "acceleration in g", "ay: {unit: g}"),
        ({"vx": 3.6}, "speed in km/h", "vx: {unit: km/h}"),
        ({"yaw_rate": 180 / np.pi}, "yaw rate in °/s", "yaw_rate: {unit: deg/s}"),
        ({"steer_fl": -1}, "front steer angle have opposite", "steer_fl: {sign: -1}"),
    ],
)
def test_wrong_signs_and_units_are_noticed_until_a_map_corrects_them(tmp_path, change, warning, cure):
    t = np.arange(1000) * PERIOD
    right = {
        "t": t,
        "vx": SPEED,
        "yaw_rate": yaw_rate_at(t),
        "ay": SPEED * yaw_rate_at(t),
        "steer_fl": 0.3 * yaw_rate_at(t),
    }
    path = write_csv(tmp_path / "log.csv", **{name: values * change.get(name, 1) for name, values in right.items()})
    assert warning in " ".join(read_log(path).warnings)
    log = read_log(path, mapped(tmp_path, f"signals: {{{cure}}}"))
    assert log.warnings == []
    np.testing.assert_allclose(log.signals()["ay"], right["ay"], atol=1e-9)


def test_a_table_whose_time_starts_again_is_refused(tmp_path):
    with pytest.raises(InputError, match="jumps back from 5 to 0 s in data row 3"):
        read_log(write_csv(tmp_path / "log.csv", t=np.array([0, 5, 0, 5]), vx=1.0))


@pytest.mark.parametrize("name", ["gazebo_walker", "jackal_ros1.bag"])
def test_public_bags_read_as_rosbags_reads_them(public_data, name):
    path = public_data / "bags" / name
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as reader:
        topics = [connection for connection in reader.connections if connection.msgtype == IMU]
        expected = [reader.deserialize(data, IMU).linear_acceleration.y for _, _, data in reader.messages(topics)]
        counts = {connection.topic: connection.msgcount for connection in reader.connections}
    log = read_log(path)
    assert log.streams["imu"].columns["ay"].tolist() == expected
    assert {topic.name: topic.count for topic in log.topics} == counts
    # The Jackal's wheels count five times the turning that its gyroscope shows.
    assert [line[:40] for line in log.warnings] == ["The gyroscope's yaw rate does not follow"] * ("jackal" in name)


def test_a_bag_without_motion_lists_its_topics_and_what_is_missing(public_data, fourcorner):
    status, _, message = fourcorner("analyze", public_data / "bags" / "talker")
    assert status == 2
    assert "/topic (std_msgs/msg/String, 10)" in message
    assert "sensor_msgs/Imu" in message
