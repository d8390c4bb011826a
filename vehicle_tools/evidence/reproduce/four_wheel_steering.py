"""The thesis on lateral control of a four-wheel-steered vehicle: rear-axle steering (ch. 3) and the cascade (ch. 4).

Its design figures are for a full-size car whose parameters it does not give, so ours are the sedan's. Its slip-angle
limit was shown on the 1:5 car. Every run is on the full plant, through the sensors and the estimator. The thesis
states no tolerances; those here are ours.
"""

from dataclasses import replace
from math import atan, degrees, exp, radians
from typing import Any

import numpy as np

from vehicle_control.blocks import ramp
from vehicle_control.motion.conventional.rear_damper import RearDamperLaw
from vehicle_control.motion.slip_cascade.design import Gains
from vehicle_control.motion.slip_cascade.law import SlipCascadeLaw, loops
from vehicle_control.signals import Allocation, MotionDemand, MotionReference, VehicleState
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.manoeuvres import Signals
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.reproduce import Row
from vehicle_tools.runs.margin_table import SPREAD, margin_table

THESIS = "4WS thesis"
START = 2.0  # s, of every step
DESIGN_SPEED = 20.0  # m/s
STEP = 0.3  # m/s of lateral speed, or a tenth of that in rad/s: small enough for linear tyres
CRITICAL = radians(10.0)
SLIP_RISE = 1.0  # s; the published request changed over seconds


class _CornerStep(SlipCascadeLaw):
    """Without the vehicle level: a step in every corner's lateral speed."""

    def corner_speeds(self, state: VehicleState, reference: MotionReference, gains: Gains, dt: float) -> list[float]:
        return [STEP * (state.t >= START)] * 2


class _VehicleStep(SlipCascadeLaw):
    """A bare step, without the reference stage's filter and its feed-forward of rates."""

    def __init__(self, vehicle: Vehicle, **step: Any) -> None:
        super().__init__(vehicle)
        self._step = step

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        return super().step(state, replace(reference, **self._step) if state.t >= START else reference, previous, dt)


class _SlipStep(SlipCascadeLaw):
    """Without the outer levels: the front wheels are asked for the critical angle, and the rear ones stay straight."""

    def step(self, state: VehicleState, reference: MotionReference, previous: Allocation, dt: float) -> MotionDemand:
        demand = super().step(state, reference, previous, dt)
        return replace(demand, targets=[*demand.targets[:2], *(replace(t, steer=0.0) for t in demand.targets[2:])])

    def slip_angles(
        self, state: VehicleState, reference: MotionReference, speeds: list[float], gains: Gains
    ) -> list[float]:
        unsteered = [-atan(hub / gains.speed) for hub in self.slip_loops.hub_speeds[2:] or (0.0, 0.0)]
        return [CRITICAL * ramp(state.t, START, START + SLIP_RISE)] * 2 + unsteered


def _loop(controller: str, speed: float, front: float, seconds: float, **options: Any) -> ClosedLoop:
    """A step of the driver's front wheel angle (rad)."""
    vehicle = options.pop("vehicle", "sedan")
    wheel = front * load_vehicle(vehicle).control.steering_ratio
    rows = [{"t": t, "steering_wheel": angle} for t, angle in ((START, 0), (START, wheel), (START + seconds, wheel))]
    settings = {"scenario.manoeuvre.rows": rows, "control.options": {controller: options} if options else {}}
    run = {"scenario": "drive", "vehicle": vehicle, "controller": controller, "speed": speed, "settings": settings}
    return ClosedLoop(prepare(RunConfig.model_validate(run)))


def _cascade(law: type[SlipCascadeLaw], speed: float, seconds: float, step: Any = None, **options: Any) -> Signals:
    loop = _loop("slip_cascade", speed, 0.0, seconds, **options)
    loop.stack.law = law(loop.setup.vehicle, **step or {})
    return loop.run().signals


def _reached(signals: Signals, name: str, level: float) -> float:
    """When a signal has first risen by `level` from where the step found it."""
    t, values = signals["t"], signals[name] - np.interp(START, signals["t"], signals[name])
    i = np.flatnonzero((t > START) & (values >= level))
    return float(np.interp(level, values[i[0] - 1 : i[0] + 1], t[i[0] - 1 : i[0] + 1])) if i.size else np.nan


def _feed_forward_rows() -> list[Row]:
    def angles(speed: float, front: float) -> tuple[float, float]:
        signals = _loop("rear_feedforward", speed, radians(front), 1.0, keep_yaw_gain=False).run().signals
        rear = np.array([signals["steer_rl"], signals["steer_rr"]])
        return float(rear[:, -1].mean() / radians(front)), degrees(np.abs(rear).max())

    (slow, _), (fast, _), (_, most) = angles(30 / 3.6, 2.0), angles(100 / 3.6, 1.0), angles(3.0, 25.0)
    return [
        Row(THESIS, "Feed-forward: rear over front angle at 30 km/h", "opposite", slow, "< 0", slow < 0),
        Row(THESIS, "Feed-forward: rear over front angle at 100 km/h", "parallel", fast, "> 0", fast > 0),
        Row.relative(THESIS, "Feed-forward: largest rear angle, °", 5.0, most, 0.01),
    ]


