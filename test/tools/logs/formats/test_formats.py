import sys

import log_formats as logs
import numpy as np
import pytest
from scipy.io import savemat

from vehicle_model.errors import InputError
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.reading import read_log

DRIVE = logs.drive(20.0)
BODY, POSE, WHEELS = ("vx", "ax", "ay", "yaw_rate"), ("x", "y", "yaw"), tuple(f"road_speed_{c}" for c in logs.CORNERS)
RACING = (*BODY, "steering_wheel", *WHEELS)
FORMATS = {
    "motec.csv": (logs.write_motec, RACING),
    "aim.csv": (logs.write_aim, (*BODY, *POSE)),
    "racechrono.csv": (logs.write_racechrono, ("vx", "ax", "ay", *POSE)),
    "odom.csv": (logs.write_rostopic, ("vx", "vy", "yaw_rate", *POSE)),
    "plotjuggler.csv": (logs.write_plotjuggler, (*BODY, "vy", *POSE)),
    "drive.vbo": (logs.write_vbo, (*BODY, *POSE)),
    "drive.xlsx": (logs.write_xlsx, RACING),
    "drive.mat": (logs.write_mat, RACING),
    "hdf5.mat": (logs.write_mat73, (*RACING, *POSE, "vy")),
    "drive.mf4": (logs.write_mdf, RACING),
    "inca.dat": (logs.write_mdf3, RACING),
    "drive.ulg": (logs.write_ulog, (*BODY, "vy", *POSE)),
    **{f"can.{suffix}": (logs.write_can, (*BODY, *WHEELS)) for suffix in ("log", "asc", "blf", "trc", "csv", "mf4")},
}


