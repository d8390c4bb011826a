"""A user's own stages in each command."""

import json
import sys
from pathlib import Path

import pytest
import yaml
from own_stages import example, failing

from vehicle_model import InputError
from vehicle_sim.run_config import RunConfig
from vehicle_tools.proving.proof import Options
from vehicle_tools.ros.launch_arguments import VehicleArguments, graph_from
from vehicle_tools.studies.sweep import runner
from vehicle_tools.studies.sweep.cases import Case

BRIEF = """speed: 10
manoeuvre: {kind: commands, rows: [{t: 0, vx: 10, yaw_rate: 0.1}, {t: 0.4, vx: 10, yaw_rate: 0.1}]}
criteria: {spun: {max: 0}}
"""


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "brief.yaml").write_text(BRIEF)
    return {stage: example(tmp_path / "lab", stage) for stage in ("law", "allocator", "estimator")}


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def test_a_run_keeps_the_code_that_ran_and_replays_without_the_original(fourcorner, lab):
    own = ("--controller", "lab/law.py", "--allocator", "lab/allocator.py", "--estimator", "lab/estimator.py")
    assert fourcorner("run", "brief.yaml", *own, "--out", "run")[0] == 0
    record = yaml.safe_load(Path("run/code.yaml").read_text())
    assert record["controller"]["name"] == str(lab["law"]) and record["follower"] == {"name": "geometric"}
    assert Path("run/code/estimator/estimator.py").read_bytes() == lab["estimator"].read_bytes()
    Path("lab").rename("elsewhere")
    assert fourcorner("replay", "run", "--out", "same")[0] == 0
    again = yaml.safe_load(Path("same/code.yaml").read_text())
    assert all(again[stage]["digest"] == record[stage]["digest"] for stage in ("controller", "allocator", "estimator"))
    assert fourcorner("replay", "run", "--estimator", "kalman", "--out", "other")[0] == 0
    differences = [{v for k, v in metrics(name)["metrics"].items() if "steer" in k} for name in ("same", "other")]
    assert differences[0] == {0.0} and max(differences[1]) > 0
    status, _, error = fourcorner("replay", "run", "--controller", failing(".", "controller"))
    assert status == 2 and "line 10" in error


def test_compare_takes_paths(fourcorner):
    assert fourcorner("compare", "brief.yaml", "--controller", "../" + Path.cwd().name + "/lab/law.py",
                      "--controller", "force:lab/allocator.py", "--out", "out")[0] == 0  # fmt: skip
    assert len(list(Path("out").glob("*/code/*/*.py"))) == len(list(Path("out").glob("*/report.html"))) == 2


@pytest.mark.parametrize("command", [("run", "brief.yaml"), ("prove", "sedan")])
def test_a_failure_ends_the_command_with_the_users_line(fourcorner, command):
    status, _, error = fourcorner(*command, "--estimator", failing(".", "estimator"), "--out", "out")
    assert status == 2 and error.splitlines()[-1] == "    good = {}['gain']" and "Traceback" not in error
    assert Path("out/code/estimator/bad_estimator.py").is_file()


def test_a_sweep_reports_a_failure_and_does_not_resume_on_changed_code(fourcorner, lab):
    failing("lab", "controller")
    sweep = "run: {scenario: ../brief.yaml}\nvary: {controller: [force, bad_controller.py, law.py]}\n"
    Path("lab/sweep.yaml").write_text(sweep)
    command = ("sweep", "lab/sweep.yaml", "--workers", 1, "--out", "out")
    fourcorner(*command)
    lines = [json.loads(line) for line in Path("out/journal.jsonl").read_text().splitlines()[1:]]
    assert [line["result"]["verdict"] for line in lines] == ["pass", "error", "pass"]
    assert "line 10" in lines[1]["result"]["reason"]
    assert "3 of 3 cases are done" in fourcorner(*command)[2]
    lab["law"].write_text(lab["law"].read_text().replace("4.0", "5.0"))
    status, _, error = fourcorner(*command)
    assert status == 2 and f"version of the controller {lab['law']}" in error


def test_a_worker_refuses_code_that_changed_under_it(lab):
    from vehicle_tools.proving.fleet import runner as fleet

    options = Options(controller=str(lab["law"]))
    task = runner.pack(Case(1, {}, RunConfig(scenario="slalom", controller=options.controller)), Path())
    vehicle, identity = fleet.fleet_tasks(1, options)["1"], fleet.identity(options)
    lab["law"].write_text(lab["law"].read_text() + "# changed\n")
    assert fleet.identity(options) != identity
    for work, given in ((runner.run_case, task), (fleet.prove_task, vehicle)):
        with pytest.raises(InputError, match="has changed since"):
            work(given)


def test_a_vehicles_launch_checks_and_records_its_stages(lab):
    arguments = {"vehicle": "sedan", "controller": "lab/law.py", "record": "true", "out": "out"}
    nodes = {node.name: node for node in graph_from(VehicleArguments, arguments).nodes}
    assert (
        nodes["controller"].parameters["controller"] == nodes["reference"].parameters["controller"] == str(lab["law"])
    )
    assert Path("out/code/controller/law.py").is_file()
    lab["estimator"].write_text("def build(vehicle):\n    return vehicle.mas\n")
    with pytest.raises(InputError, match="line 2, in build"):
        graph_from(VehicleArguments, {"vehicle": "sedan", "estimator": "lab/estimator.py"})
