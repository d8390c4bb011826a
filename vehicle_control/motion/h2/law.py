"""The 8×8 H2 controller closed round the estimator: the shortest delay, and no fighting between tyres.

The controller's measurement is its internal model's output, plus the low-passed difference between the estimate
and that output. So the estimate rules at low frequencies, and its noise never meets the loop's high gain.
"""

import math
from typing import Any

import numpy as np
from pydantic import Field

from vehicle_control.motion import law_options
from vehicle_control.motion.h2.design import closed_loop, design, lowest_speed
from vehicle_control.motion.h2.loop import H2Loop, LoopOptions, dead_cycles, dead_time, loop_delay
from vehicle_control.motion.h2.servo_model import fighting_matrix, sampled_model, straight_running
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.files.schema import NonNegative
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.planar import stiffnesses

PROMPT_REFERENCE = True
_SLIP_AUTHORITY = 1.5  # the most slip that feedback adds, over that at which a linear tyre reaches its peak force
_DOUBT = 0.3  # standard deviations of the estimates of vx and vy: about their noise, without their lasting errors
_FIGHTING_AUTHORITY = 0.15  # the most fighting force that feedback takes off


class Options(LoopOptions):
    lead: NonNegative = Field(0.6, le=1.0, description="share of the loop's delay that extrapolation takes back")


def correction_gains(vehicle: Vehicle, delay: float) -> tuple[np.ndarray, np.ndarray]:
    """Of the two lags that filter each output's difference between estimate and model.

    A gyroscope measures the yaw rate. The rest is inferred from slips and torques, and is trusted only slowly.
    """
    slow = 12 * (delay + dead_time(vehicle)) / vehicle.control.gain_scale
    times = slow * np.array([2, 1, 0.25, 1, 1, 1, 1, 1])
    return 1 - np.exp(-4 * vehicle.cycle / times), 1 - np.exp(-vehicle.cycle / times)


class H2Law:
    def __init__(self, vehicle: Vehicle) -> None:
        options = law_options(vehicle, "h2", Options)
        delay = loop_delay(vehicle, "h2", options)
        self._loop = H2Loop(vehicle, delay)
        self._lead = options.lead * delay
        self._smoothing, self._correcting = correction_gains(vehicle, delay)
        self._fighting = fighting_matrix(vehicle)
        self._least_load = np.array([0.2 * corner.static_load for corner in vehicle.corners])
        self._slip_per_force = _SLIP_AUTHORITY / sum(stiffnesses(corner)[1] for corner in vehicle.corners)
        self._per_speed = np.array([1.0, 1.0, 1 / max(math.hypot(c.x, c.y) for c in vehicle.corners)])
        self._difference, self._correction = np.zeros(8), np.zeros(8)
        self._rates, self._jerks = np.zeros(3), np.zeros(3)

    def _extrapolated(self, reference: MotionReference, dt: float) -> np.ndarray:
        """The reference a little ahead, on a parabola. Its rates are those of the past cycle."""
        before, self._rates = self._rates, np.array([reference.vx_rate, reference.vy_rate, reference.yaw_acceleration])
        self._jerks += (self._rates - before - self._jerks * dt) / (dt + self._lead / 2)
        mean_rates = self._rates + self._jerks * (self._lead + dt) / 2
        return np.array([reference.vx, reference.vy, reference.yaw_rate]) + self._lead * mean_rates

    def _correct(self, state: VehicleState, expected: np.ndarray) -> None:
        """The correction is bounded, so sliding tyres and saturated actuators cannot wind it up."""
        relative = np.array([state.force_x, state.force_y]) / np.maximum(state.wheel_load, self._least_load)
        difference = np.array([state.vx, state.vy, state.yaw_rate, *self._fighting @ relative.T.ravel()]) - expected
        if any(state.faults):  # the other corners have to fight a failed one
            difference[3:] = 0.0
        self._difference += self._smoothing * (difference - self._difference)
        # The model is better than the estimate's own noise, so differences within that are left alone.
        doubt = _DOUBT * np.sqrt(np.abs([*state.twist_covariance[:5:4], 0, 0, 0, 0, 0, 0]))
        significant = np.copysign(np.maximum(np.abs(self._difference) - doubt, 0.0), self._difference)
        self._correction += self._correcting * (significant - self._correction)
        most = self._slip_per_force * sum(state.peak_force_y) * abs(expected[0]) * self._per_speed
        self._correction[:3] = np.minimum(np.maximum(self._correction[:3], -most), most)
        self._correction[3:] /= max(1.0, math.hypot(*self._correction[3:]) / _FIGHTING_AUTHORITY)

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        wanted = -self._correction
        wanted[:3] += self._extrapolated(reference, dt)
        targets = self._loop.step(reference, wanted, dt)
        if (expected := self._loop.expected) is None:
            self._difference[:] = self._correction[:] = 0.0
        else:
            self._correct(state, expected)
        return targets.as_demand(state.t)


def build(vehicle: Vehicle) -> H2Law:
    return H2Law(vehicle)


def loops(vehicle: Vehicle, speed: float, actual_vehicle: Vehicle) -> dict[str, tuple[Any, float]]:
    """Each velocity's loop, broken at an ideal estimate with the other loops open, and its dead time."""
    import control

    dt, delay = vehicle.cycle, loop_delay(vehicle, "h2", law_options(vehicle, "h2", Options))
    if speed < lowest_speed(vehicle):
        return {}
    model = sampled_model(vehicle)
    inner, to_inputs = closed_loop(
        straight_running(vehicle, model, speed), design(vehicle, model, delay).gain(speed), dt
    )
    actual = straight_running(actual_vehicle, sampled_model(actual_vehicle), speed)
    waiting = control.ss(control.tf([1.0], [1.0] + [0.0] * dead_cycles(vehicle), dt))
    result = {}
    for i, name in enumerate(("vx", "vy", "yaw rate")):
        first, second = (control.ss(1 - g[i], g[i], 1 - g[i], g[i], dt) for g in correction_gains(vehicle, delay))
        controller = control.ss(inner.a, inner.b[:, [i]], np.vstack([inner.c[i], to_inputs]), 0, dt) * second * first
        # The model's output is taken off the estimate, which gives the loop its integral action.
        controller = controller.feedback(waiting * control.ss([], [], [], np.eye(1, 9), dt), sign=1)
        loop = control.ss(actual.a, np.insert(actual.b, 0, 0.0, axis=1), actual.c[i], 0, dt) * controller
        back = np.linalg.inv(loop.A + np.eye(loop.nstates))  # to continuous time, by Tustin's rule
        matrices = 2 / dt * (np.eye(loop.nstates) - 2 * back), 4 / dt * back @ loop.B, loop.C @ back
        result[name] = control.ss(*matrices, -loop.C @ back @ loop.B), dead_time(actual_vehicle)
    return result
