"""Sensor-to-actuator latency over ROS 2 at 100 Hz, against nodes that only relay the same messages.

The simulator runs in real time, and measures from its sending an IMU sample to its receiving the last of the four
corner commands. Each baseline node is a plain rclpy node on the same executor, transport and QoS: it takes the message
that starts its stage, and the state if its stage does, and publishes a fixed message of its stage's type. It has no
clock, watchdog, feedback or odometry, all of which ours have. Runs of the two alternate; the first second of each is
left out. A sample that is skipped counts as answered when a later one is.
"""

import numpy as np

from vehicle_control.graph.description import LAYOUTS
from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.timed_graph import timed_run

SECONDS, ROUNDS, TARGET = 11.0, 2, 2.0


def rows() -> list[Row]:
    results = []
    for layout in LAYOUTS:
        runs = [
            timed_run(SECONDS, layout, relays=relays).latency[100:] for _ in range(ROUNDS) for relays in (False, True)
        ]
        for name, share in (("median", 0.5), ("99th percentile", 0.99)):
            ours, baseline = (
                1e3 * float(np.quantile(np.concatenate(runs[i::2]), share, method="higher")) for i in (0, 1)
            )
            results.append(Row.overhead(f"ROS latency, layout {layout}, {name}", ours, baseline, TARGET, "ms"))
    return results
