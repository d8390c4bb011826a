import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vehicle_tools
from vehicle_model.errors import InputError
from vehicle_tools.studies.journal import JOURNAL_NAME, Journal, resumable_directory

STUDY = {"seed": 1, "vehicle": {"mass": 1600.0}}


def fill(path, count=3):
    with Journal(path, STUDY) as journal:
        todo = [key for key in map(str, range(count)) if key not in journal]
        for key in todo:
            journal.record(key, {"value": int(key) / 3, "note": "two\nlines"})
    return todo


def test_a_kill_at_any_byte_loses_and_repeats_nothing(tmp_path):
    path = tmp_path / JOURNAL_NAME
    fill(path)
    whole = path.read_bytes()
    for cut in range(0, len(whole) + 1, 3):
        path.write_bytes(whole[:cut])
        finished = max(whole[:cut].count(b"\n") - 1, 0)
        assert fill(path) == ["0", "1", "2"][finished:]
        assert path.read_bytes() == whole


def test_results_read_the_same_before_and_after_a_resume(tmp_path):
    with Journal(tmp_path / "j", STUDY) as journal:
        fresh = journal.record("a", (np.array([0.1, 1 / 3]), np.bool_(True), math.inf))
        with pytest.raises(KeyError):
            journal.record("a", 0)
    with Journal(tmp_path / "j", STUDY) as journal:
        assert journal["a"] == fresh == [[0.1, 1 / 3], True, math.inf]


@pytest.mark.parametrize(
    ("damage", "study", "message"),
    [
        (lambda text: text, {"seed": 1, "vehicle": {"mass": 1.0}}, "another 'vehicle.mass'"),
        (lambda text: text.replace('"key": "1"', "??"), STUDY, "line 3 is not a journal record"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), STUDY, "up to version 1"),
        (lambda text: "notes without a line end", STUDY, "line 1 is not a journal record"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused_and_kept(tmp_path, damage, study, message):
    path = tmp_path / JOURNAL_NAME
    fill(path)
    text = damage(path.read_text())
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        Journal(path, study)
    assert path.read_text() == text


def test_a_second_process_is_refused(tmp_path):
    code = (
        "import pathlib, sys; from vehicle_tools.studies.journal import Journal; Journal(pathlib.Path(sys.argv[1]), {})"
    )
    root = Path(vehicle_tools.__file__).parents[1]
    with Journal(tmp_path / "j", {}):
        other = subprocess.run([sys.executable, "-c", code, tmp_path / "j"], cwd=root, capture_output=True, text=True)
    assert "another process is running this study" in other.stderr


def test_only_a_folder_with_a_journal_is_reused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        resumable_directory(tmp_path, "study")
    fill(tmp_path / JOURNAL_NAME)
    assert resumable_directory(tmp_path, "study") == tmp_path
