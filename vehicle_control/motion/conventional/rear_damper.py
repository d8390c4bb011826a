"""The rear wheels damp changes of lateral speed when slow and of yaw rate when fast; steady bends stay as they are."""

from math import exp

import numpy as np
from pydantic import Field, model_validator

from vehicle_control.blocks import clip
from vehicle_control.kinematics import kinematic_share, natural_speed
from vehicle_control.margins import Loops
from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_control.margins.plant import LateralPlant
from vehicle_control.motion import law_options, speed_loop
from vehicle_control.motion.conventional.rear_steering import RearOptions, RearSteeringLaw
from vehicle_control.signals import VehicleState
from vehicle_control.timing import DELAY_RESERVE
from vehicle_model.files.schema import NonNegative, Positive
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack

CONVENTIONAL = True
CAR_BLEND = (20.0, 30.0)  # m/s
CAR_TOP_SPEED = 40.0  # m/s; a slower vehicle blends at speeds that are lower in proportion
SENSITIVITY = 1.5  # the highest peak of 1 / |1 + L| that a damper may cause


class Options(RearOptions):
    washout: Positive = Field(0.4, description="s, time constant")
    blend_start: NonNegative | None = Field(None, description="m/s up to which only lateral speed is damped")
    blend_end: Positive | None = Field(None, description="m/s from which only yaw rate is damped")

    @model_validator(mode="after")
    def _blend_is_a_range(self) -> "Options":
        given = [speed for speed in (self.blend_start, self.blend_end) if speed is not None]
        if len(given) == 1 or (given and given[0] >= given[1]):
            raise ValueError("give both blend_start and a higher blend_end, or neither")
        return self


def _robust_gain(vehicle: Vehicle, axis: int, speeds: np.ndarray, design_speed: float, washout: float) -> float:
    """Rear angle per unit of vy (axis 0) or yaw rate (1), with the sign that opposes it.

    The gain doubles the tyres' own damping of that motion at the design speed, or is as much less as keeps
    the sensitivity peak within its bound at all the `speeds`, with the steering's lag and dead time.
    """
    model, steer, tyre = SingleTrack.of(vehicle), vehicle.corners[2].steer, vehicle.rear.tyre
    dynamics, effect = model.state_space(design_speed)
    gains = np.geomspace(1.0, 0.01, 60) * dynamics[axis, axis] / effect[axis, 1]
    s = 1j * np.geomspace(0.1, np.pi / vehicle.cycle, 300)
    delay = steer.dead_time + vehicle.sensors.imu.delay + vehicle.cycle / 2 + DELAY_RESERVE
    path = np.exp(-s * delay) / (1 + s * steer.lag) * s / (s + 1 / washout)
    worst = np.zeros_like(gains)
    for speed in speeds:
        dynamics, effect = model.state_space(speed)
        relaxed = (1 / (1 + s * tyre.relaxation_y / speed))[:, None, None]
        turning = np.array([[0.0, -speed], [0.0, 0.0]])
        system = s[:, None, None] * np.eye(2) - relaxed * (dynamics - turning) - turning
        loop = -path * np.linalg.solve(system, relaxed * effect[:, 1:])[:, axis, 0]
        worst = np.maximum(worst, (1 / np.abs(1 + gains[:, None] * loop)).max(axis=1))
    too_high = np.flatnonzero(worst > SENSITIVITY)  # past an unstable stretch the peak may fall again
    return float(gains[min(too_high[-1] + 1, len(gains) - 1) if too_high.size else 0])


class RearDamperLaw(RearSteeringLaw):
    def __init__(self, vehicle: Vehicle) -> None:
        options = law_options(vehicle, "rear_damper", Options)
        super().__init__(vehicle, "rear_damper", options)
        self.washout, self._natural, top = options.washout, natural_speed(vehicle), vehicle.body.top_speed
        start, end = (speed * min(top / CAR_TOP_SPEED, 1.0) for speed in CAR_BLEND)
        if options.blend_start is not None and options.blend_end is not None:
            start, end = options.blend_start, options.blend_end
        self._blend = start, end
        slow, fast = np.linspace(0.8 * self._natural, end, 5), np.linspace(max(start, self._natural), max(top, end), 5)
        self._gains = [
            vehicle.control.gain_scale * _robust_gain(vehicle, axis, speeds, design_speed, self.washout)
            for axis, speeds, design_speed in ((0, slow, max(0.75 * start, self._natural)), (1, fast, end * 7 / 6))
        ]
        self._steady: list[float] | None = None

    def gains(self, speed: float) -> tuple[float, float]:
        """On washed-out vy and yaw rate. Both fade at walking pace."""
        start, end = self._blend
        blend, moving = clip((speed - start) / (end - start), 0.0, 1.0), 1 - kinematic_share(speed, self._natural)
        return moving * (1 - blend) * self._gains[0], moving * blend * self._gains[1]

    def axle_angles(self, state: VehicleState, steer_angle: float, dt: float) -> tuple[float, float]:
        motion, kept = [state.vy, state.yaw_rate], exp(-dt / self.washout)
        changes = [kept * (now - steady) for now, steady in zip(motion, self._steady or motion, strict=True)]
        self._steady = [now - change for now, change in zip(motion, changes, strict=True)]
        rear = sum(gain * change for gain, change in zip(self.gains(state.vx), changes, strict=True))
        return steer_angle, clip(rear, -self.limit, self.limit)


def build(vehicle: Vehicle) -> RearDamperLaw:
    return RearDamperLaw(vehicle)


def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> Loops:
    law, diagram = RearDamperLaw(vehicle), Diagram(vehicle.cycle)
    plant = LateralPlant(diagram, actual_vehicle, speed)
    on_vy, on_yaw_rate = law.gains(speed)
    motion = on_vy * plant.vy + on_yaw_rate * plant.yaw_rate
    rear = diagram.cut("rear steering", motion - diagram.lagged(motion, law.washout))
    plant.drive([Signal(), rear, Signal(), Signal()])
    return speed_loop.loops(vehicle, speed, actual_vehicle) | diagram.loops()
