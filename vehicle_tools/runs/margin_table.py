"""Every loop's margins over speed and parameter spread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isinf

import numpy as np

from vehicle_control.kinematics import natural_speed
from vehicle_control.margins import Loops, plain, servo_loops
from vehicle_control.margins.analysis import Margins, margins
from vehicle_control.motion.laws import find_law
from vehicle_model.parameters import Vehicle
from vehicle_sim.environment.mismatch import mismatched, parse_mismatch

LoopFunction = Callable[[Vehicle, float, Vehicle], Loops]

SPREAD = (
    "mass=1.15,tyre_stiffness=0.8",
    "mass=0.9,tyre_stiffness=1.2",
    "front_stiffness=0.8",
    "rear_stiffness=0.8",
    "mass=0.9,tyre_stiffness=1.2,delay=0.01",
)
LEAST_GAIN, LEAST_PHASE = 6.0, 30.0  # dB and degrees, below which a margin is called low
HEADER = ("Loop", "Speed, m/s", "Gain, dB", "Phase, °", "Delay, ms", "Sensitivity peak", "")


@dataclass
class LoopMargins:
    """One loop at one speed, or at any speed where that is None."""

    name: str
    speed: float | None
    cases: dict[str, Margins] = field(default_factory=dict)  # by mismatch; "" is the vehicle as its file says

    @property
    def nominal(self) -> Margins:
        return self.cases[""]

    @property
    def worst(self) -> Margins:
        """Each figure's worst value, which need not all come from one case."""
        stable, gain, phase, delay, sensitivity = zip(*self.cases.values(), strict=True)
        return Margins(all(stable), min(gain), min(phase), min(delay), max(sensitivity))

    @property
    def remark(self) -> str:
        worst, case = self.worst, max(self.cases, key=lambda each: self.cases[each].sensitivity)
        if worst.stable and worst.gain >= LEAST_GAIN and worst.phase >= LEAST_PHASE:
            return ""
        return ("low" if worst.stable else "UNSTABLE") + (f" with {case}" if case else "")

    def cells(self) -> tuple[str, ...]:
        def pair(figure: str, factor: float, digits: int) -> str:
            values = [(each.stable, factor * getattr(each, figure)) for each in (self.nominal, self.worst)]
            return " / ".join("–" if not ok else "∞" if isinf(value) else f"{value:.{digits}f}" for ok, value in values)

        figures = pair("gain", 1, 1), pair("phase", 1, 0), pair("delay", 1000, 0), pair("sensitivity", 1, 2)
        return self.name, "any" if self.speed is None else f"{self.speed:.3g}", *figures, self.remark


def law_loops(controller: str) -> LoopFunction | None:
    return getattr(find_law(controller), "loops", None)


def usual_speeds(vehicle: Vehicle) -> list[float]:
    """From where steering stops being kinematic, to the top speed."""
    top = vehicle.body.top_speed
    return np.geomspace(min(0.55 * natural_speed(vehicle), top / 2), top, 5).tolist()


def margin_table(
    vehicle: Vehicle,
    loops: LoopFunction,
    speeds: Sequence[float | None],
    spread: Sequence[str] = SPREAD,
    on_progress: Callable[[float], None] | None = None,
) -> list[LoopMargins]:
    """In the order of the loops, then of the speeds. `spread` holds mismatches as `--mismatch` takes them."""
    actuals = {case: mismatched(vehicle, parse_mismatch(case)) for case in ("", *spread)}
    table: dict[str, dict[float | None, LoopMargins]] = {}
    for done, speed in enumerate(speeds, 1):
        for case, actual in actuals.items():
            for name, loop in plain(loops)(vehicle, speed or 0.0, actual).items():
                table.setdefault(name, {}).setdefault(speed, LoopMargins(name, speed)).cases[case] = margins(*loop)
        if on_progress:
            on_progress(done / len(speeds))
    return [row for rows in table.values() for row in rows.values()]


def servo_margins(vehicle: Vehicle, spread: Sequence[str] = SPREAD) -> list[LoopMargins]:
    return margin_table(vehicle, servo_loops.loops, [None], spread)
