"""Numeric CSV tables, as people and spreadsheets save them."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError
from vehicle_model.text_files import read_text


def read_table(path: Path, required: Sequence[str] = ()) -> dict[str, np.ndarray]:
    """Columns by their lower-case names. The header is the first row that has all `required` names."""
    lines = read_text(path).split("\n")
    number = 0
    for line in lines[:50]:
        number += 1
        delimiter = max(";\t,", key=line.count)
        names = [name.strip().lower() for name in next(csv.reader([line], delimiter=delimiter), [])]
        if len(names) > 1 and all(name in names for name in required):
            break
    else:
        raise InputError(f"{path}: no header row with the columns {', '.join(required)}")
    rows = []
    for offset, cells in enumerate(csv.reader(lines[number:], delimiter=delimiter), number + 1):
        if any(cell.strip() for cell in cells):
            try:
                rows.append([float(re.sub(",", ".", cell)) for cell, _ in zip(cells, names, strict=True)])
            except ValueError:
                raise InputError(f"{path}: line {offset}: expected {len(names)} numbers") from None
    if not rows:
        raise InputError(f"{path}: no rows of data")
    return dict(zip(names, np.array(rows).T, strict=True))
