"""`analyze` on a 10-minute bag, against rosbags only decoding it.

Ours is the CPU time of the whole command in a new process: start-up, reading, analysis, report and signals.csv.
The baseline is the CPU time of rosbags' AnyReader deserialising every message, without its imports. Both bags are
compressed MCAP at 100 Hz, made by repeating a lane change: one has every topic of a run, the other only the IMU,
joints, odometry and commands.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from rosbags.highlevel import AnyReader

from vehicle_tools.evidence.bench import Row
from vehicle_tools.evidence.bench.logs._long_bags import analysis_cost, repeat_bag, short_run

_BAGS = {"four standard topics": ("/imu", "/joint_states", "/odom", "/cmd_vel_stamped"), "every topic of a run": ()}


def _decoding_time(bag: Path) -> float:
    start = time.process_time()
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)
    return time.process_time() - start


def rows() -> list[Row]:
    results = []
    with TemporaryDirectory() as folder:
        source = short_run(Path(folder))
        for number, (content, only) in enumerate(_BAGS.items()):
            bag = repeat_bag(source, Path(folder) / f"bag_{number}", 600.0, only)
            name = f"analyze 10 minutes of {content}, against rosbags decoding them"
            results.append(Row.overhead(name, analysis_cost(bag)[0], _decoding_time(bag), 2.0, "s"))
    return results
