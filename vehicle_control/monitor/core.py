"""Weighs the checks against each other, names the culprit, and decides whether the vehicle must stop."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite, nan
from statistics import median

from vehicle_control.blocks import clip
from vehicle_control.drivetrain.sharing import SharedMotors, SharedSensors
from vehicle_control.kinematics import natural_speed
from vehicle_control.kinematics.skid import Skid
from vehicle_control.monitor.corner import ABSURD, MASS_DOUBT, TORQUE_GAP, SteerCheck, TorqueCheck, WheelCheck
from vehicle_control.monitor.evidence import along
from vehicle_control.monitor.imu import FLAGS, MOVING, SLIDE, ImuCheck
from vehicle_control.monitor.inertial import SMOOTHING, InertialVelocity
from vehicle_control.monitor.motion import GnssCheck, MotionCheck
from vehicle_control.monitor.standstill import Standstill
from vehicle_control.signals import Command, CornerCommand, Finding, ImuSample, JointSample, MonitorReport, SensorFrame
from vehicle_model.drivetrain.couplings import means, through_locks
from vehicle_model.parameters import GRAVITY, Vehicle

AT_REST = 0.02  # of the natural speed
LONE_WHEEL = 0.3  # share of the pace at which evidence gathers against one or two wheels
HOVERING = 0.05  # s for which wheels may seem to hold a deep slip, as they turn back from it
BLIND_TIME = 0.1  # s without two trusted wheel speeds
BLIND_BRAKING = 0.5  # m/s², the least with which a stop without wheel speeds is taken to end
LONGEST_SAMPLE = 0.1  # s
BELIED = 0.25  # a measured force is belied if the IMU feels less than this share of it
_WHEELS, _STEERS, _TORQUES = (int(Finding[f"{name}_FL"]) for name in ("WHEEL_SPEED", "STEER", "MOTOR_TORQUE"))
_GNSS = int(Finding.GNSS)


class Monitor:
    """Three witnesses tell how the vehicle moves: the wheels, the IMU, and the forces that were commanded.

    When the wheels and the IMU disagree in a way that no slip explains, the forces say which of them is false.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, corners, self._natural = vehicle, vehicle.corners, natural_speed(vehicle)
        self._cycle, self._mass, self._yaw_inertia = vehicle.cycle, vehicle.body.mass, vehicle.body.yaw_inertia
        self._imu, self._motion, self._gnss = InertialVelocity(vehicle), MotionCheck(vehicle), GnssCheck(vehicle)
        self._imu_check, self._standstill = ImuCheck(vehicle, self._imu), Standstill(vehicle)
        self._steers = [SteerCheck(vehicle, corner) for corner in corners]
        self._wheels = [WheelCheck(vehicle, corner) for corner in corners]
        self._torques = [TorqueCheck(corner, wheel) for corner, wheel in zip(corners, self._wheels, strict=True)]
        kinds = ((_WHEELS, self._wheels), (_STEERS, self._steers), (_TORQUES, self._torques))
        self._joint_evidence = [(flag << i, checks[i].evidence) for flag, checks in kinds for i in range(4)]
        self._arms_squared = sum(corner.x**2 + corner.y**2 for corner in corners)
        self._compliance = vehicle.body.mass / sum(corner.tyre.cornering_stiffness for corner in corners)
        self._motors, self._sensors, self._skid = SharedMotors(vehicle), SharedSensors(vehicle), Skid.of(vehicle)
        sensed = 4 - len(self._sensors.unsensed)
        self._most_false, self._quorum = min(sensed - 1, 2), min(sensed, 2)  # wheels
        self._joints_time, self._started = -inf, False
        self._blind_for = self._blind_limit = self._hovering = 0.0
        self._last_seen = self._torque_gap = self._commanded = 0j
        self._gripping = self._following = self._all_follow = self._mattered = True
        self._joint_findings = self._false_wheels = 0
        self.report = MonitorReport()

    def step(
        self, frame: SensorFrame, acting: Sequence[CornerCommand], command: Command | None, steps: int = 1
    ) -> SensorFrame:
        """Renews `report`, and returns the frame for the estimator: angles unwrapped, and what is doubted NaN.

        `acting` is what the actuators were last told, and `command` the motion command if one has just arrived.
        The frame stands for `steps` cycles: more than one after lost samples.
        """
        imu, t, dt = self._imu, frame.imu.t, steps * self._cycle
        sample = self._imu_check.bridge(frame.imu)
        alone, acting = [each.alone for each in acting], self._motors.combine(acting)
        self._following, self._all_follow = not all(alone), not any(alone)
        for _ in range(steps):
            self._predict(sample, acting)
        joints = frame.joints and self._judge_joints(self._sensors.spread(frame.joints), t)
        self._imu_check.judge(sample, dt)
        self._dead_reckon(dt)
        false_imu = self._imu_check.findings
        steered = all(steer.obeys for steer in self._steers)  # or it may crab to make up for a failed actuator
        self._motion.crabs(imu, self._following and self._gripping and steered and not false_imu, dt)
        hazards = self._motion.step(imu, self._commanded, command, self._following and not false_imu, dt)
        stop = bool(false_imu or hazards) or self._false_wheels > self._most_false
        self._gnss.move(imu.velocity, imu.yaw_rate, dt)
        gnss = None if frame.gnss and self._gnss.doubts(frame.gnss, t, self._gripping and not stop) else frame.gnss
        findings = self._joint_findings | false_imu | hazards | _GNSS * self._gnss.evidence.found
        speeds = [wheel.rolling for wheel in self._wheels]
        at_rest, blind = max(map(abs, speeds)) < AT_REST * self._natural, self._blind_for > BLIND_TIME
        self.report = MonitorReport(t, findings, stop, blind, self._motion.too_fast, at_rest, speeds)
        if any(alone):
            self._standstill.step(replace(frame, imu=sample), dt, self.report)
        withheld = {name: nan for name, flag in FLAGS.items() if false_imu & flag} if false_imu else None
        return SensorFrame(replace(frame.imu, **withheld) if withheld else frame.imu, joints, gnss, frame.status)

    def lose_imu(self, t: float, channels: Sequence[str]) -> None:
        """These channels of the IMU are so plainly false that its samples start no cycle."""
        findings = self.report.findings | sum(FLAGS[name] for name in channels)
        self.report = replace(self.report, t=t, findings=findings, stop=True)

    def news(self, armed: bool) -> MonitorReport | None:
        """The report, unless it has nothing to say: the vehicle is `armed` and all is well, as in the one before."""
        report = self.report
        matters = bool(report.findings or report.blind or report.too_fast) or not (armed and self._all_follow)
        due, self._mattered = matters or self._mattered, matters
        return report if due else None

    def _predict(self, sample: ImuSample, acting: Sequence[CornerCommand]) -> None:
        vehicle, imu = self._vehicle, self._imu
        force, moment, tangential = 0j, 0.0, 0.0
        for corner, steer, wheel in zip(vehicle.corners, self._steers, self._wheels, strict=True):
            own = acting[corner.index]
            steer.command((own.steer + acting[corner.index ^ 1].steer) / 2 if corner.steering.linked else own.steer)
            wheel.command(own)
            force, moment = force + wheel.force * wheel.heading, moment + wheel.force * wheel.lever
            tangential += 0.0 if self._skid.lever else wheel.lever**2 / self._arms_squared
        self._commanded = force / self._mass
        # Side forces take up the moment, unless the wheels stand as for a spin on the spot.
        imu.predict(sample, self._commanded, tangential**2 * moment / self._yaw_inertia, self._cycle)
        self._move_wheels()

    def _move_wheels(self) -> None:
        velocity, yaw_rate = self._imu.velocity, self._imu.yaw_rate
        for steer, wheel in zip(self._steers, self._wheels, strict=True):
            wheel.move(velocity, yaw_rate, steer.angle)

    def _judge_joints(self, joints: JointSample, t: float) -> JointSample:
        sensors = self._vehicle.sensors.joints  # a driver may fill a channel that the file declares absent with zeros
        if sensors.steer_angle is None:
            joints = replace(joints, steer=[nan] * 4)
        if sensors.motor_torque is None:
            joints = replace(joints, motor_torque=[nan] * 4)
        dt, self._joints_time = clip(t - self._joints_time, self._cycle, LONGEST_SAMPLE), t
        angles = [
            steer.screen(angle, t, wheel.hub, MOVING * self._natural, dt) if steer.is_number(angle) else nan
            for steer, wheel, angle in zip(self._steers, self._wheels, joints.steer, strict=True)
        ]
        self._move_wheels()
        if self._skid.lever or not self._sensors.one_a_wheel:
            self._find_meant_slips()
        speeds = self._judge_speeds(joints, t, dt)
        torques = self._judge_torques(joints.motor_torque, t, dt)
        self._joint_findings = sum([flag for flag, evidence in self._joint_evidence if evidence.found])
        return JointSample(joints.t, angles, speeds, torques)

    def _find_meant_slips(self) -> None:
        imu, vehicle, force = self._imu, self._vehicle, (self._imu.force.real, self._imu.force.imag)
        pairs = zip(vehicle.corners, self._wheels, strict=True)
        free = [(each.rolling + self._skid.sliding(c.side, imu.yaw_rate, force)) / c.tyre.radius for c, each in pairs]
        readings = means(self._sensors.groups, through_locks(vehicle, free))
        for corner, wheel, reading in zip(vehicle.corners, self._wheels, readings, strict=True):
            wheel.meant_slip = reading * corner.tyre.radius - wheel.rolling

    def _judge_speeds(self, joints: JointSample, t: float, dt: float) -> list[float]:
        imu, check, readings = self._imu, self._imu_check, joints.wheel_speed
        measured = [i for i in range(4) if abs(readings[i]) < ABSURD]
        if measured and not self._started:
            self._start(readings, measured)
        age, wheels = clip(t - joints.t, 0.0, LONGEST_SAMPLE), [self._wheels[i] for i in measured]
        others_roll = sum(abs(wheel.slip) <= wheel.tolerance for wheel in wheels) >= 2
        for i, wheel in zip(measured, wheels, strict=True):
            wheel.others_roll = others_roll
            doubt = min(self._steers[i].dispute, 1.0) ** 2 * abs(wheel.hub) + self._skid.lever * abs(imu.yaw_rate)
            wheel.judge(readings[i], t, imu, age, doubt, dt)
        self._hovering = self._hovering + dt if sum(wheel.hovers for wheel in wheels) > 2 else 0.0
        for wheel in wheels if self._hovering > HOVERING else ():
            wheel.doubted |= wheel.hovers
        sound = [wheel for wheel in wheels if not wheel.evidence.found]
        check.compare(
            sound if self._false_wheels <= self._most_false else [],
            not any(steer.dispute for steer in self._steers),
            dt,
        )
        imu_false = bool(check.accused or check.findings)
        # A lone wheel is withheld at once all the same, so its verdict can wait.
        pace = 1.0 if sum(wheel.doubted for wheel in wheels) > self._most_false else LONE_WHEEL
        for wheel in wheels:
            telling = abs(wheel.slip) <= wheel.tolerance and (
                abs(wheel.rolling) > wheel.tolerance or not self._following
            )
            symptom = wheel.frozen or (wheel.doubted and not imu_false)
            wheel.evidence.step(symptom, dt * (pace if symptom or not wheel.evidence.found else 1.0), telling)
        self._false_wheels, before = sum(wheel.evidence.found for wheel in self._wheels), self._false_wheels
        if self._false_wheels > self._most_false >= before:
            imu.retract()
        trusted = [wheel for wheel in wheels if not (wheel.evidence.found or (wheel.doubted and not imu_false))]
        if len(trusted) >= self._quorum:
            self._blind_for = 0.0
        if not imu_false:
            self._correct(trusted, dt)
        elif not self._following and all(abs(wheel.speed) < wheel.margin for wheel in wheels):
            imu.stand_still()
        return [reading if wheel in trusted else nan for wheel, reading in zip(self._wheels, readings, strict=True)]

    def _start(self, readings: list[float], measured: list[int]) -> None:
        """A simulation or a log may begin at speed."""
        corners, wheels, self._started = self._vehicle.corners, self._wheels, True
        gaps = [readings[i] * corners[i].tyre.radius * wheels[i].heading - wheels[i].hub for i in measured]
        self._imu.velocity += _middle(gaps)
        self._move_wheels()

    def _correct(self, trusted: list[WheelCheck], dt: float) -> None:
        imu, gripping = self._imu, [wheel for wheel in trusted if not wheel.driven_apart]
        self._gripping = len(gripping) >= self._quorum and all(
            abs(w.sliding) < w.tolerance + SLIDE * abs(w.hub) for w in gripping
        )
        if gripping:
            # The tyres' slip angles are real motion, and go with their side force.
            creep = self._compliance * abs(imu.velocity) * imu.force
            errors = [(w.slip - 1j * (w.sliding + (creep / w.heading).imag)) * w.heading for w in gripping]
            imu.correct(_middle(errors), dt)
        elif trusted:
            imu.coast(dt)

    def _judge_torques(self, readings: list[float], t: float, dt: float) -> list[float]:
        if self._vehicle.drivetrain.by_speed or not any(map(isfinite, readings)):  # nothing was commanded to compare
            return readings
        imu, pairs = self._imu, zip(self._torques, readings, strict=True)
        gap = sum(map(TorqueCheck.gap, self._torques, readings)) / self._mass
        self._torque_gap += min(dt / SMOOTHING, 1.0) * (gap - self._torque_gap)
        # Along the travel, where the tyres' side forces do next to no work.
        speed = abs(imu.velocity)
        size, felt = (along(each, imu.velocity) / max(speed, 1e-6) for each in (self._torque_gap, imu.excess))
        least = TORQUE_GAP * GRAVITY + MASS_DOUBT * abs(self._commanded) + SLIDE * abs(imu.force)
        belied = abs(size) > least and felt / size < BELIED and speed > AT_REST * self._natural
        return [nan if isfinite(each) and check.doubts(each, t, belied, dt) else each for check, each in pairs]

    def _dead_reckon(self, dt: float) -> None:
        """Without wheel speeds, a stop ends when the velocity passes zero. What the IMU adds after that is drift."""
        imu = self._imu
        if self._blind_for <= BLIND_TIME or self._following:
            self._last_seen, self._blind_limit = imu.velocity, 1.0 + abs(imu.velocity) / BLIND_BRAKING
        elif self._blind_limit <= 0 or along(imu.velocity, self._last_seen) < 0:
            self._blind_limit = 0.0
            imu.stand_still()
        self._blind_for, self._blind_limit = self._blind_for + dt, self._blind_limit - dt


def _middle(vectors: list[complex]) -> complex:
    """The median, as a wheel that slips or is steered wrongly is an outlier."""
    return complex(median([each.real for each in vectors]), median([each.imag for each in vectors]))
