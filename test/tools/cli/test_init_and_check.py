import shlex
from pathlib import Path

import pytest

from vehicle_model.resources import preset_names
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.proving.requirements import requirements


@pytest.mark.parametrize("kind", preset_names("template"))
def test_init_writes_a_short_file_that_can_work_and_says_how_to_measure(fourcorner, kind):
    assert fourcorner("init", kind)[0] == 0
    text, vehicle = Path(f"{kind}.yaml").read_text(), load_vehicle(f"{kind}.yaml")
    assert len(text.splitlines()) < 50 and "63% of the step" in text and "assumption" in text
    assert all(need.met for need in requirements(vehicle))
    assert vehicle.control.limits.braking and vehicle.control.limits.jerk


def test_init_overwrites_nothing_and_names_the_kinds(fourcorner):
    Path("farm_robot.yaml").write_text("mine")
    status, _, message = fourcorner("init", "Farm-Robot")
    assert status == 2 and "already exists" in message
    assert Path("farm_robot.yaml").read_text() == "mine"
    assert "max_payload" in fourcorner("init", "farm", "--out", "-")[1]
    status, _, message = fourcorner("init", "hovercraft")
    assert status == 2 and "swerve_robot" in message


def test_the_change_that_check_advises_mends_the_margin(fourcorner):
    arguments = ("check", "sedan", "--speed", "30", "--mismatch", "delay=0.02", "--set", "control.gain_scale=3")
    out = fourcorner(*arguments)[1]
    advice = out.partition("The margin of 'yaw rate' is low. Any one of these mends it:\n")[2].splitlines()[0]
    assert "control.gain_scale" in advice
    assert "The margin of 'yaw rate'" not in fourcorner(*arguments, *shlex.split(advice.partition(": ")[2]))[1]


def test_check_names_the_faults_that_cannot_be_found(fourcorner):
    assert "no steer angle is measured" in fourcorner("check", "scale_car", "--speed", "5", "--mismatch", "mass=1")[1]
