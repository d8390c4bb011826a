from pathlib import Path

import pytest

from vehicle_model.files.tables import read_table


def drive(fourcorner, header, values):
    Path("commands.csv").write_text(f"t,{header}\n" + "".join(f"{i / 10},{values}\n" for i in range(4)))
    return fourcorner("run", "drive", "--commands", "commands.csv", "--out", "out")


@pytest.mark.parametrize(
    ("header", "values", "cause"),
    [
        ("vx,vy,yaw_rate,pedal", "3,0,0,0", "both a twist ('vx', 'vy', 'yaw_rate') and a driver's input ('pedal')"),
        ("steering_wheel,gas", "0,0.5", "no column 'pedal', and 'gas' would be ignored"),
        ("vx,vy,omega", "1,0,0.5", "no column 'yaw_rate', and 'omega' would be ignored"),
        ("vx,vy,yaw_rate", "1,,0", "the column 'vy' is empty"),
        ("vx [deg],vy,yaw_rate", "1,0,0", "not a unit that converts to m/s"),
    ],
)
def test_no_command_column_is_dropped_silently(fourcorner, header, values, cause):
    status, _, message = drive(fourcorner, header, values)
    assert status == 2
    assert cause in message


def test_other_columns_are_named_whatever_their_units(fourcorner):
    status, _, message = drive(fourcorner, "vx [km/h],vy,yaw_rate,battery [V],pedal", "3.6,0,0,48,")
    assert status == 0
    assert "were ignored: 'battery'" in message
    assert read_table(Path("out/signals.csv"), ("t",), {"vx_ref": "m/s"})["vx_ref"][-1] > 0
