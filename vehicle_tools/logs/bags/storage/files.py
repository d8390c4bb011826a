"""From the path that a user gives to the messages of all its files."""

import re
import struct
import tempfile
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from vehicle_model.errors import InputError
from vehicle_model.files.text_files import read_yaml
from vehicle_tools.logs.bags.storage import ZSTD_MAGIC, Damaged, Messages, mcap, read_up_to, ros1, sqlite, zstd

_BAG_NAME = re.compile(r".*\.(mcap|db3|bag|bag\.active)(\.zstd?)?", re.IGNORECASE)


def is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml" or _BAG_NAME.fullmatch(path.name):
        return True
    with suppress(OSError), path.open("rb") as file:
        return file.read(16).startswith((mcap.MAGIC, ros1.MAGIC, sqlite.MAGIC, ZSTD_MAGIC))
    return False


def _files(path: Path, warnings: list[str]) -> list[Path]:
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    names = {file.name for file in path.iterdir() if _BAG_NAME.fullmatch(file.name) and not file.name.startswith(".")}
    if not names:
        raise InputError(f"{path}: the folder has no .mcap, .db3 or .bag file")
    with suppress(InputError, KeyError, TypeError):  # the files say all that is needed without it
        listed = read_yaml(path / "metadata.yaml")["rosbag2_bagfile_information"]["relative_file_paths"]
        listed = {Path(name).name for name in listed}
        if listed & names:
            warnings += [f"{name} is listed in metadata.yaml, but is missing." for name in sorted(listed - names)]
    names -= {f"{name}.zstd" for name in names}  # a player leaves the unpacked file beside the packed one
    return [path / name for name in sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))]


def _messages(path: Path, file: BinaryIO | Any, packed: bool = False) -> Messages:
    head = read_up_to(file, 16)
    file.seek(0)
    if head.startswith(ZSTD_MAGIC) and not packed:
        with zstd.open(file) as unpacked:
            yield from _messages(path, unpacked, True)
    elif head.startswith(mcap.MAGIC):
        file.seek(len(mcap.MAGIC))
        yield from mcap.messages(file)
    elif head.startswith(ros1.MAGIC):
        file.seek(len(ros1.MAGIC))
        yield from ros1.messages(file)
    elif head.startswith(sqlite.MAGIC) and packed:
        with tempfile.NamedTemporaryFile() as copy:
            while block := read_up_to(file, 1 << 20):
                copy.write(block)
            copy.flush()
            yield from sqlite.messages(Path(copy.name))
    elif head.startswith(sqlite.MAGIC):
        yield from sqlite.messages(path)
    else:
        raise Damaged("it is not an MCAP, sqlite3 or ROS 1 bag" if head else "it is empty")


def bag_messages(path: Path, warnings: list[str], advance: Callable[[float], None] | None = None) -> Messages:
    """All that can be read. Damage is added to `warnings`. `advance` hears the share of the bytes that is done."""
    try:
        files = _files(path, warnings)
        for number, each in enumerate(files):
            with each.open("rb") as file:
                try:
                    messages, size = _messages(each, file), each.stat().st_size or 1
                    while (first := next(messages, None)) is not None:
                        yield first
                        yield from islice(messages, 5000)
                        if advance:
                            advance((number + file.tell() / size) / len(files))
                except (Damaged, struct.error, KeyError) as error:
                    cause = error if isinstance(error, Damaged) else "it is cut short or corrupt"
                    warnings.append(f"{each.name} is damaged: {cause}. All that could be read is used.")
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None
