"""The estimator stage: sensors and past commands in, the vehicle's state out."""

from collections.abc import Sequence
from dataclasses import replace
from math import atan, cos, exp, isfinite, nan, sin
from statistics import median

from vehicle_control.estimation import filter_model as model
from vehicle_control.estimation.calibration import SensorCalibration
from vehicle_control.estimation.faults import FaultMonitor
from vehicle_control.estimation.friction import FrictionEstimator
from vehicle_control.estimation.health import Health, assess
from vehicle_control.estimation.motion_filter import MotionFilter
from vehicle_control.estimation.pose.fusion import PoseFusion
from vehicle_control.estimation.pose.records import PoseEstimate, PoseSample
from vehicle_control.estimation.wheels import WheelObserver
from vehicle_control.signals import CornerCommand, Fault, ImuSample, SensorFrame, VehicleState
from vehicle_model.parameters import GRAVITY, Vehicle

# Each channel, the largest value that is believed, and the largest jump that is believed at once.
_IMU_LIMITS = (
    ("ax", 5 * GRAVITY, 0.8 * GRAVITY),
    ("ay", 5 * GRAVITY, 0.8 * GRAVITY),
    ("az", 5 * GRAVITY, 2 * GRAVITY),
    ("roll_rate", 10.0, 1.0),
    ("pitch_rate", 10.0, 1.0),
    ("yaw_rate", 30.0, 0.4),
)
_LONGEST_HOLD = 5  # samples, after which a channel counts as not measured
_FASTEST_START_SPIN = 10.0  # rad/s; a first yaw rate beyond it is taken for a bad sample
_MOTOR_OFF = int(Fault.MOTOR_OFF)


class ImuScreen:
    """Holds the last good value over one that is absurd, and over a jump until the next sample confirms it.

    A channel that stays absurd becomes NaN. The yaw rate, which the filter cannot do without, is held.
    """

    def __init__(self) -> None:
        self._good: dict[str, float] = {}
        self._held = dict.fromkeys((name for name, _, _ in _IMU_LIMITS), 0)

    @property
    def yaw_rate_lost(self) -> bool:
        """Whether the yaw rate has been held for too long to judge anything by."""
        return self._held["yaw_rate"] > _LONGEST_HOLD

    def step(self, imu: ImuSample) -> ImuSample:
        """The sample with its doubtful values replaced."""
        good, held = self._good, self._held
        for name, largest, jump in _IMU_LIMITS:
            value = getattr(imu, name)
            if abs(value) <= largest and (held[name] or abs(value - good.get(name, value)) <= jump):
                good[name], held[name] = value, 0
                continue
            held[name] += 1
            if name == "yaw_rate":
                imu = replace(imu, yaw_rate=good.get(name, 0.0))
            else:
                imu = replace(imu, **{name: good.get(name, nan) if held[name] <= _LONGEST_HOLD else nan})
        return imu


