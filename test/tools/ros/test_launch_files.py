"""The launch files, which any Python must be able to load, and the plan that the project's Python makes for them."""

import ast
import json
import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from pkgutil import resolve_name
from xml.etree import ElementTree

import pytest

from vehicle_model.errors import InputError
from vehicle_tools.cli import launch_plan
from vehicle_tools.cli.launch_plan import SCHEMAS, programs

ROOT = Path(__file__).parents[3]


def imported(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "." for node in nodes if isinstance(node, ast.ImportFrom)]
    return {module.split(".")[0] for module in modules} - sys.stdlib_module_names


def planned(kind, outside=None, **texts):
    return {each.name: each for each in programs(resolve_name(SCHEMAS[kind]).model_validate(texts), outside or {})}


def test_launch_files_import_only_the_standard_library_and_launch():
    files = {path.name: imported(path) for path in [*ROOT.glob("launch/*.py"), *ROOT.glob("scripts/*")]}
    expected = {f"{kind}.launch.py": {"launch"} for kind in SCHEMAS} | {"common.py": {"launch"}}
    assert files == expected | {name: set() for name in ("project_python.py", "fourcorner", "nodes")}


def test_package_xml_names_what_the_launch_files_start():
    named = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert named >= {"launch", "ros2launch", *(getattr(launch_plan, key)[0] for key in ("RVIZ", "SPAWNER", "BRIDGE"))}


def test_a_python_without_our_libraries_finds_the_one_that_the_build_recorded(tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    launch, script = tmp_path / "share/fourcorner/launch", tmp_path / "lib/fourcorner/fourcorner"
    shutil.copytree(ROOT / "launch", launch)
    shutil.copytree(ROOT / "scripts", script.parent)
    plain = {name: value for name, value in os.environ.items() if name not in ("VIRTUAL_ENV", "FOURCORNER_PYTHON")}

    def run():
        command = [tmp_path / "bare/bin/python", script, "--help"]
        return subprocess.run(command, env=plain | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True)

    (launch / "pythons.txt").write_text(f"{tmp_path}/gone/python\n")
    refused = run()
    assert refused.returncode == 2 and "make setup" in refused.stderr and "Traceback" not in refused.stderr
    (launch / "pythons.txt").write_text(f"{tmp_path}/gone/python\n{sys.executable}\n")
    assert "sign-check" in run().stdout


def test_a_chosen_python_is_the_only_candidate(monkeypatch):
    monkeypatch.setenv("FOURCORNER_PYTHON", "/nowhere/python")
    with pytest.raises(RuntimeError, match="/nowhere/python"):
        runpy.run_path(str(ROOT / "launch/project_python.py"))["find_python"]()


def test_arguments_and_mistakes_are_answered_on_the_standard_output(capsys):
    launch_plan.main("vehicle")
    defaults = {each["name"]: each["default_value"] for each in json.loads(capsys.readouterr().out)}
    assert (defaults["vehicle"], defaults["record"], defaults["params_file"]) == (None, "false", "")
    with pytest.raises(SystemExit, match="2"):
        launch_plan.main("vehicle", json.dumps({"vehicle": "sedan", "record": "perhaps"}))
    assert "record" in capsys.readouterr().out


def test_nodes_run_in_this_python_under_what_an_including_launch_file_has_set(tmp_path):
    outside = {"ros_namespace": "/fleet", "ros_remaps": [["odom", "wheels"]], "global_params": [["use_sim_time", True]]}
    plan = planned("vehicle", outside, vehicle="sedan", namespace="car", record=True, out=tmp_path)
    assert {each.command[0] for each in plan.values()} == {sys.executable}
    assert {"__ns:=/fleet/car", "odom:=wheels", "use_sim_time:=true"} <= set(plan["servo_fl"].command)
    assert [name for name, each in plan.items() if not each.respawn] == ["recorder"]
    assert [name for name, each in planned("sim", record=False).items() if each.ends_graph] == ["simulator"]


def test_other_packages_programs_are_found_or_named(tmp_path, monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(InputError, match="ros-jazzy-ros-gz-sim"):
        planned("gazebo")
    for package, name in (launch_plan.RVIZ, launch_plan.SPAWNER, launch_plan.BRIDGE):
        (tmp_path / "lib" / package).mkdir(parents=True)
        (tmp_path / "lib" / package / name).touch(0o755)
    plan = planned("gazebo", rviz=True)
    assert "use_sim_time:=true" in plan["rviz2"].command and "<sdf" in plan["spawn"].command[4]
    assert {each.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] for each in plan.values()} == {"LOCALHOST"}
    roles = {json.loads(each.command[3])["parameters"]["role"] for each in plan.values() if "-m" in each.command}
    assert roles == {"simulation"}
