"""Programs written against a release keep working: its names import, and take the arguments that they took."""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from vehicle_tools.ros.build import prepare_ros

LINES = [line.split() for line in Path(__file__).with_name("names.txt").read_text().splitlines() if line[0] != "#"]
NEED_LAUNCH = ("vehicle_tools.nodes.launching", "vehicle_tools.nodes.viewer")  # it is not among the ROS wheels


def differences(function, released):
    """What would break a call that was written for the `released` arguments."""
    now = [p for name, p in inspect.signature(function).parameters.items() if name not in ("self", "cls")]
    by_position = [p.name for p in now if p.kind <= p.POSITIONAL_OR_KEYWORD]
    positional = [name.strip("=") for name in released if name[0] != "*"]
    optional = {p.name for p in now if p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    required = {name.strip("*") for name in released if name[-1] != "="}
    found = [f"arguments are {by_position}"] if by_position[: len(positional)] != positional else []
    found += [f"{name} is gone" for name in released if name.strip("*=") not in {p.name for p in now}]
    return found + [f"{p.name} has no default" for p in now if p.name not in optional | required]


def test_the_check_notices_a_changed_call():
    assert differences(lambda a, b=1, c=2: None, ["a", "b="]) == []
    for changed in (lambda a, b: None, lambda b=1, a=2: None, lambda a: None, lambda a, b=1, *, c: None):
        assert differences(changed, ["a", "b="])


@pytest.mark.ros
def test_each_released_name_imports_with_its_arguments():
    prepare_ros()
    broken = []
    for path, *names in (line for line in LINES if line[0] not in NEED_LAUNCH):
        module = import_module(path)
        for entry in names:
            name, bracket, arguments = entry.rstrip(")").partition("(")
            try:
                found = reduce(getattr, name.split("."), module)
            except AttributeError:
                broken.append(f"{path}.{name} is gone")
                continue
            if bracket:
                broken += [f"{path}.{name}: {each}" for each in differences(found, arguments.replace(",", " ").split())]
    assert broken == []


def test_every_form_of_import_gives_the_one_module():
    code = """
import vehicle_model.tyre
from vehicle_tools.commands import run
from vehicle_tools.steering import measures
from vehicle_control.motion.laws import force
import vehicle_control.motion.force.law, vehicle_tools.cli.commands.simulation.run, vehicle_tools.studies.steering
assert vehicle_model.tyre is vehicle_model.tyres.magic_formula
assert run is vehicle_tools.cli.commands.simulation.run and force is vehicle_control.motion.force.law
assert measures is vehicle_tools.studies.steering.measures
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_old_path_still_runs_as_a_program():
    printed = subprocess.check_output([sys.executable, "-m", "vehicle_tools.key_reference"], text=True)
    assert printed.startswith("# Keys of vehicle and scenario files")
