"""Slow moves from rest to rest: forwards, backwards, round a bend or crabwise."""

from math import atan, cos, inf, sin, tan

import numpy as np
from pydantic import Field

from vehicle_control.reference.envelope import Envelope
from vehicle_control.signals import TwistCommand
from vehicle_model.errors import InputError
from vehicle_model.files.schema import Number, Positive, Section
from vehicle_model.steering import torque_steering_reach
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.manoeuvres import Context, Manoeuvre, Signals, peak
from vehicle_sim.plants import Truth

WIDE_RANGE = 1.2  # rad each way


class Leg(Section):
    distance: Number = Field(ge=-1000.0, le=1000.0, description="vehicle lengths; negative is in reverse")
    turn: Number = Field(0.0, ge=-1.0, le=1.0, description="share of the tightest left turn")
    crab: Number = Field(0.0, ge=-1.0, le=1.0, description="share of the steering range, all wheels to the left")


class Options(Section):
    legs: list[Leg] = Field(min_length=1)
    ramp: Positive = Field(1.0, description="s to start and to stop")
    pause: Positive = Field(1.0, description="s at rest after each leg")


class Legs(Manoeuvre):
    """Nobody corrects the course: the end pose is compared with that of a perfect vehicle."""

    def __init__(self, options: Options, context: Context) -> None:
        vehicle, speed = context.vehicle, abs(context.speed)
        if speed < 0.01:
            raise InputError("these moves need a speed other than 0")
        reach = min(c.steer.range if c.steering.actuated else 0.0 for c in vehicle.corners)
        if not reach and any(leg.crab for leg in options.legs):
            raise InputError(f"'{vehicle.name}' cannot crab: that needs a steering actuator on both axles")
        envelope = Envelope(vehicle)
        tightest = min(envelope.steering_yaw_rate(1.0), 2 / vehicle.wheelbase)
        if 0 < reach < WIDE_RANGE:  # modules with an uneven range may spin, and yet miss the bends short of that
            tightest = min(tightest, Abilities(vehicle).curvature())
        # Wheels that only their motors steer turn as they roll, so each leg winds its lock on and off.
        passive = vehicle.front.steering.arrangement == "passive"
        per_metre = max(torque_steering_reach(vehicle.corners[0])[1], 1e-9) if passive else inf
        rows, locks = [(0.0, 0.0, 0.0, 0.0)], [(0.0, 1.0)]
        t = options.pause
        for leg in options.legs:
            length, angle = abs(leg.distance) * vehicle.length, leg.crab * min(reach, WIDE_RANGE)
            top = min(speed, length / options.ramp) or speed
            vx = top * cos(angle) * (1 if leg.distance > 0 else -1)
            yaw_rate = vx * leg.turn * tightest
            twist = (vx, envelope.lateral_speed(vx * tan(angle), vx, yaw_rate), yaw_rate)
            end = t + length / top + options.ramp
            rows += [(t, 0, 0, 0), (t + options.ramp, *twist), (end - options.ramp, *twist), (end, 0, 0, 0)]
            winding = atan(abs(leg.turn) * tightest * vehicle.wheelbase) / (per_metre * top)
            if winding:
                first, last = t + options.ramp / 2, end - options.ramp / 2
                lock = min(1.0, (last - first) / (2 * winding))
                locks += [(t, 1), (t, 0), (first, 0), (first + lock * winding, lock), (last - lock * winding, lock)]
                locks += [(last, 0), (end, 0), (end, 1)]
            t = end + options.pause
        super().__init__(0.0, t)
        self._table, self._locks = np.array(rows).T, np.array(locks).T
        self._length = vehicle.length
        x = y = self._final_yaw = 0.0
        points = []
        for each in np.arange(0.005, t, 0.01):
            vx, vy, yaw_rate = self._twist(float(each))
            heading = self._final_yaw + 0.005 * yaw_rate
            x += 0.01 * (vx * cos(heading) - vy * sin(heading))
            y += 0.01 * (vx * sin(heading) + vy * cos(heading))
            self._final_yaw += 0.01 * yaw_rate
            points.append((x, y))
        self.path = np.array(points)

    def _twist(self, t: float) -> list[float]:
        vx, vy, yaw_rate = (float(np.interp(t, self._table[0], column)) for column in self._table[1:])
        lock = float(np.interp(t, *self._locks))
        return [vx, lock * vy, lock * yaw_rate]

    def command(self, t: float, truth: Truth) -> TwistCommand:
        return TwistCommand(t, *self._twist(t))

    def metrics(self, signals: Signals) -> dict[str, float]:
        error = float(np.hypot(signals["x"][-1] - self.path[-1, 0], signals["y"][-1] - self.path[-1, 1]))
        return {
            "position_error": error,
            "position_error_in_lengths": error / self._length,
            "heading_error_deg": float(np.degrees(abs(signals["yaw"][-1] - self._final_yaw))),
            "final_speed": peak(np.hypot(signals["vx"][-1:], signals["vy"][-1:])),
        }


build = Legs
