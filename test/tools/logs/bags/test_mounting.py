import numpy as np
import pytest
from log_files import IMU, PERIOD, SPEED, write_bag, yaw_rate_at
from scipy.spatial.transform import Rotation

from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.reading import read_log

T = np.arange(400) * PERIOD
PLATE, SENSOR = Rotation.from_euler("z", 90, degrees=True), Rotation.from_euler("xy", [180, 10], degrees=True)


def bag(folder, parent="base_link"):
    """The IMU is upside down on a turned plate, 1 m ahead of the body's origin."""

    def messages(maker):
        def transform(parent, child, rotation, x):
            pose = maker.make(
                "geometry_msgs/Transform", maker.vector(x), maker.make("geometry_msgs/Quaternion", *rotation.as_quat())
            )
            return maker.make("geometry_msgs/TransformStamped", maker.header(0.0, parent), child, pose)

        yield "/tf_static", 1.0, maker.make("tf2_msgs/TFMessage", [transform("plate", "imu_link", SENSOR, 0.0)])
        yield "/tf_static", 1.0, maker.make("tf2_msgs/TFMessage", [transform(parent, "plate", PLATE, 1.0)])
        for t in T:
            r, to_sensor, spread = yaw_rate_at(t), (PLATE * SENSOR).inv(), np.zeros(9)
            rates = maker.vector(*to_sensor.apply([0, 0, r]))
            forces = maker.vector(*to_sensor.apply([-(r**2), SPEED * r + 0.45 * np.cos(1.5 * t), 9.81]))
            header = maker.header(1 + t, "/imu_link")
            yield "/imu", 1 + t, maker.make(IMU, header, maker.turned(), spread, rates, spread, forces, spread)

    return write_bag(folder / "bag", messages=messages)


def test_static_transforms_bring_the_imu_to_the_body(tmp_path):
    log = read_log(bag(tmp_path))
    for name, expected in {
        "yaw_rate": yaw_rate_at(T),
        "ax": 0 * T,
        "ay": SPEED * yaw_rate_at(T),
        "az": 9.81 + 0 * T,
    }.items():
        np.testing.assert_allclose(log.signals()[name][20:-20], expected[20:-20], atol=2e-3, err_msg=name)
    assert "puts the IMU at x 1.00 m" in log.warnings[0]


@pytest.mark.parametrize(
    ("parent", "signals", "warning"),
    [("base_link", {"yaw_rate": {"sign": -1}}, "is not applied"), ("mast", {}, "does not join")],
)
def test_a_mounting_that_is_not_applied_is_said(tmp_path, parent, signals, warning):
    log = read_log(bag(tmp_path, parent), MapFile.model_validate({"signals": signals}))
    assert warning in log.warnings[0]
    assert log.signals()["az"][50] < 0


def test_a_topic_of_zeros_gives_way_and_fixes_give_the_path(tmp_path):
    def messages(maker):
        for t in T:
            yield "/imu", 1 + t, maker.imu(1 + t, yaw_rate_at(t))
            yield (
                "/velocity",
                1 + t,
                maker.make("geometry_msgs/TwistStamped", maker.header(1 + t), maker.twist(SPEED, 0.0)),
            )
            status = maker.make("sensor_msgs/NavSatStatus", 0, 1)
            fix = maker.make(
                "sensor_msgs/NavSatFix", maker.header(1 + t), status, 60 + SPEED * t / 111412, 9.0, 0.0, np.zeros(9), 0
            )
            yield "/fix", 1 + t, fix

    log = read_log(write_bag(tmp_path / "bag", messages=messages))
    np.testing.assert_allclose(log.signals()["yaw_rate"], yaw_rate_at(T))
    np.testing.assert_allclose(log.signals()["y"], SPEED * T, atol=1e-3)
    assert log.warnings == ["yaw_rate of /velocity is always zero, so another source is used."]
