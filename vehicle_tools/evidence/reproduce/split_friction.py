"""Edrén's braking on split friction (2014, section 6.3), with the sedan from 80 km/h on friction 1.0 and 0.3.

The thesis shows paths of a 1:6 car and gives no figures, so its words are taken to mean: to yaw away is to turn
by more than 20°, to stay straight is to turn by at most 2° and drift by at most 0.3 m, and to stop late is to need
over 1.25 times the distance of both C and D. Between those two only the order is judged. Our gap is more than
marginal: our simple allocator stops adding force when the first tyre reaches its limit, where the published one is
fed the forces that the slip controllers achieve.
"""

from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import Row

SETTINGS = {"A": ("passive", None), "B": ("select_low", None), "C": ("force", "simple"), "D": ("force", "optimal")}


def rows() -> list[Row]:
    config = RunConfig.model_validate({"scenario": "split_friction_braking"})
    metrics = {
        name: simulate(config.model_copy(update={"controller": law, "allocator": allocator})).metrics
        for name, (law, allocator) in SETTINGS.items()
    }
    distance, turned, drift = (
        {name: each[key] for name, each in metrics.items()}
        for key in ("stopping_distance", "heading_change_deg", "drift")
    )

    def row(name: str, published: str, ours: str, tolerance: str, passed: bool) -> Row:
        return Row("Edrén", f"Split-friction braking, {name}", published, ours, tolerance, bool(passed))

    late, gain = distance["B"] / max(distance["C"], distance["D"]), 1 - distance["D"] / distance["C"]
    straight = [
        row(
            f"{name} ({SETTINGS[name][1]} allocator)",
            "stays straight",
            f"{turned[name]:.2f}°, {drift[name]:.2f} m aside",
            "≤ 2°, ≤ 0.3 m",
            turned[name] <= 2 and drift[name] <= 0.3,
        )
        for name in "CD"
    ]
    shorter = f"{distance['D']:.1f} m and {distance['C']:.1f} m: {100 * gain:.1f}% shorter"
    return [
        row("A (ABS at each wheel)", "yaws away", f"turns {turned['A']:.0f}°", "> 20°", turned["A"] > 20),
        row("B (select-low)", "stops late", f"{distance['B']:.1f} m, {late:.2f} times", "> 1.25 times", late > 1.25),
        *straight,
        row("D against C", "marginally better", shorter, "order only", gain > 0),
    ]