class Estimator:
    """Turns each cycle's sensor frame into a VehicleState: motion, attitude, tyres, friction, mass and faults.

    If the vehicle has `sensors.pose`, each step also leaves the pose in `map` in the attribute `pose`.

    `step(frame, commands, dt)` takes the cycle in seconds.

    >>> estimator = Estimator(load_vehicle("sedan"))
    >>> frame = SensorFrame(ImuSample(0.0, 0, 0, 9.81, 0, 0, 0), JointSample(0.0, [0.0] * 4, [0.0] * 4, [0.0] * 4))
    >>> abs(estimator.step(frame, None, 0.005).vx) < 0.01
    True
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._screen = ImuScreen()
        self._wheels = WheelObserver(vehicle)
        self._friction = FrictionEstimator(vehicle)
        self._monitor = FaultMonitor(vehicle)
        self.filter = MotionFilter(vehicle)
        self._fusion, self.pose = self._new_fusion(), PoseEstimate()
        self._loads = [corner.static_load for corner in vehicle.corners]
        self._speed_known = False
        self._calibration = SensorCalibration(vehicle)

    def step(
        self, frame: SensorFrame, commands: Sequence[CornerCommand] | None, dt: float, pose: PoseSample | None = None
    ) -> VehicleState:
        """The state at the time of the frame's IMU sample, `dt` seconds after the last.

        `commands` are what the four servos said in the previous cycle. Pass None for a log without them: faults and
        mass are then not estimated. A NaN in the frame is a value that is not measured. `pose` is a sample that has
        arrived from the pose source since the last step.
        """
        frame = self._calibration.apply(frame)
        wheels, motion, monitor, t = self._wheels, self.filter, self._monitor, frame.imu.t
        wheels.step(t, frame.joints, commands, self._loads, monitor.stray_torque, dt)
        if not self._speed_known:
            self._start_at_wheel_speed(frame.imu.yaw_rate)
        motion.predict(self._screen.step(frame.imu), dt)
        motion.positioners.step(commands, motion.tyres.load, motion.tyres.force_y, self._friction.friction, dt)
        motion.correct(wheels, frame.gnss if self._vehicle.sensors.gnss else None, self._friction.friction, dt)
        if not isfinite(motion.yaw_rate + motion.state[model.VX] + motion.covariance[model.VX, model.VX]):
            return self._start_again(t)
        wheels.rolling_speed = motion.tyres.rolling_speed
        self._friction.step(motion, wheels, dt)
        if commands and not self._screen.yaw_rate_lost:
            monitor.step(motion, wheels, frame.status, dt)
            motion.actuators_trusted = not monitor.suspect
            wheels.motor_dead = [bool(flags & _MOTOR_OFF) for flags in monitor.faults]
        state = self._report(t)
        if self._fusion:
            self.pose = self._fusion.step(state, pose, motion.at_rest, dt)
        return state

    def _new_fusion(self) -> PoseFusion | None:
        source = self._vehicle.sensors.pose
        return PoseFusion(source, self._vehicle.cycle) if source else None

    def health(self) -> Health:
        """How far the last state can be trusted, and what has been learnt of the vehicle."""
        return assess(self._vehicle, self.filter, self._monitor)

    def _start_again(self, t: float) -> VehicleState:
        """After the filter has broken down. This cycle's state says so, with a velocity that is not a number."""
        self.filter, self._speed_known = MotionFilter(self._vehicle), False
        self._fusion, self.pose = self._new_fusion(), PoseEstimate(t)
        return VehicleState(t=t, vx=nan, vy=nan, mass=self._vehicle.body.mass)

    def _start_at_wheel_speed(self, yaw_rate: float) -> None:
        wheels, turning = self._wheels, yaw_rate if abs(yaw_rate) < _FASTEST_START_SPIN else 0.0
        rolling = [
            (wheels.speed[i] * corner.tyre.radius, wheels.steer[i], corner)
            for i, corner in enumerate(self._vehicle.corners)
            if wheels.speed_age[i] == 0
        ]
        if rolling:
            state, self._speed_known = self.filter.state, True
            state[model.VX] = median(speed * cos(angle) + corner.y * turning for speed, angle, corner in rolling)
            state[model.VY] = median(speed * sin(angle) - corner.x * turning for speed, angle, corner in rolling)

    def _report(self, t: float) -> VehicleState:
        wheels, motion, tyres = self._wheels, self.filter, self.filter.tyres
        state, covariance = motion.state.tolist(), motion.covariance[: model.NORTH, : model.NORTH].tolist()
        mass_factor = exp(state[model.MASS])

        def real(values: list[float]) -> list[float]:
            return [mass_factor * value for value in values]

        self._loads = real(tyres.load)
        twist = ((model.VX, 1), (model.VY, 1), (model.BIAS_YAW, -1))  # the yaw rate falls as its bias rises
        twist_covariance = [sign * other * covariance[row][column] for row, sign in twist for column, other in twist]
        for axis, variance in enumerate(motion.added_variances):
            twist_covariance[4 * axis] += variance
        twist_covariance[8] += motion.yaw_rate**2 * motion.covariance.item(model.YAW_SCALE, model.YAW_SCALE)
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
            steer=[angle + state[index] for angle, index in zip(wheels.steer, model.STEER_OFFSETS, strict=True)],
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


def build(vehicle: Vehicle) -> Estimator:
    """As the estimator `kalman`."""
    return Estimator(vehicle)
