"""The sign check: with the wheels off the ground, does each joint and the IMU count the way that the stack assumes?

A joint's `sign` acts on its command and its measurement alike, so only a person can see that it is wrong.
"""

from collections.abc import Callable, Iterator, Sequence
from math import acos, degrees, hypot, isfinite, nan
from statistics import fmean, median
from typing import NamedTuple, Protocol

from vehicle_control.drivetrain.sharing import SharedSensors
from vehicle_control.signals import CornerCommand, CornerSpeedCommand, ImuSample, JointSample
from vehicle_model.parameters import GRAVITY, Corner, Vehicle

SPIN = 3.0  # rad/s, at which a wheel's torque is cut
_PLACES = {"fl": "front left", "fr": "front right", "rl": "rear left", "rr": "rear right"}

Commands = Callable[[JointSample | None], Sequence[CornerCommand]]  # from the latest joint sample


class Rig(Protocol):
    def run(self, seconds: float, commands: Commands) -> tuple[list[ImuSample], list[JointSample]]:
        """Command the actuators for this long, and return what was measured. It ends with no torque."""


class Finding(NamedTuple):
    name: str
    problem: str  # with its remedy; empty if there is none


def _last(values: Sequence[float]) -> float:
    measured = [value for value in values if isfinite(value)]
    return median(measured[-5:]) if measured else nan


class SignCheck:
    """`ask` puts a yes-or-no question to the person at the vehicle."""

    def __init__(self, vehicle: Vehicle, rig: Rig, ask: Callable[[str], bool], torque_share: float) -> None:
        self._vehicle, self._rig, self._ask, self._torque_share = vehicle, rig, ask, torque_share
        self._rest = [CornerCommand(motor_enabled=False)] * 4

    def findings(self) -> Iterator[Finding]:
        imu, joints = self._rig.run(1.0, lambda _: ())
        if not imu or not joints:
            yield Finding("inputs", f"nothing usable on {'joint_states' if imu else 'imu'}: check names and stamps")
            return
        yield from self._imu_at_rest(imu)
        for corner in self._vehicle.corners:
            if corner.steering.actuated and not (corner.steering.linked and corner.index % 2):
                yield Finding(f"steer_{corner.name}", self._steering(corner))
        sensed = {wheels[0] for wheels in self._vehicle.sensors.joints.sensed_wheels}
        motors = {wheels[0] for wheels in self._vehicle.drivetrain.motors}
        for corner in self._vehicle.corners:
            if corner.index in sensed or (corner.index in motors and corner.motor.max_torque):
                yield Finding(f"wheel_{corner.name}", self._wheel(corner))
        yield from self._imu_in_motion(imu)

    def _imu_at_rest(self, imu: list[ImuSample]) -> Iterator[Finding]:
        x, y, z = (fmean(getattr(sample, axis) for sample in imu) for axis in ("ax", "ay", "az"))
        size, problem = hypot(x, y, z), ""
        if not abs(size - GRAVITY) < 1.0:
            problem = f"it reads {size:.2f} at rest: it must give m/s², with gravity"
        elif (tilt := degrees(acos(z / size))) > 10:
            problem = f"up is {tilt:.0f}° off the body's z axis: correct imu.rpy"
        yield Finding("imu gravity", problem)
        rate = (len(imu) - 1) / max(imu[-1].t - imu[0].t, 1e-9)
        fits = abs(rate * self._vehicle.cycle - 1) < 0.2
        yield Finding("imu rate", "" if fits else f"it sends at {rate:.0f} Hz: correct sensors.imu.rate")

    def _with(self, corners: Sequence[int], command: CornerCommand) -> list[CornerCommand]:
        return [command if i in corners else rest for i, rest in enumerate(self._rest)]

    def _steering(self, corner: Corner) -> str:
        i, key, angle = corner.index, f"joints.steer_{corner.name}", min(0.2, corner.steer.range / 2)
        moved, wait = (
            (i, i ^ 1) if corner.steering.linked else (i,),
            0.5 + 5 * corner.steer.delay + angle / corner.steer.rate,
        )
        _, straight = self._rig.run(wait, lambda _: self._rest)
        centred = self._ask(f"Does the {_PLACES[corner.name]} wheel point straight ahead?")
        _, turned = self._rig.run(wait, lambda _: self._with(moved, CornerCommand(steer=angle, motor_enabled=False)))
        left = self._ask(f"Has the {_PLACES[corner.name]} wheel turned left, by about {degrees(angle):.0f}°?")
        ratio = (_last([each.steer[i] for each in turned]) - _last([each.steer[i] for each in straight])) / angle
        if self._vehicle.sensors.joints.steer_angle and not abs(ratio - 1) < 0.3:
            if not isfinite(ratio):
                return f"no position is measured: check {key}.name"
            return f"it measures {ratio:.2f} of its command: check the controller's joint order, and the sensor's sign"
        if not left:
            return f"it turns the wrong way or amount: correct {key}.sign or gear_ratio"
        return "" if centred else f"it is not centred: correct {key}.offset"

    def _wheel(self, corner: Corner) -> str:
        i, key, place = corner.index, f"joints.wheel_{corner.name}", _PLACES[corner.name]
        torque, drivetrain = self._torque_share * corner.motor.max_torque, self._vehicle.drivetrain
        sensors, moved = SharedSensors(self._vehicle), drivetrain.motor_of(i)

        def nudge(joints: JointSample | None) -> list[CornerCommand]:
            if drivetrain.by_speed:
                return self._with(moved, CornerSpeedCommand(wheel_speed=SPIN if torque else 0.0))
            slow = joints is not None and abs(sensors.spread(joints).wheel_speed[i]) < SPIN  # no torque without a speed
            return self._with(moved, CornerCommand(motor_torque=torque if slow else 0.0))

        if i in sensors.unsensed and not drivetrain.by_speed:
            return "skipped"

        if not torque and not self._ask(f"Spin the {place} wheel forwards by hand in the next 3 s. Ready?"):
            return "skipped"
        _, joints = self._rig.run(1.0 if torque else 3.0, nudge)
        if i in sensors.unsensed:
            return "" if self._ask(f"Did the {place} wheel spin forwards?") else f"change {key}.sign"
        speeds = list(filter(isfinite, (sensors.spread(each).wheel_speed[i] for each in joints)))
        if not speeds:
            return f"no velocity is measured: check {key}.name"
        fastest = max(speeds, key=abs)
        if abs(fastest) < 0.2 * SPIN:
            return "it does not turn: check the controller's joint order, or raise --torque"
        if fastest < 0:
            return "it measures backwards: " + ("sensor and motor disagree" if torque else f"change {key}.sign")
        return "" if not torque or self._ask(f"Did the {place} wheel spin forwards?") else f"change {key}.sign"

    def _imu_in_motion(self, rest: list[ImuSample]) -> Iterator[Finding]:
        for name, action, channel, least in (
            ("imu heading", "Lift the nose by a few degrees, and hold it", "ax", 0.3),
            ("imu yaw rate", "Turn the vehicle to the left", "yaw_rate", 0.02),
        ):
            if not self._ask(f"{action}, in the 3 s after you answer. Can you do that?"):
                yield Finding(name, "skipped")
                continue
            imu, _ = self._rig.run(3.0, lambda _: self._rest)
            values = [getattr(sample, channel) for sample in imu[-len(imu) // 3 if channel == "ax" else 0 :]]
            change = fmean(values or [nan]) - fmean(getattr(sample, channel) for sample in rest)
            yield Finding(name, "" if change > least else f"{channel} changed by {change:+.2f}: correct imu.rpy")
