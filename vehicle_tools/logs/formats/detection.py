"""Which format a file has: by its first bytes, or else by its suffix."""

import re
from importlib import import_module
from pathlib import Path

from vehicle_model.errors import InputError
from vehicle_model.files.text_files import detect_encoding
from vehicle_tools.logs.channels.recording import Recording
from vehicle_tools.logs.map_file import MapFile

_HEAD = 8192  # bytes
_MAGIC = {b"MDF     ": "mdf", b"UnFinMF ": "mdf", b"ULog\x01\x12\x35": "ulog", b"MATLAB ": "matlab", b"LOGG": "can"}
_SUFFIXES = {
    ".mf4": "mdf", ".mdf": "mdf", ".ulg": "ulog", ".mat": "matlab", ".xlsx": "xlsx", ".xlsm": "xlsx", ".vbo": "vbo",
    ".blf": "can", ".trc": "can",
}  # fmt: skip
CAN_TEXTS = {  # python-can's suffix for each, and a line that marks it
    ".log": re.compile(r"^\s*\(\d+\.\d+\)\s+\S+\s+[0-9A-Fa-f]+#", re.MULTILINE),
    ".asc": re.compile(r"^base\s+(hex|dec)\b", re.MULTILINE | re.IGNORECASE),
    ".csv": re.compile(r"^timestamp,arbitration_id,extended"),
}
_NOT_READ = {
    (".ld", ".ldx"): ("a MoTeC log", "In i2, choose File > Export Data, and save it as CSV with the time."),
    (".xrk", ".xrz", ".drk"): ("an AiM log", "Export it from Race Studio as CSV."),
    (".rcz",): ("a RaceChrono session", "Export it from RaceChrono as CSV or VBO."),
    (".vbb", ".dbn"): ("a binary VBOX log", "Save it as .vbo with Racelogic's software."),
    (".ibt",): ("an iRacing log", "Convert it for MoTeC i2, and export that as CSV."),
    (".pds",): ("a Cosworth Pi log", "Export it from Pi Toolbox as a MATLAB file."),
    (".tdms", ".tdm"): ("an NI TDMS file", "Export it as CSV or MDF from DIAdem, or with the npTDMS package."),
    (".dxd", ".d7d", ".dxz"): ("a Dewesoft file", "Export it from DewesoftX as MDF or a MATLAB file."),
    (".erg",): ("a CarMaker result", "Set CarMaker's output format to MDF."),
    (".tlog", ".bin"): ("perhaps an ArduPilot or MAVLink log", "Export it as CSV with pymavlink's mavlogdump."),
    (".wpilog", ".hoot"): ("an FRC robot's log", "Export it from AdvantageScope as a CSV table."),
    (".mfc", ".mfe", ".mfm"): ("a packed or encrypted CANedge log", "Convert it to .mf4 with mdf2finalized."),
    (".xls", ".xlsb", ".ods", ".numbers"): ("a spreadsheet of another kind", "Save it as .xlsx or CSV."),
    (".gpx", ".kml", ".fit", ".nmea"): ("a GPS track", "Convert it to CSV with GPSBabel."),
    (".parquet", ".feather", ".h5", ".hdf5", ".npz", ".npy", ".pkl", ".json", ".jsonl"): (
        "a file of arrays or records",
        "Write it as CSV, as with pandas' to_csv.",
    ),
    (".zip", ".gz", ".7z", ".xz", ".bz2", ".tar", ".rar"): ("an archive", "Unpack it first."),
    (".dbc",): ("a CAN database", "Name the CAN log, and give this file with --dbc."),
}


def head_of(path: Path) -> tuple[bytes, str]:
    """A file's first bytes, and the same as text."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return head, head.decode(detect_encoding(head[:4]), errors="replace")


def _format_of(path: Path) -> str:
    (head, text), suffix = head_of(path), path.suffix.lower()
    if not head:
        raise InputError(f"{path}: the file is empty")
    binary = "\0" in text.rstrip("\0")
    for magic, name in _MAGIC.items():
        if head.startswith(magic) and (binary or len(head) < 128):
            return name
    if re.search(r"^\[(column names|header)\]", text, re.MULTILINE | re.IGNORECASE):
        return "vbo"
    if any(pattern.search(text) for pattern in CAN_TEXTS.values()):
        return "can"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    for suffixes, (kind, advice) in _NOT_READ.items():
        if suffix in suffixes and (binary or suffix not in (".xls", ".bin")):  # some loggers name their text so
            raise InputError(f"{path}: this is {kind}, which fourcorner does not read. {advice}")
    if binary and sum(character < "\t" for character in text[:200]) > 5:
        raise InputError(f"{path}: not a format that fourcorner reads. Export it as CSV, MDF, a MATLAB file or .xlsx.")
    return "text"


def open_recording(path: Path, mapping: MapFile) -> Recording:
    """The file's channels. A format that is not read is named, with the way to export it."""
    recording: Recording = import_module(f"{__package__}.{_format_of(path)}").open_recording(path, mapping)
    return recording
