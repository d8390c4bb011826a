"""PX4's ULog files, through pyulog. PX4's frames are forward-right-down and north-east-down."""

import contextlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vehicle_model.errors import InputError, require
from vehicle_tools.logs.channels.recording import Recording, damage_named
from vehicle_tools.logs.channels.vocabulary import Meaning
from vehicle_tools.logs.log import Stream
from vehicle_tools.logs.map_file import MapFile

_POSITION = "vehicle_local_position"
_RATES, _FORCES = ("roll_rate", "pitch_rate", "yaw_rate"), ("ax", "ay", "az")
_SIGNS = (1, -1, -1)
_GPS = {
    "lat": Meaning("latitude"), "lon": Meaning("longitude"),
    "latitude_deg": Meaning("latitude"), "longitude_deg": Meaning("longitude"),
    "vel_e_m_s": Meaning("gnss_east"), "vel_n_m_s": Meaning("gnss_north"),
}  # fmt: skip


def _axes(field: str, signals: Sequence[str]) -> dict[str, Meaning]:
    return {f"{field}[{i}]": Meaning(signal, sign=_SIGNS[i]) for i, signal in enumerate(signals)}


_TOPICS = {  # the better of two sources first
    "sensor_combined": _axes("gyro_rad", _RATES) | _axes("accelerometer_m_s2", _FORCES),
    "vehicle_angular_velocity": _axes("xyz", _RATES),
    "vehicle_acceleration": _axes("xyz", _FORCES),
    _POSITION: {
        "y": Meaning("x"), "x": Meaning("y"), "forward": Meaning("vx"), "left": Meaning("vy"),
        "heading_from_east": Meaning("yaw"),
    },
    "vehicle_gps_position": _GPS,
    "sensor_gps": _GPS,
}  # fmt: skip
_VALID_WITH = {"x": "xy_valid", "y": "xy_valid", "forward": "v_xy_valid", "left": "v_xy_valid"}
_LEAST_FIX = 2  # PX4's fix_type for a position in two dimensions


def _with_body_velocity(fields: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    heading = fields.get("heading", fields.get("yaw"))
    if heading is None or "vx" not in fields or "vy" not in fields:
        return fields
    with np.errstate(invalid="ignore"):
        velocity = (fields["vx"] + 1j * fields["vy"].astype(float)) * np.exp(-1j * heading.astype(float))
        return fields | {"forward": velocity.real, "left": -velocity.imag, "heading_from_east": np.pi / 2 - heading}


class _ULog(Recording):
    noun = "field"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        pyulog = require("pyulog", "ulog")
        with damage_named(path, "a ULog file"), contextlib.redirect_stdout(io.StringIO()):
            log: Any = pyulog.ULog(str(path))
        if log.file_corruption:
            self.warnings.append("The file is damaged. All that could be read is used.")
        if log.dropouts:
            self.warnings.append(f"The logger dropped {sum(each.duration for each in log.dropouts)} ms of messages.")
        self._topics: dict[str, dict[str, np.ndarray]] = {}
        for topic in log.data_list:
            fields = _with_body_velocity(topic.data) if topic.name == _POSITION else topic.data
            if "timestamp" in fields:
                self._topics[topic.name + f"_{topic.multi_id}" * bool(topic.multi_id)] = fields
        if not self._topics:
            raise InputError(f"{path}: the ULog file holds no messages. It may be cut short.")
        self.units = {
            f"{topic}.{field}": "" for topic, fields in self._topics.items() for field in fields if field != "timestamp"
        }

    def meaning(self, name: str) -> Meaning | None:
        topic, _, field = name.partition(".")
        meaning = _TOPICS.get(topic, {}).get(field)
        return meaning and meaning._replace(rank=list(_TOPICS).index(topic), certain=True)

    def _values(self, topic: str, field: str) -> np.ndarray:
        fields = self._topics[topic]
        valid = fields.get(_VALID_WITH.get(field, ""), 1) if topic == _POSITION else 1
        if field in _GPS and "fix_type" in fields:
            valid = fields["fix_type"] >= _LEAST_FIX
        with np.errstate(invalid="ignore"):
            return np.where(valid, fields[field].astype(float), np.nan)

    def read(self, names: Sequence[str]) -> list[Stream]:
        streams = []
        for topic in dict.fromkeys(name.partition(".")[0] for name in names):
            own = [name for name in names if name.partition(".")[0] == topic]
            columns = {name: self._values(topic, name.partition(".")[2]) for name in own}
            streams.append(self.in_order(topic, self._topics[topic]["timestamp"] / 1e6, columns))
        return streams


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """Channels are named `topic.field`. The local position also has `forward`, `left` and `heading_from_east`."""
    return _ULog(path)
