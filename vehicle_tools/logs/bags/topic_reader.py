"""The messages of one topic, gathered into columns as they pass."""

from array import array

import numpy as np

from vehicle_tools.logs.bags.decoding import Batch, Undecodable, batches
from vehicle_tools.logs.bags.message_types import SENSOR_ROLES, Reading, columns
from vehicle_tools.logs.bags.storage import ZSTD_MAGIC, Channel, decompress
from vehicle_tools.logs.log import Stream, Topic, timing

_BATCH, _BATCH_BYTES = 2000, 4_000_000
_EXACT = (
    "x",
    "y",
    "yaw",
    "vx",
    "vy",
    "steer_cmd",
    "motor_cmd",
    "brake_cmd",
    "latitude",
    "longitude",
)  # the rest is only shown


def _stamps(batch: Batch) -> np.ndarray | None:
    seconds, rest = batch.get("header.stamp.sec"), batch.get("header.stamp.nanosec")
    return None if seconds is None or rest is None else (seconds.astype(np.int64) * 10**9 + rest.astype(np.int64)) / 1e9


class _Columns:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self._arrays: dict[str, array] = {}
        self.count = 0

    def add(self, found: dict[str, np.ndarray]) -> None:
        count = len(found["t"])
        for name in {**self._arrays, **found}:
            if name not in self._arrays:
                exact = self.reading.role in SENSOR_ROLES or name in ("t", "arrived") or name.startswith(_EXACT)
                self._arrays[name] = array("d" if exact else "f", [np.nan]) * self.count
            store = self._arrays[name]
            with np.errstate(over="ignore"):
                store.frombytes(found.get(name, np.full(count, np.nan)).astype(store.typecode).tobytes())
        self.count += count

    def stream(self, topic: str) -> Stream:
        """In the order of recording. A time that a message lacks is NaN."""
        found = {name: np.frombuffer(store, store.typecode) for name, store in self._arrays.items()}
        t, arrived = found.pop("t"), found.pop("arrived")
        return Stream(topic, t, found, arrived, sensor=self.reading.role in SENSOR_ROLES)


class TopicReader:
    """Of a topic without readings, only the times are kept."""

    def __init__(self, channel: Channel, readings: list[Reading]) -> None:
        self.channel, self.parts = channel, [_Columns(reading) for reading in readings]
        self.count = self.broken = 0
        self.problem = ""
        self.fields: list[str] = []
        self.frames: dict[str, str] = {}  # `header.frame_id` and `child_frame_id`, where its messages have them
        self._times: list[int] = []
        self._messages: list[bytes] = []
        self._size, self._last = 0, np.empty(0)
        self._steps, self._latencies = array("f"), array("f")

    def add(self, time: int, data: bytes) -> None:
        self._times.append(time)
        if self.parts:
            self._messages.append(data)
            self._size += len(data)
        if len(self._times) >= _BATCH or self._size > _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        arrived = np.array(self._times, dtype=float) / 1e9
        if self._messages:
            try:
                self._decode(arrived)
            except Undecodable as error:
                self.problem, self.parts = str(error), []
        self.count += len(arrived)
        times = np.concatenate([self._last, arrived])
        self._steps.frombytes(np.diff(times).astype("f").tobytes())
        self._times, self._messages, self._size, self._last = [], [], 0, times[-1:]

    def _decode(self, arrived: np.ndarray) -> None:
        messages, count = self._messages, len(arrived)
        if messages[0].startswith(ZSTD_MAGIC):
            messages = [decompress("zstd", message) for message in messages]
        stamps, read = np.full(count, np.nan), np.zeros(count, bool)
        tables: list[dict[str, np.ndarray]] = [{} for _ in self.parts]
        for rows, batch in batches(self.channel, messages):
            read[rows], self.fields = True, list(batch.numbers)
            self.frames = {key: batch.texts[key] for key in ("header.frame_id", "child_frame_id") if key in batch.texts}
            if (times := _stamps(batch)) is not None:
                stamps[rows] = times
            for part, table in zip(self.parts, tables, strict=True):
                reading = part.reading
                extra = {
                    "t": reading.time and batch.get(reading.time),
                    "present": reading.present and batch.get(reading.present),
                }
                for name, values in (columns(reading, batch) | extra).items():
                    if isinstance(values, np.ndarray):
                        table.setdefault(name, np.full(count, np.nan))[rows] = values
        self.broken += int((~read).sum())
        self._latencies.frombytes((arrived - stamps)[stamps > 0].astype("f").tobytes())
        for part, table in zip(self.parts, tables, strict=True):
            kept = read & (table.pop("present", 1) != 0)
            part.add({name: values[kept] for name, values in ({"t": stamps, "arrived": arrived} | table).items()})

    def topic(self) -> Topic:
        figures = timing(np.frombuffer(self._steps, "f"), np.frombuffer(self._latencies, "f"))
        return Topic(self.channel.topic, self.channel.type, self.count, figures)
