"""A bag as a log, in one pass."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vehicle_control.supervisor import Mode
from vehicle_model.errors import InputError, suggestion
from vehicle_tools.logs.bags.message_types import ROLES, SENSOR_FRAME, SENSOR_ROLES, Reading, readings
from vehicle_tools.logs.bags.mounting import StaticTransforms
from vehicle_tools.logs.bags.storage import Channel
from vehicle_tools.logs.bags.storage.files import bag_messages
from vehicle_tools.logs.bags.topic_reader import TopicReader
from vehicle_tools.logs.log import OTHER_CLOCK, Log, Stream
from vehicle_tools.logs.map_file import MapFile, target_of
from vehicle_tools.logs.names import IMU
from vehicle_tools.logs.ros_names import REFERENCE_NAME

_NEEDED = "a topic of motion: sensor_msgs/Imu, nav_msgs/Odometry, geometry_msgs/TwistStamped or sensor_msgs/JointState"
_MOTION_ROLES = {"truth", "odometry", "estimate", "fix", *SENSOR_ROLES}


def _absolute(topic: str) -> str:
    return "/" + topic.strip().lstrip("/")


def _is_filled(stream: Stream) -> bool:
    return any(np.nan_to_num(values).any() for values in stream.columns.values())


class _Reader:
    def __init__(self, path: Path, mapping: MapFile) -> None:
        self.log, self._mapping = Log(path, {}), mapping
        self._chosen = {role: _absolute(topic) for role, topic in mapping.topics if topic}
        self._fields: dict[str, dict[str, str]] = {}
        for signal, name in mapping.names().items():
            topic, _, field = name.partition(".")
            self._fields.setdefault(_absolute(topic), {})[signal] = field or "data"
        self._topics: dict[tuple[str, str], TopicReader] = {}
        self.transforms = StaticTransforms()

    def _open(self, channel: Channel) -> TopicReader:
        """Split files, and several publishers, have their own channels for one topic."""
        topic = _absolute(channel.topic)
        if (topic, channel.type) not in self._topics:
            role = next((role for role, name in self._chosen.items() if name == topic), None)
            found = [
                each for each in readings(topic, channel.type, role) if self._chosen.get(each.role, topic) == topic
            ]
            mapped = [Reading("mapped", self._fields[topic])] if topic in self._fields else []
            self._topics[topic, channel.type] = TopicReader(channel, found + mapped)
        return self._topics[topic, channel.type]

    def read(self, advance: Callable[[float], None] | None) -> None:
        log, readers = self.log, dict[Channel, TopicReader]()
        for channel, time, data in bag_messages(log.path, log.warnings, advance):
            if data is None:
                readers[channel] = self._open(channel)
            else:
                readers[channel].add(time, data)
                if channel.topic.endswith("tf_static"):
                    self.transforms.add(channel, data)
        for (topic, _), reader in self._topics.items():
            reader.flush()
            log.topics.append(reader.topic())
            if reader.problem or reader.broken:
                cause = reader.problem or f"{reader.broken} of its messages do not fit their type"
                log.warnings.append(f"{topic} cannot be read in full: {cause}.")
        if not any(topic.count for topic in log.topics):
            cause = " ".join(log.warnings).replace(" All that could be read is used.", "")
            raise InputError(f"{log.path}: no message can be read. {cause}".strip())

    def _take_mapped(self) -> None:
        log, readers = self.log, {topic: reader for (topic, _), reader in self._topics.items() if reader.count}
        for topic in (*self._chosen.values(), *self._fields):
            if topic not in readers:
                raise InputError(
                    f"{log.path}: no messages on {topic}, which the map file names. {suggestion(topic, readers)}"
                )
        for topic, fields in self._fields.items():
            reader = readers[topic]
            stream = reader.parts[-1].stream(topic) if reader.parts else Stream(topic, np.empty(0), {})
            for signal, field in fields.items():
                if signal not in stream.columns:
                    hint = reader.problem or suggestion(field, reader.fields)
                    raise InputError(f"{log.path}: {topic} has no number at '{field}' for {signal}. {hint:.600}")
            stream.sensor = True
            log.streams[topic] = stream

    def frames(self, role: str) -> dict[str, str]:
        """The frames that the messages of a role's topic name."""
        name = self.log.streams[role].name if role in self.log.streams else None
        return next((reader.frames for (topic, _), reader in self._topics.items() if topic == name), {})

    def choose(self) -> None:
        """One topic for each role: the stack's own record, else a reference system, else the fullest that is filled."""
        self._take_mapped()
        log = self.log
        estimates = {
            topic.removesuffix("state") + "odom" for topic, kind in self._topics if kind.endswith("/VehicleState")
        }
        for role in ROLES:
            candidates = [
                (
                    kind == SENSOR_FRAME,
                    _is_filled(stream),
                    bool(REFERENCE_NAME.search(topic)),
                    part.count,
                    topic,
                    stream,
                )
                for (topic, kind), reader in self._topics.items()
                for part in reader.parts
                if part.reading.role == role and part.count and (stream := part.stream(topic)).columns
                if topic not in estimates or topic == self._chosen.get(role)
            ]
            if role in self._chosen and not candidates:
                raise InputError(f"{log.path}: topics.{role}: {self._chosen[role]} has no signals of that kind")
            if candidates:
                own, *_, topic, log.streams[role] = max(candidates, key=lambda each: each[:4])
                if len(candidates) > 1 and not own:
                    others = ", ".join(each[4] for each in candidates if each[4] != topic)
                    log.warnings.append(f"{topic} is used for {role}, not {others}. A map file can choose another.")
                if own and role == "imu":
                    log.namespace = topic.rpartition("/")[0]
        if not self._fields and not _MOTION_ROLES & set(log.streams):
            log.require("reading it", [_NEEDED])


