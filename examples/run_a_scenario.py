"""Drive a slalom on a dry and on a wet road, and read the results as arrays."""

import numpy as np

from vehicle_sim import simulate

for road, friction in (("dry", 1.0), ("wet", 0.6)):
    result = simulate("slalom", vehicle="sedan", speed=15.0, friction=friction)
    sideslip = np.degrees(np.arctan2(result["vy"], result["vx"]))
    print(f"{road}: {result}")
    print(f"  peak sideslip {np.abs(sideslip).max():.2f}°, grip in use {result.metrics['utilisation_max']:.0%}")
    assert result.passed
