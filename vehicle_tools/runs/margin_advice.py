"""What to change when a margin is low. Each change is tried on the loop before it is advised."""

from collections.abc import Iterator, Sequence
from typing import Any

from vehicle_control.margins import servo_loops
from vehicle_model.parameters import Vehicle
from vehicle_model.vehicle_file import AXLES, changed
from vehicle_tools.runs.margin_table import LEAST_GAIN, LEAST_PHASE, LoopFunction, LoopMargins, margin_table

STEPS = (0.7, 0.5, 0.25)  # factors on a gain or a delay, from the smallest change to the largest
EXTRA_DELAYS = (0.01, 0.02, 0.04)  # s
WORTHWHILE = 1.05  # factor on a margin, below which a change is not named
HIGHEST_RATE = 1000.0  # Hz

Change = dict[str, Any]  # keys of the vehicle file, as `--set` takes them


def _delays(vehicle: Vehicle, actuators: Sequence[str], names: Sequence[str]) -> Change:
    """The present values of these keys, for the actuators that the vehicle has."""
    parts = {f"{axle}.{name}": getattr(getattr(vehicle, axle), name) for axle in AXLES for name in actuators}
    used = {
        key: part
        for key, part in parts.items()
        if (getattr(vehicle, key.partition(".")[0]).steering.actuated if key.endswith("steer") else part.max_torque)
    }
    return {f"{key}.{name}": getattr(part, name) for key, part in used.items() for name in names}


def _scaled_delays(vehicle: Vehicle, actuators: Sequence[str], factor: float) -> Change:
    delays = _delays(vehicle, actuators, ("dead_time", "lag"))
    return {key: float(f"{factor * value:.2g}") for key, value in delays.items() if value}


def _remedies(vehicle: Vehicle) -> dict[str, list[Change]]:
    """Each kind of change, in rising sizes."""
    sensors = {name: getattr(vehicle.sensors, name) for name in ("imu", "joints")}
    return {
        "lower the gains": [{"control.gain_scale": round(k * vehicle.control.gain_scale, 2) or 0.01} for k in STEPS],
        "sample faster": [
            {f"sensors.{name}.rate": min(k * each.rate, HIGHEST_RATE) for name, each in sensors.items()} for k in (2, 4)
        ],
        "read the sensors sooner": [
            {f"sensors.{name}.delay": round(k * each.delay, 4) for name, each in sensors.items() if each.delay}
            for k in STEPS
        ],
        "fit quicker steering": [_scaled_delays(vehicle, ["steer"], k) for k in STEPS],
        "fit quicker motors and brakes": [_scaled_delays(vehicle, ["motor", "brake"], k) for k in STEPS],
        "state more delay than there is, so that the gains allow for it": [
            {key: round(value + extra, 4) for key, value in _delays(vehicle, ["motor", "brake"], ["dead_time"]).items()}
            for extra in EXTRA_DELAYS
        ],
        "fit stiffer rear tyres": [
            {"rear.tyre.cornering_stiffness": float(f"{k * vehicle.rear.tyre.cornering_stiffness:.3g}")}
            for k in (1.2, 1.5)
        ],
    }


def _sufficiency(rows: Sequence[LoopMargins]) -> float:
    """The least margin as a share of what is called sufficient; 0 if a loop is unstable."""
    worst = [row.worst for row in rows]
    return min(min(each.gain / LEAST_GAIN, each.phase / LEAST_PHASE) if each.stable else 0.0 for each in worst)


def _retried(
    vehicle: Vehicle, change: Change, loops: LoopFunction, low: Sequence[LoopMargins], spread: Sequence[str]
) -> list[LoopMargins]:
    """The rows of `low`, which are all of one loop, after a change."""
    rows = margin_table(changed(vehicle, change), loops, [row.speed for row in low], spread)
    return [row for row in rows if row.name == low[0].name]


def _tried(
    vehicle: Vehicle, loops: LoopFunction, low: Sequence[LoopMargins], spread: Sequence[str]
) -> Iterator[tuple[float, str]]:
    """For each kind of change, the smallest that suffices or else the largest: its `_sufficiency`, and its words."""
    for label, changes in _remedies(vehicle).items():
        result = None
        for change in filter(None, changes):
            if after := _retried(vehicle, change, loops, low, spread):
                gain, phase = min(row.worst.gain for row in after), min(row.worst.phase for row in after)
                keys = " ".join(f"--set {key}={value:g}" for key, value in change.items())
                result = _sufficiency(after), f"  - {label}, for {gain:.1f} dB and {phase:.0f}°: {keys}"
                if result[0] >= 1:
                    break
        if result:
            yield result


def advice(
    vehicle: Vehicle, loops: LoopFunction | None, rows: Sequence[LoopMargins], spread: Sequence[str]
) -> Iterator[str]:
    """Lines for each loop of `rows` that is low. `loops` are the law's; a row without a speed is a servo's."""
    for name in dict.fromkeys(row.name for row in rows if row.remark):
        own = [row for row in rows if row.name == name]
        low = [row for row in own if row.remark]
        tried = list(_tried(vehicle, loops if loops and low[0].speed is not None else servo_loops.loops, low, spread))
        cures, sound = [words for score, words in tried if score >= 1], own[: own.index(low[0])]
        if sound and sound[-1].speed and all((row.speed or 0.0) > sound[-1].speed for row in low):
            cures.append(f"  - drive slower: --set body.top_speed={sound[-1].speed:.3g}")
        helps = [words for score, words in sorted(tried, reverse=True) if score > WORTHWHILE * _sufficiency(low)]
        if cures:
            yield from (f"The margin of '{name}' is low. Any one of these mends it:", *cures)
        elif helps:
            yield from (f"The margin of '{name}' is low. No single change mends it, but these help most:", *helps[:2])
        else:
            yield f"The margin of '{name}' is low, and no gain, rate or delay in the file changes that."
