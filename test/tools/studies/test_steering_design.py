import csv
import json

import pytest

from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.studies.steering.design_search import archive
from vehicle_tools.studies.steering.measures import Evaluator

SMALL = {
    "samples": 50,
    "trees": 5,
    "population": 12,
    "generations": 4,
    "designs": 4,
    "rival": "null",
    "scenario": "null",
}


@pytest.fixture
def search(fourcorner, monkeypatch):
    monkeypatch.setenv("FOURCORNER_COMPILE", "0")

    def run(out, **options):
        settings = [word for key, value in {**SMALL, **options}.items() for word in ("--set", f"{key}={value}")]
        return fourcorner("optimize", "steering_design", "--out", out, *settings)

    return run


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def test_a_killed_search_resumes_to_the_same_designs_and_repeats_none(search, tmp_path, monkeypatch):
    assert search("whole")[0] == 0
    whole = metrics(tmp_path / "whole")
    scored, score = [], archive.score

    def counted(vehicle, evaluator, point):
        if len(scored) == 50 + 1 + 12 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            raise KeyboardInterrupt
        scored.append(point.tobytes())
        return score(vehicle, evaluator, point)

    monkeypatch.setattr(archive, "score", counted)
    assert search("parts")[0] != 0
    assert not (tmp_path / "parts" / "metrics.json").exists()
    assert search("parts")[0] == 0
    assert len(scored) == len(set(scored)) == whole["evaluated"] == 50 + 1 + 4 * 12
    assert metrics(tmp_path / "parts") == whole

    with (tmp_path / "whole" / "pareto.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(list((tmp_path / "whole" / "designs").iterdir())) > 1
    measures = Evaluator(load_vehicle(tmp_path / "whole" / "designs" / f"{rows[-1]['design']}.yaml")).measures()
    assert measures == pytest.approx([float(rows[-1][name]) for name in measures._fields], rel=0.02)


def test_the_surrogate_search_keeps_fixed_variables_and_counts_failed_designs(search, tmp_path):
    limits = "{arm_offset: [0.05, 0.2], damping: [60, 60], log_rear_angle_weight: [0, 0]}"
    sizes = {"samples": 70, "refinements": 2, "refinement_size": 8, "designs": 1}
    status, output, _ = search("out", method="surrogate", bounds=limits, scenario="curb_strike", **sizes)
    found = metrics(tmp_path / "out")
    assert status == 0
    assert found["failures"]["the linkage locks before its end stops"] > 5
    assert "1 of the 1 Pareto designs pass curb_strike" in output
    assert found["evaluated"] == 70 + 1 + 2 * 8
    assert {design["variables"]["damping"] for design in found["designs"]} == {60}
    assert "damping" not in found["ranking"]["low_speed_error"]["order"]


def test_a_search_without_a_feasible_design_fails_and_says_so(search, tmp_path):
    status, output, _ = search("out", bounds="{arm_offset: [0.4, 0.5]}")
    assert status == 1
    assert "No design keeps the limits" in output
    assert (tmp_path / "out" / "report.html").is_file()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": "{dampng: [1, 2]}"}, "Did you mean 'damping'"),
        ({"bounds": "{damping: [3, 2]}"}, "above the highest"),
        ({"bounds": "{front_arm_length: [0, 2]}"}, "must be above 0"),
        ({"scenario": "parkng"}, "Did you mean 'parking'"),
        ({"rival": "sedan"}, "rival: sedan: front.steering.arrangement"),
        ({"rear.steering.arrangement": "fixed"}, "rear.steering.arrangement"),
        ({"control.options.passive_linkage.weights.sideslip": -1}, "weights.sideslip"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(search, tmp_path, options, message):
    status, _, errors = search("out", **options)
    assert status == 2
    assert message in errors
    assert not (tmp_path / "out").exists()
