"""The estimator stage: sensors and past commands in, the vehicle's state out."""

from collections.abc import Sequence
from dataclasses import replace
from math import atan, cos, exp, nan
from statistics import median

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.faults import FaultMonitor
from vehicle_control.estimation.friction import FrictionEstimator
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.signals import CornerCommand, ImuSample, SensorFrame, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle

# Channel, the largest value that is believed, the largest jump that is believed at once, and the first value.
_IMU_LIMITS = (
    ("ax", 5 * GRAVITY, 0.8 * GRAVITY, 0.0),
    ("ay", 5 * GRAVITY, 0.8 * GRAVITY, 0.0),
    ("roll_rate", 10.0, 1.0, nan),
    ("pitch_rate", 10.0, 1.0, nan),
    ("yaw_rate", 10.0, 0.4, 0.0),
)


class ImuScreen:
    """Holds the last good value over one that is absurd, and over a jump until the next sample confirms it."""

    def __init__(self) -> None:
        self._good: dict[str, float] = {}
        self._doubted: set[str] = set()

    def step(self, imu: ImuSample) -> ImuSample:
        for name, largest, jump, first in _IMU_LIMITS:
            value = getattr(imu, name)
            if abs(value) <= largest and (abs(value - self._good.get(name, value)) <= jump or name in self._doubted):
                self._good[name] = value
                self._doubted.discard(name)
            else:
                self._doubted.add(name)
                imu = replace(imu, **{name: self._good.get(name, first)})
        return imu


class Estimator:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._screen = ImuScreen()
        self._wheels = WheelObserver(vehicle)
        self._friction = FrictionEstimator(vehicle)
        self._monitor = FaultMonitor(vehicle)
        self.filter = MotionFilter(vehicle)
        self._loads = [corner.static_load for corner in vehicle.corners]
        self._speed_known = False
        imu, joints = vehicle.sensors.imu, vehicle.sensors.joints
        steer_offsets = joints.front_steer_offset, joints.rear_steer_offset
        self._offsets = (imu.ax_offset, imu.ay_offset, imu.yaw_rate_offset, *steer_offsets)

    def step(self, frame: SensorFrame, commands: Sequence[CornerCommand] | None, dt: float) -> VehicleState:
        """`commands` are what the four servos said in the previous cycle.

        Pass None for a log without them: faults and mass are then not estimated.
        """
        frame = self._without_offsets(frame)
        wheels, motion, monitor, t = self._wheels, self.filter, self._monitor, frame.imu.t
        wheels.step(t, frame.joints, commands, self._loads, monitor.stray_torque, dt)
        if not self._speed_known:
            self._start_at_wheel_speed()
        motion.predict(self._screen.step(frame.imu), dt)
        motion.positioners.step(commands, motion.tyres.load, motion.tyres.force_y, self._friction.friction, dt)
        motion.correct(wheels, frame.gnss, self._friction.friction, dt)
        self._friction.step(motion, wheels, dt)
        if commands:
            monitor.step(motion, wheels, frame.status, dt)
        return self._report(t)

    def _without_offsets(self, frame: SensorFrame) -> SensorFrame:
        ax, ay, yaw_rate, *steer = offsets = self._offsets
        if not any(offsets):
            return frame
        imu, joints = frame.imu, frame.joints
        imu = replace(imu, ax=imu.ax - ax, ay=imu.ay - ay, yaw_rate=imu.yaw_rate - yaw_rate)
        if joints:
            joints = replace(joints, steer=[angle - steer[i // 2] for i, angle in enumerate(joints.steer)])
        return replace(frame, imu=imu, joints=joints)

    def _start_at_wheel_speed(self) -> None:
        wheels = self._wheels
        speeds = [
            wheels.speed[i] * corner.tyre.radius * cos(wheels.steer[i])
            for i, corner in enumerate(self._vehicle.corners)
            if wheels.speed_age[i] == 0
        ]
        if speeds:
            self.filter.state[model.VX], self._speed_known = median(speeds), True

    def _report(self, t: float) -> VehicleState:
        wheels, motion, tyres = self._wheels, self.filter, self.filter.tyres
        state, covariance = motion.state.tolist(), motion.covariance[: model.NORTH, : model.NORTH].tolist()
        mass_factor = exp(state[model.MASS])

        def real(values: list[float]) -> list[float]:
            return [mass_factor * value for value in values]

        self._loads = real(tyres.load)
        twist = ((model.VX, 1), (model.VY, 1), (model.BIAS_YAW, -1))  # the yaw rate falls as its bias rises
        twist_covariance = [sign * other * covariance[row][column] for row, sign in twist for column, other in twist]
        twist_covariance[8] += self._vehicle.sensors.imu.angular_rate.noise**2
        return VehicleState(
            t=t,
            x=state[model.X],
            y=state[model.Y],
            yaw=state[model.YAW],
            vx=state[model.VX],
            vy=state[model.VY],
            yaw_rate=motion.yaw_rate,
            ax=motion.ax,
            ay=motion.ay,
            roll=state[model.ROLL],
            pitch=state[model.PITCH],
            mass=mass_factor * self._vehicle.body.mass,
            imu_bias=state[model.BIAS_AX : model.BIAS_YAW + 1],
            steer=wheels.steer,
            wheel_speed=wheels.speed,
            wheel_load=self._loads,
            force_x=wheels.force,
            force_y=real(tyres.force_y),
            slip_ratio=tyres.slip_ratio,
            slip_angle=[atan(slip) for slip in tyres.lateral_slip],
            peak_force_x=real(tyres.peak_x),
            peak_force_y=real(tyres.peak_y),
            slip_stiffness=real(tyres.slip_stiffness),
            cornering_stiffness=real(tyres.cornering_stiffness),
            friction=self._friction.friction,
            friction_variance=self._friction.variance,
            pose_covariance=covariance[0][:3] + covariance[1][:3] + covariance[2][:3],
            twist_covariance=twist_covariance,
            faults=self._monitor.faults,
            stray_torque=self._monitor.stray_torque,
            wheel_speed_age=wheels.speed_age,
            gnss_age=motion.gnss_age,
        )
