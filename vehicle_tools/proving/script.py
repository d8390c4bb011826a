"""A list of twists, each held until the vehicle owes it in full."""

from math import cos, inf, sin
from typing import Any

import numpy as np

from vehicle_control.kinematics import Twist, spin_radius, twist_speed
from vehicle_sim.expectations.abilities import Abilities
from vehicle_sim.expectations.band import AVERAGING, motion_band
from vehicle_sim.expectations.following import INTERVAL
from vehicle_sim.expectations.targets import twist_targets

REST: Twist = (0.0, 0.0, 0.0)
CLOSED = 0.05  # of a change of command: the band counts as closed when this much of it is left
HORIZONS = (5.0, 20.0, 120.0)  # s in which the band's closing is looked for, in turn
PIROUETTE_INTERVAL = 0.05  # s between its rows


class Script:
    """Builds the rows of a `commands` manoeuvre that starts straight ahead at `speed` (m/s)."""

    def __init__(self, abilities: Abilities, speed: float = 0.0) -> None:
        self._abilities, self.speed = abilities, speed
        self._rows: list[tuple[float, ...]] = [(0.0, speed, 0.0, 0.0)]
        self._steer, self._silence = [0.0] * 4, 0.0

    @property
    def time(self) -> float:
        """Seconds so far."""
        return self._rows[-1][0]

    def is_feasible(self, twist: Twist) -> bool:
        """Whether the vehicle owes this twist in full."""
        return bool(twist_targets(self._abilities, np.array([twist]), INTERVAL).feasible[0])

    def _settling_time(self, twist: Twist, braking: float) -> float:
        before, radius = np.array(self._rows[-1][1:]), spin_radius(self._abilities.vehicle)
        target = twist_targets(self._abilities, np.array([twist]), INTERVAL)
        size = max(twist_speed(each, radius) for each in (twist, (before[0], before[1], before[2])))
        slack = CLOSED * np.array([size, size, max(abs(twist[2]), abs(before[2])) or inf])
        for horizon in HORIZONS:
            count = round(horizon / INTERVAL)
            targets = type(target)(*(np.repeat(each, count, axis=0) for each in target))
            band = motion_band(self._abilities, targets, before, np.full(count, braking), INTERVAL, self._steer)
            closed = ((band.highest <= targets.highest + slack) & (band.lowest >= targets.lowest - slack)).all(axis=1)
            if closed[-1]:
                break
        if not np.isnan(target.steer[0, 0]):
            self._steer = target.steer[0].tolist()
        return INTERVAL * (int(np.flatnonzero(~closed).max(initial=0)) + 1)

    def hold(self, duration: float, twist: Twist | None = None) -> "Script":
        """Step to `twist`, or keep the present one, for this many seconds."""
        values = twist or self._rows[-1][1:]
        self._rows += [(self.time, *values)] * (values != self._rows[-1][1:]) + [(self.time + duration, *values)]
        return self

    def drive(self, twist: Twist, braking: float = inf) -> "Script":
        """Step to `twist`, and hold it until the band has closed on it and an error would show."""
        return self.hold(self._settling_time(twist, braking) + AVERAGING, twist)

    def stop(self, braking: float = inf) -> "Script":
        """A zero twist, until the vehicle must stand. `braking` caps the deceleration that it owes (m/s²)."""
        return self.drive(REST, braking).hold(AVERAGING)

    def fall_silent(self) -> "Script":
        """End with no more commands, for as long as the controlled stop may take."""
        control = self._abilities.vehicle.control
        self._silence = control.command_timeout + self._settling_time(REST, control.stop_deceleration) + 2 * AVERAGING
        return self

    def pirouette(self, speed: float, yaw_rate: float, angle: float) -> "Script":
        """Travel along a straight line while the body turns by `angle` (rad)."""
        start = self.time
        for elapsed in np.arange(0.0, angle / abs(yaw_rate), PIROUETTE_INTERVAL).tolist():
            turned = yaw_rate * elapsed
            self._rows.append((start + elapsed, speed * cos(turned), -speed * sin(turned), yaw_rate))
        return self

    def manoeuvre(self) -> dict[str, Any]:
        """The scenario's `manoeuvre` section."""
        keys = ("t", "vx", "vy", "yaw_rate")
        rows = [{key: round(float(value), 4) for key, value in zip(keys, row, strict=True)} for row in self._rows]
        return {"kind": "commands", "rows": rows} | (
            {"silence": round(float(self._silence), 2)} if self._silence else {}
        )
