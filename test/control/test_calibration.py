"""A file that states its vehicle's gains and offsets drives like a vehicle without them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vehicle_control.estimation.calibration import SensorCalibration
from vehicle_control.signals import ImuSample, SensorFrame
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig

ROWS = [{"t": 0, "vx": 8}, {"t": 0.3, "vx": 8}, {"t": 1.3, "vx": 11}, {"t": 1.5, "vx": 11}, {"t": 2.5, "vx": 3}]
ACTUATORS = {
    "front.left.motor.gain": 0.75,
    "rear.right.motor.gain": 1.2,
    "axles.brake.gain": 1.3,
    "front.left.wheel.offset": 0.02,
    "rear.wheel.toe": 0.01,
    "rear.left.wheel.radius_scale": 1.03,
}
SENSORS = {
    "sensors.imu.mounting_roll": 0.03,
    "sensors.imu.mounting_pitch": -0.04,
    "sensors.imu.mounting_yaw": 0.05,
    "front.right.wheel.encoder_offset": 0.02,
}


def drive(settings):
    manoeuvre = {"scenario.manoeuvre": {"kind": "commands", "rows": ROWS}}
    return simulate(RunConfig(scenario="drive", speed=8, settings=manoeuvre | settings)).signals


@pytest.mark.parametrize("flaws", [ACTUATORS, SENSORS])
def test_stated_flaws_are_compensated_from_the_start(flaws):
    perfect, stated = drive({}), drive(flaws)
    unstated = drive({f"plant.{key}": value for key, value in flaws.items()})
    for name in ("vx", "vy", "yaw_rate"):
        left, whole = (np.sqrt(np.mean((each[name] - perfect[name]) ** 2)) for each in (stated, unstated))
        assert left < 0.3 * whole, name


def test_an_imu_without_all_axes_is_turned_and_its_gaps_stay_gaps():
    turn = Rotation.from_euler("xyz", [0.03, -0.04, 0.05]).inv()
    (ax, ay, _), (_, _, yaw_rate) = turn.apply([[1.0, 2.0, 9.81], [0.0, 0.0, 0.5]])
    frame = SensorFrame(ImuSample(0.0, ax, ay, np.nan, np.nan, np.nan, yaw_rate))
    imu = SensorCalibration(load_vehicle("sedan", SENSORS)).apply(frame).imu
    assert (imu.ax, imu.ay, imu.yaw_rate) == pytest.approx((1.0, 2.0, 0.5), abs=0.006)
    assert np.isnan([imu.az, imu.roll_rate, imu.pitch_rate]).all()
