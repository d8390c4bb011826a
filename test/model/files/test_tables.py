import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_model.errors import InputError
from vehicle_model.files.tables import Table, read_table
from vehicle_model.files.text_files import MAX_YAML_BYTES, read_yaml
from vehicle_model.files.units import unit_factor

CLEAN = "t,vx\n0,1.5\n0.25,-2e-3\n"
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "semicolons": b"t;vx\n0;1,5\n0,25;-2e-3\n",
    "tabs": b"t\tvx\n0\t1.5\n0.25\t-2e-3",
    "spaces": b"# t  vx\n0    1.5\n0.25 -2e-3\n",
    "quoted decimal commas": b'"t","vx"\n0,"1,5"\n"0,25",-2e-3\n',
    "letter case": b" T , VX \n0,1.5\n0.25,-2e-3\n",
    "blank rows": b"\nt,vx\n\n0,1.5\n,\n0.25,-2e-3\n\n",
    "title in a code page": "2024 Prüfung, t, 3\nsep=,\n".encode("cp1252") + CLEAN.encode(),
    "title and date": b"Speed over t\n2024-05-01\n" + CLEAN.encode(),
    "units in the header": b"t [ms],vx (km/h)\n0,5.4\n250,-0.0072\n",
    "row of units": b"t,vx\nms,km/h\n0,5.4\n250,-0.0072\n",
    "units in the header and below it": b"t [s],vx [km/h]\n-,kph\n0,5.4\n0.25,-0.0072\n",
    "line break in a heading": b't,"vx\n[km/h]"\n0,5.4\n0.25,-0.0072\n',
    "notes": b't,note,vx,\n0,"a, b\nc",1.5,\n0.25,,-2e-3,\n',
    "clock": b"t,vx\n0:00:00,1.5\n0:00:00.25,-2e-3\n",
}


def saved(folder, content):
    (path := folder / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_like_a_clean_file(tmp_path, form):
    table = read_table(saved(tmp_path, FORMS[form]), ("t",))
    assert {name: values.tolist() for name, values in table.items()} == {
        "t": [0, 0.25],
        "vx": pytest.approx([1.5, -2e-3]),
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,vx\n0,1,5\n", "line 2 has 3 values for 2 columns. If its numbers have decimal commas"),
        ('t,vx\n0,"1,500"\n', "is ambiguous"),
        ("t;vx\n0,5;1.500\n", "thousands separator"),
        ("t,vx\n0,1\n1,fast\n", "line 3: vx: 'fast' is not a number"),
        ("t,vx\n0,1\n1,\n", "line 3: vx: a finite number"),
        ("t,vx,VX\n0,1,2\n", "more than one column 'vx'"),
        ("t,vx [deg]\n0,1\n", "not a unit that converts to m/s"),
        ("zeit,vx\n0,1\n", "seem to be: zeit, vx"),
        ("t,vx\n", "no rows"),
        ("t,vx\n#DIV/0!,1\n1,1\n", "line 2: t: '#DIV/0!' is not a number"),
        ("x" * 200_000, "longer than the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, content, cause):
    with pytest.raises(InputError) as refusal:
        read_table(saved(tmp_path, content), ("t",), {"t": "s", "vx": "m/s"})
    assert cause in str(refusal.value)


def test_a_log_may_have_holes_and_a_torn_last_line(tmp_path):
    table = Table(saved(tmp_path, "t,a,b\n0,1,2\n1,,NaN\n2,3\0\0\0"), ("t",))
    np.testing.assert_array_equal(table.read(["a"])["a"], [1, np.nan])
    assert table.warnings == ["Line 4 is cut short, and was left out."]


def test_an_error_deep_in_a_long_file_names_its_line(tmp_path):
    rows = [f"{i}.5,1" for i in range(5000)]
    rows[4321] = "4321.5,1,1"
    with pytest.raises(InputError, match="line 4323 has 3 values"):
        read_table(saved(tmp_path, "\n".join(["t,vx", *rows])), ("t",))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=60), st.booleans())
def test_numbers_read_back_exactly(tmp_path_factory, values, continental):
    text = "t,value\n" + "".join(f"{i}.5,{value!r}\n" for i, value in enumerate(values))
    path = saved(tmp_path_factory.getbasetemp(), text.replace(",", ";").replace(".", ",") if continental else text)
    assert read_table(path, ("t",))["value"].tolist() == values


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a: " + "x" * MAX_YAML_BYTES, "1,000,000 bytes"),
        ("a: " + "[" * 5000 + "]" * 5000, "30 levels"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)), "100,000 values"),
    ],
    ids=["huge", "deep", "aliases"],
)
def test_hostile_yaml_is_refused_at_a_stated_limit(tmp_path, text, limit):
    with pytest.raises(InputError, match=limit):
        read_yaml(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("cells", "step"),
    [
        (("2026/01/31/23:59:59.5", "2026/02/01/00:00:00.25"), 0.75),
        (("01/02/2026 23:59:59", "01/03/2026 00:00:01"), 2),
        (("01.02.2026 23:59:59", "02.02.2026 00:00:01"), 2),
        (("1/20/21 11:59:59 AM", "1/20/21 12:00:00 PM"), 1),
        (("2026-03-29T01:59:59+01:00", "2026-03-29T03:00:00+02:00"), 1),
        (("28-Feb-2026 23:59:59", '"Mar 1, 2026 00:00:01"'), 2),
        (("10:00:00:950", "10:00:01:050"), 0.1),
        (("00:59.9", "01:00.1"), 0.2),
    ],
)
def test_clock_times_and_dates(tmp_path, cells, step):
    table = read_table(saved(tmp_path, "t,vx\n{},1\n{},1\n".format(*cells)), ("t",))
    assert np.diff(table["t"]) == pytest.approx([step], abs=1e-6)


def test_header_rows_repeated_names_and_lists(tmp_path):
    text = 'Time,1:34 PM,,\nt,v,v,q\nt,v,v,q\ns,m/s,km/h,\n,1: gps,2: obd,\n0,1,2,"(3, 4.5)"\n1,5,6,"(7, 8)"\n'
    table = Table(saved(tmp_path, text), ("t", "time"))
    table.number_repeats()
    assert table.units == {"t": "s", "v": "m/s", "v#2": "km/h", "q": ""}
    assert [values.tolist() for values in table.read(["v#2", "q[1]"]).values()] == [[2, 6], [4.5, 8]]


def test_without_keys_the_header_is_the_row_that_names_every_column(tmp_path):
    table = Table(saved(tmp_path, "Driver;A\nRate;20\n\nZeit;a;b\ns;V;bar\n0;1,5;2\n1;2;3\n"), ())
    assert (table.units, table.title[1]) == ({"zeit": "s", "a": "V", "b": "bar"}, ["Rate", "20"])


@pytest.mark.parametrize(
    ("si_unit", "factor", "spellings"),
    [
        ("m/s", 1 / 3.6, ["KPH", "km/hr", "km^h", "Unit_KiloMeterPerHour", "kmh"]),
        ("m/s²", 1.0, ["m/s^2", "m/s/s", "m/s²", "m/sec2", "m/s\ufffd", "Unit_MeterPerSeconSquare", "m s^-2"]),
        ("rad/s", np.pi / 180, ["°/s", "\ufffd/s", "Deg/Sec", "degrees per second", "Unit_DegreOfArcPerSecon", "dps"]),
        ("s", 1e-6, ["µs", "usec", "microseconds"]),
    ],
)
def test_spellings_of_a_unit(si_unit, factor, spellings):
    assert [unit_factor(unit, si_unit, "") for unit in spellings] == pytest.approx([factor] * len(spellings))
