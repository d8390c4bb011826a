"""A bag as a recording, so that a map can be guessed for the messages that are not standard."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from vehicle_tools.logs.bags.bag_log import read_streams
from vehicle_tools.logs.bags.decoding import Undecodable, batches
from vehicle_tools.logs.bags.message_types import readings
from vehicle_tools.logs.bags.storage import ZSTD_MAGIC, decompress
from vehicle_tools.logs.bags.storage.files import bag_messages
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.channels.vocabulary import OWN_NAME, Meaning, recognise
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile, Source
from vehicle_tools.logs.names import IMU, UNITS

_LARGEST_MESSAGE = 2000  # bytes; a larger one is a scan, an image or a path
_LONGEST_ARRAY = 8
_NOT_MOTION = ("tf2_msgs", "rosgraph_msgs", "rcl_interfaces", "diagnostic_msgs", "visualization_msgs", "fourcorner")


def _other_fields(path: Path) -> list[str]:
    """`/topic.field` for each number in the first message of each topic that gives no signal by its type."""
    seen, fields = set(), []
    for channel, _, data in bag_messages(path, []):
        if not data or channel.topic in seen:
            continue
        seen.add(channel.topic)
        if (
            len(data) > _LARGEST_MESSAGE
            or channel.type.startswith(_NOT_MOTION)
            or readings(channel.topic, channel.type)
        ):
            continue
        with suppress(Undecodable):
            for _, batch in batches(channel, [decompress("zstd", data) if data.startswith(ZSTD_MAGIC) else data]):
                for name, (_, _, count) in batch.numbers.items():
                    items = (
                        [name] if count is None else [f"{name}[{i}]" for i in range(count * (count <= _LONGEST_ARRAY))]
                    )
                    fields += [
                        f"/{channel.topic.lstrip('/')}.{item}" for item in items if not name.startswith("header.")
                    ]
    return fields


class BagFields(Recording):
    """The signals that a bag gives by itself, under their own names, and every other small message's numbers."""

    noun = "field"

    def __init__(self, path: Path, mapping: MapFile) -> None:
        super().__init__(path)
        sources = {name: Source.model_validate(name) for name in _other_fields(path)}
        self._log = read_streams(path, mapping.model_copy(update={"signals": sources}))
        self.warnings = self._log.warnings
        self.units = {name: "" for stream in self._log.streams.values() for name in stream.columns}

    def meaning(self, name: str) -> Meaning | None:
        if name in UNITS:  # of the standard messages, it is IMU drivers that get units and signs wrong
            return Meaning(name, rank=OWN_NAME, certain=name not in IMU)
        return recognise(name.removesuffix(".data"), "")

    def read(self, names: Sequence[str]) -> list[Stream]:
        sources = {name: self._log.source(name, sensors_first=True) for name in names}
        return [Stream(name, each.t, {name: each.columns[name]}) for name, each in sources.items() if each]
