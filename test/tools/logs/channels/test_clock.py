import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_model.errors import InputError
from vehicle_tools.logs.map_file import MapFile
from vehicle_tools.logs.reading import read_log

T = np.arange(200) * 0.05


def packed(seconds):
    return [f"{int(s // 3600 % 24):02}{int(s // 60 % 60):02}{s % 60:05.2f}" for s in np.round(seconds, 2)]


def read(folder, header, *columns, mapping=None):
    rows = zip(*columns, np.ones(len(columns[0])), strict=True)
    (folder / "log.csv").write_text(f"{header},vx\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return read_log(folder / "log.csv", mapping)


COUNTS = np.arange(200) * 50
FORMS = {  # header, columns, and what a warning must say
    "epoch in s": ("time", [1.7e9 + T], None),
    "epoch in ms": ("timestamp", [17 * 10**11 + COUNTS], None),
    "epoch in us": ("timestamp", [17 * 10**14 + COUNTS * 1000], None),
    "epoch in ns": ("%time", [17 * 10**17 + COUNTS * 10**6], None),
    "ms since boot": ("time", [5000 + COUNTS], "read in ms"),
    "us since boot that look like an epoch": ("timestamp", [17 * 10**8 + COUNTS * 1000], "read in us"),
    "ns since boot": ("stamp", [17 * 10**11 + COUNTS * 10**6], "read in ns"),
    "unit in the name": ("time_ms", [COUNTS], None),
    "a counter that overflows": ("micros", [(2**32 - 10**6 + COUNTS * 1000) % 2**32], "counter"),
    "hhmmss": ("utc", [packed(36055 + T)], "hhmmss"),
    "hhmmss at midnight": ("time", [packed(86395 + T)], "new day"),
    "clock at midnight": ("time", [[f"{s[:2]}:{s[2:4]}:{s[4:]}" for s in packed(86395 + T)]], "new day"),
    "GPS week": ("gps_time", [(604795 + T) % 604800], "GPS week"),
    "split seconds": ("header.stamp.sec,header.stamp.nanosec", [9 + COUNTS // 1000, COUNTS % 1000 * 10**6], None),
    "whole seconds": ("t", [17 * 10**8 + (COUNTS + 300) // 1000], "spread evenly"),
    "stamps that are not filled in": ("%time,field.header.stamp", [17 * 10**17 + COUNTS * 10**6, 0 * COUNTS], None),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_time_gives_the_same_seconds(tmp_path, form):
    header, columns, warning = FORMS[form]
    log = read(tmp_path, header, *columns)
    np.testing.assert_allclose(log.cycles - log.cycles[0], T, atol=1e-5)
    said = " ".join(line for line in log.warnings if "not used" not in line)
    assert warning in said if warning else not said


def test_a_fixed_rate_is_asked_for_and_then_used(tmp_path):
    for header, column in (("ay", T), ("t", 0 * T)):
        with pytest.raises(InputError, match="--rate"):
            read(tmp_path, header, column)
        np.testing.assert_allclose(read(tmp_path, header, column, mapping=MapFile().given(20.0)).cycles, T)


def test_the_map_overrules_a_guessed_unit(tmp_path):
    mapping = MapFile.model_validate({"signals": {"t": {"unit": "s"}}})
    log = read(tmp_path, "t", COUNTS, mapping=mapping)
    assert (log.period, log.warnings) == (50, [])


@given(st.floats(0, 86000), st.sampled_from([0.001, 0.01, 0.04, 0.1, 0.5]), st.integers(2, 300))
def test_plain_seconds_stay_as_they_are(tmp_path_factory, start, period, count):
    t = start + period * np.arange(count)
    log = read(tmp_path_factory.getbasetemp(), "t", t)
    assert (log.cycles.tolist(), log.warnings) == (t.tolist(), [])
