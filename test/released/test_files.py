"""What users stored with each release opens whole: every value is still there, and still means the same."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from vehicle_model.files.tables import read_table
from vehicle_model.vehicle_file import load_vehicle, vehicle_to_dict
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_sim.scenario import load_scenario
from vehicle_tools import read_signals
from vehicle_tools.runs.bag import read_cycles

RELEASES = Path(__file__).resolve().parents[3] / "shared" / "released"
FOLDERS = sorted(path for path in RELEASES.glob("*") if path.is_dir())
MOTION = ("t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "ax", "ay", "vx_ref", "vx_est")
pytestmark = pytest.mark.skipif(not FOLDERS, reason="the released files are not in ../shared/released")


@pytest.fixture(params=FOLDERS or [None], ids=lambda folder: folder and folder.name)
def stored(request, tmp_path, monkeypatch):
    """A copy of one release's files by their kind, in the working folder."""
    monkeypatch.chdir(tmp_path)
    files = {}
    for source in (path for path in sorted(request.param.rglob("*")) if path.is_file()):
        path = source.relative_to(request.param)
        path.parent.mkdir(parents=True, exist_ok=True)
        files.setdefault(kind_of(source), []).append(Path(shutil.copyfile(source, path)))
    return files


def read(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def kind_of(path):
    if path.parent.name == "bag" or path.name in ("run.yaml", "metrics.json", "signals.csv"):
        return path.name if path.name == "run.yaml" else "results"
    keys = read(path) if path.suffix == ".yaml" else {}
    marks = {"body": "vehicle", "manoeuvre": "scenario", "vary": "sweep"}
    return next((kind for key, kind in marks.items() if key in keys), "unknown")


def lost(old, new, key=""):
    """The keys of `old` that `new` lacks, or has another value for."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        return [each for name in old for each in lost(old[name], new.get(name, "absent"), f"{key}.{name}")]
    return [] if old == new else [key]


def table(path):
    columns = np.genfromtxt(path, delimiter=",", names=True)
    return {name: columns[name] for name in columns.dtype.names}


def test_each_file_is_of_a_kind_that_is_opened_here(stored):
    assert set(stored) == {"vehicle", "scenario", "sweep", "run.yaml", "results"}
    assert lost({"a": [1, {"b": 2}], "c": 3}, {"a": [1, {"b": 0}]}) == [".a.1.b", ".c"]


def test_vehicles_and_scenarios_keep_every_value(stored):
    for path in stored["vehicle"]:
        old, new = read(path), vehicle_to_dict(load_vehicle(path))
        common = old.pop("axles", {})
        assert lost(old, new) + lost({"front": common, "rear": common}, new) == []
    for path in stored["scenario"]:
        assert lost(read(path), load_scenario(path)[0].model_dump(mode="json")) == []


def test_a_run_can_be_made_again_from_its_options(stored):
    for path in stored["run.yaml"]:
        folder, config = path.parent, RunConfig.model_validate(read(path))
        result, old = simulate(config), table(folder / "signals.csv")
        assert lost(read(path), config.model_dump(mode="json")) == []
        # The short files, with today's defaults and estimates, are what that release made of them.
        assert lost(read(folder / "vehicle.yaml"), vehicle_to_dict(result.setup.vehicle)) == []
        assert lost(read(folder / "scenario.yaml"), result.setup.scenario.model_dump(mode="json")) == []
        summary = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
        assert result.passed == summary["passed"] and set(summary["metrics"]) <= set(result.metrics)
        assert set(old) <= set(result.signals)
        assert np.abs(np.interp(old["x"], result.signals["x"], result.signals["y"]) - old["y"]).max() < 0.05


def test_a_sweep_runs(stored, fourcorner):
    for path in stored["sweep"]:
        assert fourcorner("sweep", path, "--workers", 1, "--out", path.stem)[0] == 0
        cases = np.prod([len(values) for values in read(path)["vary"].values()])
        assert len(Path(path.stem, "cases.csv").read_text().splitlines()) == cases + 1


def test_a_runs_bag_and_signals_are_read_analysed_and_replayed(stored, fourcorner):
    for folder in (path.parent for path in stored["run.yaml"]):
        old = table(folder / "signals.csv")
        assert len(list(read_cycles(folder / "bag"))) == len(old["t"])
        from_csv = read_signals(folder / "signals.csv")
        assert set(from_csv) >= {*MOTION, *(name for name in old if name.startswith(("steer_", "wheel_speed_")))}
        assert [name for name in old.keys() & from_csv if not np.allclose(from_csv[name], old[name])] == []
        whole = read_table(folder / "signals.csv", ["t"])
        assert [name for name in old if not np.array_equal(whole[name], old[name])] == []
        for command in ("analyze", "replay"):
            status, _, error = fourcorner(command, folder, "--out", folder / command)
            assert status == 0 and "warning" not in error
            new = table(folder / command / "signals.csv")
            assert len(new["t"]) >= len(old["t"]) - 5  # the sensors' delay
            for name, tolerance in (("vx", 1e-6), ("y", 1e-6), ("yaw_rate_est", 0.01), ("vx_est", 0.05)):
                assert np.abs(np.interp(new["t"], old["t"], old[name]) - new[name])[5:].max() < tolerance, name