def read(path):
    dbc = path.with_name("car.dbc")
    return read_log(path, MapFile().given(dbc=[dbc] * (path.name.startswith("can") and dbc.exists())))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    return lambda name: folder / name if (folder / name).exists() else FORMATS[name][0](folder / name, DRIVE)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_reads_the_drive_as_its_csv_does(written, tmp_path, name):
    log, plain = read(written(name)), read_log(logs.write_plain(tmp_path / "plain.csv", DRIVE))
    signals, expected = log.signals(), plain.signals()
    assert plain.warnings == []
    np.testing.assert_allclose(signals["t"] - signals["t"][0], expected["t"], atol=1.1e-3)
    for signal in FORMATS[name][1]:
        tolerance = 0.02 if signal in "xy" else 2e-3  # the writer's flat earth; a CAN signal's steps
        np.testing.assert_allclose(signals[signal], expected[signal], atol=tolerance, err_msg=signal)
    assert [line for line in log.warnings if "can correct" in line or "assumed" in line] == []


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_gives_what_is_readable_or_one_message(written, tmp_path, capfd, name):
    whole, random, file = written(name).read_bytes(), np.random.default_rng(1), tmp_path / name
    (tmp_path / "car.dbc").write_text(logs.DBC)
    cuts = [whole[: int(share * len(whole))] for share in (0.0, 0.002, 0.6)]
    holes = [whole[:at] + bytes(40) + whole[at + 40 :] for at in random.integers(0, len(whole), 2)]
    for data in (*cuts, *holes):
        file.write_bytes(data)
        try:
            speed = read(file).signals().get("vx")
        except InputError as error:
            assert str(file) in str(error) and "\n" not in str(error)
            assert data is not cuts[-1] or file.suffix in (".xlsx", ".mat", ".mf4", ".dat")  # their index is lost
        else:
            assert speed is None or np.nanmedian(speed) == pytest.approx(np.median(DRIVE["vx"]), rel=0.4)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("lap.ld", b"\x40\0\0\0" * 50, "a MoTeC log, which fourcorner does not read. In i2"),
        ("lap.xrk", b"<hCNF\0" * 50, "Race Studio"),
        ("old.xls", b"\xd0\xcf\x11\xe0\0\0" * 50, "Save it as .xlsx"),
        ("lap.abc", bytes(range(256)), "Export it as CSV, MDF"),
        ("dump.txt", b"(1.000000) can0 100#00\n", "--dbc FILE.dbc"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_its_way_out(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=advice):
        read_log(tmp_path / name)


def test_a_missing_library_is_named_with_its_extra(written, monkeypatch):
    path = written("drive.ulg")
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(InputError, match=r"fourcorner\[ulog\]"):
        read_log(path)


def test_j1939_matches_any_sender_and_leaves_out_what_is_not_available(tmp_path):
    (tmp_path / "car.dbc").write_text(
        'VERSION ""\nBU_: X\nBO_ 2566844926 CCVS: 8 X\n'
        ' SG_ WheelBasedVehicleSpeed : 8|16@1+ (0.00390625,0) [0|250] "km/h" X\n'
        'BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";\n'
        'BA_DEF_DEF_ "VFrameFormat" "J1939PG";\nBA_ "VFrameFormat" BO_ 2566844926 3;\n'
    )
    lines = [f"({i}.000000) can0 18FEF100#00{word}0000000000\n" for i, word in enumerate(("0024", "FFFF", "0048"))]
    (tmp_path / "can.log").write_text("".join(lines))
    np.testing.assert_allclose(read(tmp_path / "can.log").source("vx").columns["vx"], [10, np.nan, 20])
    (tmp_path / "car.dbc").write_text(logs.DBC)
    with pytest.raises(InputError, match="describes none of its frames, which are 18FEF100"):
        read(tmp_path / "can.log")


def test_a_damaged_line_or_stamp_costs_only_itself(written, tmp_path):
    lines = written("can.log").read_text().splitlines()
    lines[300], lines[600] = "overrun", lines[600].replace("(17", "(11")
    (tmp_path / "can.log").write_text("\n".join(lines))
    (tmp_path / "car.dbc").write_text(logs.DBC)
    log = read(tmp_path / "can.log")
    assert (len(log.cycles), np.ptp(log.cycles)) == (998, pytest.approx(DRIVE["t"][-1]))
    assert "1 lines hold no frame" in log.warnings[0] and "damaged time" in log.warnings[1]


def test_invalid_samples_of_an_mdf_file_are_missing(tmp_path):
    from asammdf import MDF, Signal

    with MDF() as file:
        invalid = np.array([False, True, False])
        file.append([Signal(np.array([1.0, 999.0, 3.0]), np.arange(3.0), "m/s", "Speed", invalidation_bits=invalid)])
        file.save(tmp_path / "drive.mf4")
    np.testing.assert_array_equal(read(tmp_path / "drive.mf4").source("vx").columns["vx"], [1, np.nan, 3])


@pytest.mark.parametrize(
    "variables",
    [
        {"tout": DRIVE["t"], "vx": DRIVE["vx"]},
        {"vx": np.array([DRIVE["t"], DRIVE["vx"]])},
        {"out": {"time": DRIVE["t"], "signals": {"values": DRIVE["vx"], "label": "vx"}}},
        {"a": {"t": 5 + DRIVE["t"], "oil": DRIVE["t"]}, "b": {"t": DRIVE["t"], "vx": DRIVE["vx"]}},
    ],
    ids=["vectors", "to file", "structure with time", "two clocks"],
)
def test_layouts_of_a_matlab_file(tmp_path, variables):
    savemat(tmp_path / "drive.mat", variables)
    signals = read_log(tmp_path / "drive.mat").signals()
    np.testing.assert_array_equal([signals["t"], signals["vx"]], [DRIVE["t"], DRIVE["vx"]])


@pytest.mark.parametrize(
    "text",
    [
        "time;.name;.position\n{0};['FL_Position', 'FL_Wheel'];(0.1, {1})",
        "%time,field.name0,field.name1,field.position0,field.velocity1\n{0},fl_steer,fl_wheel,0.1,2",
        "__time,/joint_states/fl_steer/position,/joint_states/fl_wheel/velocity\n{0},0.1,2",
    ],
)
def test_joints_in_an_exported_table(tmp_path, text):
    header, row = text.split("\n")
    (tmp_path / "joints.csv").write_text("\n".join([header, *(row.format(i / 10, i / 5) for i in range(30))]))
    signals = read_log(tmp_path / "joints.csv").signals()
    assert [signals["steer_fl"][9], signals["wheel_speed_fl"][9]] == pytest.approx([0.1, 2])


def test_the_x_of_a_quaternion_is_no_position(tmp_path):
    header = "secs,nsecs,orientation,x,y,z,w,angular_velocity,x,y,z\n"
    (tmp_path / "imu.csv").write_text(header + "".join(f"7,{i}00000000,,0.1,0,0,1,,0,0,0.5\n" for i in range(5)))
    signals = read_log(tmp_path / "imu.csv").signals()
    assert ("x" in signals, signals["yaw_rate"][0], signals["t"][-1]) == (False, 0.5, pytest.approx(7.4))
