"""From the reference to a torque difference: a rack controller inside a yaw-rate loop."""

import math

from pydantic import Field

from vehicle_control.blocks import clip
from vehicle_control.motion.torque_steering.blend import SpeedBlend, bracket
from vehicle_control.motion.torque_steering.friction import FrictionCompensation
from vehicle_control.motion.torque_steering.linear import discretise
from vehicle_control.motion.torque_steering.reference_model import ReferenceModel
from vehicle_control.motion.torque_steering.tuning import Kind, Tuner
from vehicle_control.signals import MotionReference, VehicleState
from vehicle_model.files.schema import Section
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.rack import ANGLE, ANGLE_RATE, YAW_RATE

MEMORY = 0.7  # s, over which lost heading and the model's error are remembered while steering by wire
HEADING_DEBT = 0.4  # s of the wanted yaw rate: the most heading that is made good
MODEL_TORQUE = 0.9  # share of the torque that the reference model may use


class Options(Section):
    yaw_loop: bool = Field(True, description="keep steer-by-wire's yaw rate; if false, keep its rack angle")
    friction_compensation: bool = Field(True, description="push against the rack's dry friction")
    second_notch: bool = Field(True, description="cascade: also notch the motors' resonance, if they have one")


class TorqueSteering:
    """Call `watch` in each cycle in which the steering actuator works, and `step` in each in which it does not.

    The rack controller sees deviations from an operating point. That is the reference model's state or,
    without the yaw loop, the state at hand-over.
    """

    def __init__(self, vehicle: Vehicle, kind: Kind, options: Options) -> None:
        tuner = Tuner(vehicle, kind, options.second_notch)
        self._speeds = tuner.speeds()
        self._designs = designs = [tuner.design(speed) for speed in self._speeds]
        self._blend = SpeedBlend(self._speeds, [discretise(d.controller, vehicle.cycle, d.held) for d in designs])
        self._model = ReferenceModel(tuner.models, self._speeds, vehicle.cycle)
        self._friction = FrictionCompensation(vehicle) if options.friction_compensation else None
        self._yaw_loop, self._radius = options.yaw_loop, vehicle.front.tyre.radius
        self._sample_time = 1 / vehicle.sensors.joints.rate
        self._angle, self._rate, self._age = math.nan, 0.0, 0.0  # of the last sample
        self._offset = 0.0  # rad, by which the real rack stands further than the model's for one yaw rate
        self._trim = 0.0  # rad/s, the outer loop's integrator
        self._feedback = 0.0  # N m, the rack controller's last output
        self.target = 0.0  # rad, for the rack

    def _measure(self, state: VehicleState, dt: float) -> tuple[float, float]:
        """The rack's angle and rate. Between the samples of a slow sensor, it is taken to keep its rate."""
        self._model.set_speed(state.vx)
        self._age += dt
        if not 0 < min(state.wheel_speed_age) < self._sample_time or math.isnan(self._angle):
            angle = (state.steer[0] + state.steer[1]) / 2
            self._rate = (angle - self._angle) / self._age if math.isfinite(self._angle) and self._age > 0 else 0.0
            self._angle, self._age = angle, 0.0
        return self._angle + self._rate * self._age, self._rate

    def watch(self, state: VehicleState, reference: MotionReference, dt: float) -> None:
        first = math.isnan(self._angle)
        angle, rate = self._measure(state, dt)
        model, share = self._model, min(dt / MEMORY, 1.0)
        if state.vx > self._speeds[0] and not first:
            self._offset += share * (model.state[YAW_RATE] - state.yaw_rate) / model.yaw_gain_by_wire
        model.heading_error += (state.yaw_rate - reference.yaw_rate) * dt - share * model.heading_error
        model.shadow(math.tan(angle - self._offset), rate, self._radius * (state.force_x[1] - state.force_x[0]) / 2)
        self._blend.reset()
        self._trim, self._feedback, self.target = 0.0, 0.0, angle

    def step(self, state: VehicleState, reference: MotionReference, limit: float, dt: float) -> float:
        """The torque difference, within ±`limit`."""
        angle, rate = self._measure(state, dt)
        model = self._model
        rolling = state.vx > self._speeds[0]
        # At a crawl and in reverse a yaw rate says little: ask for what the commanded angle would give ahead.
        wanted = reference.yaw_rate if rolling else model.yaw_gain_by_wire * math.tan(reference.steer_angle)
        base_angle = math.atan(model.state[ANGLE]) + self._offset
        base_yaw_rate = float(model.state[YAW_RATE])
        if self._yaw_loop:
            base_rate = model.state[ANGLE_RATE] / (1 + model.state[ANGLE] ** 2)
            debt = HEADING_DEBT * (abs(wanted) + abs(base_yaw_rate)) if rolling else 0.0
            model.heading_error = clip(model.heading_error, -debt, debt)
            forward = model.step(wanted, reference.yaw_acceleration * rolling, MODEL_TORQUE * limit)
            extra_yaw_rate, extra_angle = self._trim, self._trim * model.angle_per_yaw_rate
        else:
            target = math.atan(wanted / model.yaw_gain_by_wire) + self._offset
            extra_yaw_rate, extra_angle = wanted - base_yaw_rate, target - base_angle
            forward, base_rate = 0.0, 0.0
        self.target = base_angle + extra_angle
        push, settled = self._friction.step(self.target - angle, base_rate - rate) if self._friction else (0.0, False)
        forward += push
        low, high, slot = -limit - forward, limit - forward, bracket(self._speeds, state.vx)[0]
        if settled and self._designs[slot + 1].holds_rack:
            low = high = clip(self._feedback, low, high)
        signals = (extra_angle, angle - base_angle, rate - base_rate, extra_yaw_rate, state.yaw_rate - base_yaw_rate)
        self._feedback = self._blend.step(signals, state.vx, low, high)
        torque = forward + self._feedback
        error = base_yaw_rate - state.yaw_rate
        if not rolling:
            self._trim -= min(dt / MEMORY, 1.0) * self._trim
        elif abs(torque) < 0.999 * limit or error * torque < 0:
            self._trim += self._designs[slot].yaw_gain * error * dt
        return float(torque)
