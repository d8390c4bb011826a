"""The checks of the sensors before arming. Each refusal names the key or the driver to mend."""

from math import acos, degrees, hypot

from vehicle_control.monitor.names import describe
from vehicle_control.signals import Finding, MonitorReport
from vehicle_model.parameters import CORNERS, GRAVITY, Vehicle

GRAVITY_ERROR = 0.1  # of g
STEEPEST = 0.45  # rad: a grade of 35% with a bank, and the body's own lean
TURNING = 0.03  # rad/s, beyond what the vehicle file gives the gyro as bias and noise
LEAST_RATE = 0.7  # of the vehicle file's sample rates
_DEVIATIONS = 2  # standard deviations of the gyro's errors that are allowed for; the bias, which lasts, counts twice


def sensor_obstacles(vehicle: Vehicle, report: MonitorReport) -> list[str]:
    """What stands in the way of arming, by the monitor's report on a vehicle that should be at rest."""
    found = [*_imu(vehicle, report), *_rates(vehicle, report)]
    for i, corner in enumerate(CORNERS):
        if report.findings & Finding.STEER_FL << i:
            keys = f"joints.steer_{corner}.offset, .gear_ratio and .period"
            found.append(f"the steer angle of {corner} is impossible: check {keys}, and that its driver sends radians")
        if report.findings & Finding.WHEEL_SPEED_FL << i:
            keys = f"joints.wheel_{corner}.name, .sign and .gear_ratio"
            found.append(f"the speed of wheel {corner} does not fit the IMU: check {keys}, and its driver")
    return found or ([describe(report.findings)] if report.stop else [])


def _imu(vehicle: Vehicle, report: MonitorReport) -> list[str]:
    found, size, gyro = [], hypot(*report.mean_force), vehicle.sensors.imu.angular_rate
    if not abs(size - GRAVITY) <= GRAVITY_ERROR * GRAVITY:
        found.append(f"the IMU feels {size:.2f} m/s² at rest: its driver must send m/s², with gravity included")
    elif (tilt := acos(report.mean_force[2] / size)) > STEEPEST:
        found.append(f"the IMU feels gravity {degrees(tilt):.0f}° off the body's z axis: set imu.rpy to its mounting")
    if not report.turning <= TURNING + _DEVIATIONS * (2 * gyro.bias + gyro.noise + gyro.resolution):
        found.append(
            f"the gyro reads {report.turning:.2f} rad/s at rest: its driver must send rad/s, and "
            "sensors.imu.angular_rate must state its bias and noise"
        )
    if report.imu_repeats and gyro.noise > gyro.resolution:
        found.append("the IMU repeats one sample: restart its driver, or set sensors.imu.angular_rate.noise to 0")
    return found


def _rates(vehicle: Vehicle, report: MonitorReport) -> list[str]:
    imu, joints = vehicle.sensors.imu.rate, vehicle.sensors.joints.rate
    if report.imu_rate < LEAST_RATE * imu:
        return [f"imu comes at {report.imu_rate:.0f} Hz, not {imu:g}: mend its driver, or set sensors.imu.rate"]
    if report.joints_rate < LEAST_RATE * min(joints, report.imu_rate):
        rate = report.joints_rate
        return [f"joint_states comes at {rate:.0f} Hz, not {joints:g}: mend its driver, or set sensors.joints.rate"]
    return []


def publisher_obstacles(report: MonitorReport, imu_publishers: int, joint_publishers: int) -> list[str]:
    """Joints may have a publisher each, but none may have two."""
    found = [f"imu has {imu_publishers} publishers: stop or remap all but its driver"] if imu_publishers > 1 else []
    if joint_publishers > report.joint_sources > 0:
        found.append(
            f"joint_states has {joint_publishers} publishers for the same joints: stop or remap the one that is not "
            "their driver, such as joint_state_publisher"
        )
    return found
