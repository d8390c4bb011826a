"""A file that states its vehicle's gains and offsets drives like a vehicle without them."""

import numpy as np
import pytest

from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig

ROWS = [{"t": 0, "vx": 8}, {"t": 0.3, "vx": 8}, {"t": 1.3, "vx": 11}, {"t": 1.5, "vx": 11}, {"t": 2.5, "vx": 3}]
ACTUATORS = {
    "front.left.motor.gain": 0.75,
    "rear.right.motor.gain": 1.2,
    "axles.brake.gain": 1.3,
    "front.left.wheel.offset": 0.02,
    "rear.wheel.toe": 0.01,
    "rear.left.wheel.radius_scale": 1.03,
}


def drive(settings):
    manoeuvre = {"scenario.manoeuvre": {"kind": "commands", "rows": ROWS}}
    return simulate(RunConfig(scenario="drive", speed=8, settings=manoeuvre | settings)).signals


@pytest.mark.parametrize("flaws", [ACTUATORS])
def test_stated_flaws_are_compensated_from_the_start(flaws):
    perfect, stated = drive({}), drive(flaws)
    unstated = drive({f"plant.{key}": value for key, value in flaws.items()})
    for name in ("vx", "vy", "yaw_rate"):
        left, whole = (np.sqrt(np.mean((each[name] - perfect[name]) ** 2)) for each in (stated, unstated))
        assert left < 0.3 * whole, name
