"""Long bags for the benchmarks of `analyze`, made by repeating a run's bag, and the cost of analysing one."""

import os
import struct
import subprocess
import sys
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from vehicle_control.graph import topics
from vehicle_control.graph.encoding.cdr import stamp_of
from vehicle_control.graph.topics import Topic
from vehicle_control.signals import SensorFrame
from vehicle_tools.logs.bags.storage.files import bag_messages
from vehicle_tools.runs.bag import BagWriter

_COMMAND = (sys.executable, "-m", "vehicle_tools")
_STAMP = struct.Struct("<iI")


def short_run(folder: Path) -> Path:
    subprocess.run([*_COMMAND, "run", "double_lane_change", "--out", str(folder / "run")], capture_output=True)
    return folder / "run" / "bag"


def _later(frame: SensorFrame, seconds: float) -> SensorFrame:
    parts = {name: getattr(frame, name) for name in ("imu", "joints", "gnss")}
    return SensorFrame(**{name: part and replace(part, t=part.t + seconds) for name, part in parts.items()})


def repeat_bag(source: Path, path: Path, seconds: float, only: Collection[str] = ()) -> Path:
    """Each repetition has its stamps moved on."""
    messages = [
        (Topic(channel.topic, channel.type), time, data)
        for channel, time, data in bag_messages(source, [])
        if data and (not only or channel.topic in only)
    ]
    frames = {
        data: topics.SENSOR_FRAME.decode(data) for topic, _, data in messages if topic.type == topics.SENSOR_FRAME.type
    }
    times = sorted({time for _, time, _ in messages})
    end = round(seconds * 1e9)
    with BagWriter(path) as bag:
        for shift in range(0, end, times[-1] + times[1]):
            for topic, time, data in messages:
                if time + shift >= end:
                    break
                if data in frames:
                    data = topics.SENSOR_FRAME.encode(_later(frames[data], shift / 1e9))
                elif topic.type != topics.TF.type:
                    data = data[:4] + _STAMP.pack(*divmod(stamp_of(data) + shift, 10**9)) + data[12:]
                bag.write(topic, time + shift, data)
    return path


def analysis_cost(bag: Path, options: Collection[str] = ()) -> tuple[float, float]:
    """CPU seconds and peak resident megabytes of the whole command, from its start to its last file."""
    with TemporaryDirectory(dir=bag.parent) as out:
        child = subprocess.Popen(
            [*_COMMAND, "analyze", str(bag), *options, "--out", out],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"analyze ended with status {child.returncode}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3 / 1.024)