def _damper_rows() -> list[Row]:
    sedan = load_vehicle("sedan")

    def answer(speed: float, **motion: Any) -> np.ndarray:
        """The law's rear angle after a step in what it measures."""
        law = RearDamperLaw(sedan)
        law.axle_angles(VehicleState(vx=speed), 0.0, sedan.cycle)
        return np.abs([law.axle_angles(VehicleState(vx=speed, **motion), 0.0, sedan.cycle)[1] for _ in range(101)])

    decay, speeds = answer(35.0, yaw_rate=0.1), np.arange(10.0, 40.1, 0.5)
    washout = 100 * sedan.cycle / np.log(decay[0] / decay[100])
    law = RearDamperLaw(sedan)
    on_vy, on_yaw_rate = np.array([law.gains(speed) for speed in speeds]).T
    change = 0.0
    for speed in (15.0, 35.0):
        damped, plain = (_loop(name, speed, radians(0.5), 6.0).run().signals for name in ("rear_damper", "passive"))
        change = max(change, abs(damped["yaw_rate"][-100:].mean() / plain["yaw_rate"][-100:].mean() - 1))
    return [
        Row.relative(THESIS, "Dampers: washout, s", 0.4, washout, 0.01),
        Row.absolute(THESIS, "Dampers: change of the steady yaw rate at 15 and 35 m/s, %", 0.0, 100 * change, 1.0),
        Row.absolute(THESIS, "Dampers: lateral speed alone up to, m/s", 20.0, speeds[on_yaw_rate == 0].max(), 0.25),
        Row.absolute(THESIS, "Dampers: yaw rate alone from, m/s", 30.0, speeds[on_vy == 0].min(), 0.25),
    ]


def _margin_rows() -> list[Row]:
    """The thesis's extra 10 ms is a lag; ours is dead time, which is harder, on top of the sedan's own actuators."""
    spread = [f"{case},delay=0.01" for case in SPREAD if "delay" not in case]
    table = margin_table(load_vehicle("sedan"), loops, (10.0, DESIGN_SPEED, 35.0, 50.0), spread)
    worst = [row.worst for row in table if row.name.startswith("slip angle")]
    phase, gain = min(each.phase for each in worst), min(each.gain for each in worst)
    return [
        Row(THESIS, "Slip-angle loop, spread and 10 ms: phase margin, °", 30.0, phase, "at least", phase >= 30),
        Row(THESIS, "Slip-angle loop, spread and 10 ms: gain margin, dB", 8.0, gain, "at least", gain >= 8),
    ]


def _limit_rows() -> list[Row]:
    """Of the true slip over the critical angle. With the saturation, a request for that angle settles at 82% of it."""

    def overshoot(saturation: bool) -> float:
        options = {"vehicle": "scale_car", "critical_slip": CRITICAL, "feedback_saturation": saturation}
        signals = _cascade(_SlipStep, 5.0, 4.0, **options)
        return 100 * max(float((signals["slip_angle_fl"] + signals["slip_angle_fr"]).max()) / (2 * CRITICAL) - 1, 0.0)

    plain, saturated = overshoot(False), overshoot(True)
    name = "Slip-angle limit: overshoot {} the feedback saturation, %"
    return [
        Row(THESIS, name.format("without"), "up to 50", plain, "10 to 50", 10 < plain <= 50),
        Row(THESIS, name.format("with"), "little or none", saturated, "at most 10", saturated <= 10),
    ]


def _response_rows() -> list[Row]:
    corner = _cascade(_CornerStep, DESIGN_SPEED, 1.5)
    first, second = (_reached(corner, "vy", STEP * (1 - left)) for left in (0.9, 0.9 * exp(-1)))
    rows = [Row.absolute(THESIS, "Corner loop: time constant, s", 0.3, second - first, 0.05)]
    for name, label, size in (("vy", "lateral speed", STEP), ("yaw_rate", "yaw rate", STEP / 10)):
        signals = _cascade(_VehicleStep, DESIGN_SPEED, 1.5, {name: size})
        rise = _reached(signals, name, 0.9 * size) - _reached(signals, name, 0.1 * size)
        rows.append(Row.absolute(THESIS, f"Vehicle loop: 10 to 90% rise time of {label}, s", 0.2, rise, 0.05))
    return rows


def rows() -> list[Row]:
    return [*_feed_forward_rows(), *_damper_rows(), *_margin_rows(), *_limit_rows(), *_response_rows()]