def _align_clocks(log: Log) -> None:
    """Put every stream on the clock of the first sensor's stamps, and in the order of time."""
    stamped = {}
    for role, stream in log.streams.items():
        if np.nanmax(stream.t, initial=0.0) > 0 and np.isfinite(stream.t).all() and np.ptp(stream.t) > 0:
            if np.diff(stream.t).min() > -OTHER_CLOCK:
                stamped[role] = stream
            else:
                log.warnings.append(f"The stamps of {stream.name} jump back, so the times of recording are used.")
    lead = min(stamped.values(), key=lambda stream: not stream.sensor, default=None)
    recorded, offsets = np.zeros(1), np.zeros(1)
    if lead and lead.arrived is not None and np.abs(lead.arrived - lead.t).max() >= OTHER_CLOCK:
        recorded, offsets = np.maximum.accumulate(lead.arrived), lead.arrived - lead.t
    for role, stream in log.streams.items():
        assert stream.arrived is not None
        if len(offsets) > 1:
            stream.arrived = stream.arrived - np.interp(stream.arrived, recorded, offsets)
        if role not in stamped or (stream is not lead and abs(np.median(stream.arrived - stream.t)) >= OTHER_CLOCK):
            stream.t = stream.arrived
        if (np.diff(stream.t) < 0).any():
            order = np.argsort(stream.t, kind="stable")
            stream.t, stream.arrived = stream.t[order], stream.arrived[order]
            stream.columns = {name: values[order] for name, values in stream.columns.items()}
        if lead and np.array_equal(stream.t, lead.t):
            stream.t = lead.t
        if np.array_equal(stream.arrived, stream.t):
            stream.arrived = stream.t


def _convert(log: Log, mapping: MapFile) -> None:
    for signal, source in mapping.signals.items():
        stream = log.source(signal, sensors_first=True)
        if source and not stream:
            raise InputError(f"{log.path}: no signal {signal}, which the map file converts. Give its name there.")
        if source and stream:
            values = mapping.converted(signal, stream.columns.pop(signal), "", f"{log.path}: {signal}")
            stream.columns[target_of(signal, mapping.unit_of(signal))] = values
        for other in log.streams.values() if source is None else ():
            other.columns.pop(signal, None)


def read_streams(path: Path, mapping: MapFile, advance: Callable[[float], None] | None = None) -> Log:
    """The bag's signals and the fields that the map names, on one clock, before the map converts any."""
    reader = _Reader(path, mapping)
    reader.read(advance)
    reader.choose()
    log, transforms = reader.log, reader.transforms
    frame, body = reader.frames("imu").get("header.frame_id"), reader.frames("odometry").get("child_frame_id")
    del reader  # with the topics that were not chosen
    _align_clocks(log)
    if frame and log.namespace is None:
        sources = filter(None, map(mapping.signals.get, IMU))
        by_hand = any(source.name or source.sign * source.scale < 0 for source in sources)
        transforms.apply(log, frame, body, by_hand)
    return log


def read_bag_log(path: Path, mapping: MapFile, advance: Callable[[float], None] | None) -> Log:
    """The signals of a bag, before any are derived from others."""
    log = read_streams(path, mapping, advance)
    _convert(log, mapping)
    if modes := log.streams.pop("mode", None):
        values, names = modes.columns["mode"], {float(mode): mode.name.lower() for mode in Mode}
        changes = np.flatnonzero(np.diff(values, prepend=float(Mode.ARMED)))
        log.events = [(float(modes.t[row]), f"mode: {names.get(float(values[row]), 'unknown')}") for row in changes]
    return log
