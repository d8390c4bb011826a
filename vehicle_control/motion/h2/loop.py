"""The H2 controller at run time, round its internal model of the vehicle."""

import math
from collections import deque

import numpy as np
from pydantic import Field

from vehicle_control.allocation.distribution import effect_matrix
from vehicle_control.blocks import ramp
from vehicle_control.motion.h2.design import design, lowest_speed
from vehicle_control.motion.h2.servo_model import SAMPLED_STATES, sampled_model, wheel_speed_gain
from vehicle_control.motion.open_loop.steering import (
    CatchUpTorque,
    SlipFeedForward,
    WheelTargets,
    require_corner_modules,
)
from vehicle_control.signals import MotionReference
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Positive, Section
from vehicle_model.kernel import Kernel
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.planar import PlanarState, stiffnesses

_WIDEST_STEER = (0.9, 1.05)  # rad: over this span the controller hands over, as it does at low speed
_SLOWEST_ZERO = (6.0, 10.0)  # the same for the zero that braking brings, times the loop's delay


class LoopOptions(Section):
    loop_delay: Positive | None = Field(
        None, le=0.5, description="s, to which the weights are tuned; six cycles or 1.5 steering lags if absent"
    )


def loop_delay(vehicle: Vehicle, law: str, options: LoopOptions) -> float:
    """The delay to design for. Raises InputError if the vehicle does not fit."""
    require_corner_modules(vehicle, law)
    delay = options.loop_delay or max(6 * vehicle.cycle, *(1.5 * corner.steer.lag for corner in vehicle.corners))
    if delay < 3.999 * vehicle.cycle:
        raise InputError(
            f"{vehicle.name}: control.options.{law}.loop_delay: should be at least four control cycles "
            f"({4 * vehicle.cycle:g} s), not {delay:g}"
        )
    dead_times = [actuator.dead_time for corner in vehicle.corners for actuator in (corner.steer, corner.motor)]
    if (spread := max(dead_times) - min(dead_times)) > delay:
        raise InputError(
            f"{vehicle.name}: the '{law}' controller needs steering and motors that act together, but their dead "
            f"times differ by {spread:g} s, more than its loop's delay of {delay:g} s. Use 'force' or 'feedforward'."
        )
    return delay


def dead_time(vehicle: Vehicle) -> float:
    return max(max(corner.steer.dead_time, corner.motor.dead_time) for corner in vehicle.corners)


def dead_cycles(vehicle: Vehicle) -> int:
    return round(dead_time(vehicle) / vehicle.cycle)


class H2Loop:
    """Steers the nonlinear planar model along a reference, and gives the vehicle the same commands.

    The model is the controller's observer. The law runs on increments, Δu = −K Δz, so that K may change
    with speed without a bump. Feed-forward steering takes over at low speed, in reverse, at wide steer angles
    and in the last metres of hard braking.
    """

    def __init__(self, vehicle: Vehicle, delay: float) -> None:
        model = sampled_model(vehicle)
        self.schedule = design(vehicle, model, delay)
        self._vehicle, self._model, self._fallback = vehicle, Kernel(model), SlipFeedForward(vehicle)
        self._lowest, self._catch_up = lowest_speed(vehicle), CatchUpTorque(vehicle)
        carcass = sum(stiffnesses(corner)[1] / corner.tyre.relaxation_y for corner in vehicle.corners)
        self._zero_factor = delay * carcass / vehicle.body.mass
        self._state, self._inputs = self._model.inputs
        self._wheels = PlanarState.from_vector(self._state)
        self._patterns = np.linalg.pinv(effect_matrix(vehicle))
        self._inertia = np.array([vehicle.body.mass, vehicle.body.mass, vehicle.body.yaw_inertia])
        self._servo_gains = np.array([wheel_speed_gain(vehicle, corner) for corner in vehicle.corners])
        self._increment = np.zeros(SAMPLED_STATES + 16)
        self._outputs: deque[np.ndarray] = deque(maxlen=dead_cycles(vehicle) + 1)

    @property
    def expected(self) -> np.ndarray | None:
        """The eight outputs that the vehicle should show in the last step's cycle. None while handed over."""
        return self._outputs[0] if self._outputs else None

    def _start(self, reference: MotionReference, steady: WheelTargets) -> None:
        twist = reference.vx, reference.vy, reference.yaw_rate
        ratios, angles = self._fallback.slips
        self._state[:] = [*twist, *ratios, *steady.wheel_speed, *angles, *steady.steer, *steady.torque]
        self._inputs[:] = [*(steady.wheel_speed + steady.torque / self._servo_gains), *steady.steer]
        self._increment[:] = 0.0
        self._model.run()
        self._outputs.append(self._model.outputs[1].copy())

    def _straightening(self) -> np.ndarray:
        """Turns changes of velocity into those that the same tyre forces would give with straight wheels.

        The gains are designed for straight running; without this, the loop is unstable from 30° of crab.
        """
        turned = effect_matrix(self._vehicle, self._wheels.steer.tolist()) @ self._patterns
        return np.linalg.inv(turned * self._inertia / self._inertia[:, None])

    def _share(self, reference: MotionReference) -> float:
        vx, vy, yaw_rate = reference.vx, reference.vy, reference.yaw_rate
        widest = max(abs(math.atan2(vy + c.x * yaw_rate, vx - c.y * yaw_rate)) for c in self._vehicle.corners)
        # A braked wheel that is steered first pushes the wrong way: a zero in the right half-plane.
        zero = self._zero_factor * vx / max(-reference.vx_rate, 1e-6)
        fast_enough = ramp(vx, 0.5 * self._lowest, self._lowest)
        return min(fast_enough, 1 - ramp(widest, *_WIDEST_STEER), ramp(zero, *_SLOWEST_ZERO))

    def step(self, reference: MotionReference, wanted: np.ndarray, dt: float) -> WheelTargets:
        """`wanted` is what the model's eight outputs should be; `reference` serves the hand-over."""
        fallback, share = self._fallback.targets(reference, dt), self._share(reference)
        catch_up = self._catch_up.step(reference, dt)
        if share == 0:
            self._outputs.clear()
            return fallback
        if not self._outputs:
            self._start(reference, fallback)

        increment, straightening = self._increment, self._straightening()
        increment[-16:-8] = self._vehicle.cycle * (wanted - self._outputs[-1])
        increment[:3], increment[-16:-13] = straightening @ increment[:3], straightening @ increment[-16:-13]
        change = -self.schedule.gain(math.hypot(self._state[0], self._state[1])) @ increment
        self._inputs += change
        self._model.run()
        following, outputs, torques = self._model.outputs
        # The model's wheel speed and torque, not its reference: the vehicle's own servo may have another gain.
        controlled = np.array([self._wheels.wheel_speed, self._inputs[4:], torques + catch_up])
        increment[:-16], increment[-8:] = following - self._state, change
        self._state[:] = following
        self._outputs.append(outputs.copy())
        return WheelTargets(
            *(controlled if share == 1 else share * controlled + (1 - share) * np.array(fallback)).tolist()
        )
