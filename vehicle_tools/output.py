"""Output folders and files. Nothing that exists is replaced unasked."""

import itertools
import json
import math
import re
from datetime import datetime
from pathlib import Path
from typing import Any

from vehicle_model.errors import InputError


def check_output_directory(out: Path | None) -> None:
    """Refuse an `--out` that holds anything, before any work is done."""
    if out is not None and out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"--out {out}: already exists and is not an empty folder. Name a new one.")


def output_directory(out: Path | None, label: str) -> Path:
    """Create `out`, or a new folder under `runs/` that is named by the time and the label."""
    check_output_directory(out)
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            return out
        name = f"{datetime.now():%Y%m%d-%H%M%S}-{re.sub(r'[^A-Za-z0-9_-]+', '_', label)[:60]}"
        Path("runs").mkdir(exist_ok=True)
        for number in itertools.count(1):
            folder = Path("runs") / (name if number == 1 else f"{name}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
        return folder
    except OSError as error:
        raise InputError(f"cannot create {error.filename}: {error.strerror}") from None


def write_new_file(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(data: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and what is not finite becomes null."""
    return json.dumps(_plain(data), indent=2, ensure_ascii=False)
