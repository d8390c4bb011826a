"""An append-only record of finished cases, from which a killed study resumes with nothing lost or repeated.

The file is JSON Lines. Its first line identifies the study; each later one is `{"key": ..., "result": ...}`.
"""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from vehicle_model.errors import InputError
from vehicle_model.files.schema import check_format_version
from vehicle_tools.output import output_directory

JOURNAL_NAME = "journal.jsonl"


def resumable_directory(out: Path | None, label: str) -> Path:
    """`out` if it holds a journal, else a new output folder."""
    if out is not None and (out / JOURNAL_NAME).is_file():
        return out
    return output_directory(out, label)


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record, default=lambda array: array.tolist()).encode() + b"\n"


def _first_difference(old: Any, new: Any, key: str = "") -> str | None:
    """The dotted key at which two JSON values first differ, or None if they are equal."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            where = f"{key}.{name}".lstrip(".")
            found = _first_difference(old[name], new[name], where) if name in old and name in new else where
            if found is not None:
                return found
        return None
    return None if old == new or json.dumps(old) == json.dumps(new) else key  # the text makes NaN equal NaN


def _lock(file: BinaryIO, path: Path) -> None:
    """A lock of this process alone, so that workers which outlive a kill do not keep it."""
    if os.name != "posix":
        return
    import fcntl

    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"{path}: another process is running this study. Wait for it, or name a new folder.") from None


class Journal(Mapping[str, Any]):
    """Results by key. Use it in a `with` block; skip the keys that it holds, and `record` the others.

    `study` is all that determines the results, as JSON data: the journal of another study is refused.
    A result reads the same before and after a resume: tuples and arrays become lists, floats stay exact.
    """

    def __init__(self, path: Path, study: Mapping[str, Any]) -> None:
        self.path = path
        self._results: dict[str, Any] = {}
        try:
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"cannot open {path}: {error.strerror}") from None
        try:
            _lock(self._file, path)
            self._load(_line({"format_version": 1, "study": study}))
        except BaseException:
            self._file.close()
            raise

    def _load(self, header: bytes) -> None:
        self._file.seek(0)
        content = self._file.read()
        *lines, unfinished = content.split(b"\n")  # a kill can leave part of a line
        if not lines and header.startswith(unfinished):
            self._append(header[len(unfinished) :])
            return
        first = self._parse(lines[0] if lines else b"", 1, "study")
        check_format_version(first, str(self.path))
        difference = _first_difference(first["study"], json.loads(header)["study"])
        if difference is not None:
            raise InputError(
                f"{self.path}: belongs to a study with another '{difference}'. Restore that, or name a new folder."
            )
        for number, line in enumerate(lines[1:], 2):
            if line.strip():
                entry = self._parse(line, number, "key", "result")
                self._results[str(entry["key"])] = entry["result"]
        self._file.truncate(len(content) - len(unfinished))

    def _parse(self, line: bytes, number: int, *keys: str) -> dict[str, Any]:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict) or any(key not in record for key in keys):
            cure = "Name a new folder." if number == 1 else "Delete that line to run its case again."
            raise InputError(f"{self.path}: line {number} is not a journal record. {cure}")
        return record

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def record(self, key: str, result: Any) -> Any:
        """Put a result on the disk, and return it as a resumed study will read it."""
        if key in self._results:
            raise KeyError(f"'{key}' is already in {self.path}")
        line = _line({"key": key, "result": result})
        self._append(line)
        self._results[key] = json.loads(line)["result"]
        return self._results[key]

    def __getitem__(self, key: str) -> Any:
        return self._results[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
