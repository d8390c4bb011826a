import csv
import io
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import kstest, spearmanr

from vehicle_tools.studies.sweep import report, runner
from vehicle_tools.studies.sweep.cases import expand, rerun_command
from vehicle_tools.studies.sweep.definition import Sweep, load_sweep
from vehicle_tools.studies.sweep.summary import Finished, summarise


def cases_of(**keys):
    sweep = Sweep.model_validate({"name": "test", "run": {"scenario": "step_steer"}, **keys})
    return sweep, expand(sweep, Path("test.yaml"))


def test_a_grid_has_every_combination_of_vehicle_scenario_and_fault_settings():
    vary = {
        "speed": {"linspace": [10, 20, 3]},
        "body.mass": [1500, 1700],
        "fault.kind": ["steer_free", "motor_off"],
        "fault.where": "fl",
        "fault.time": 2.5,
    }
    found = [(c.config.speed, c.config.settings, c.config.faults) for c in cases_of(vary=vary)[1]]
    assert found == [
        (speed, {"body.mass": mass}, [f"{kind}:fl@2.5"])
        for speed in (10, 15, 20)
        for mass in (1500, 1700)
        for kind in ("steer_free", "motor_off")
    ]


def test_draws_follow_their_distributions_and_keep_when_the_sweep_grows():
    vary = {"a.b": {"normal": [5, 2]}, "a.c": {"log_uniform": [1, 100]}, "a.d": {"choice": [1, 2, 3]}}
    normal, logarithmic, chosen = np.array([list(c.values.values()) for c in cases_of(vary=vary, samples=600)[1]]).T
    assert kstest((normal - 5) / 2, "norm").pvalue > 0.01
    assert kstest(np.log10(logarithmic) / 2, "uniform").pvalue > 0.01
    assert np.bincount(chosen.astype(int))[1:] == pytest.approx([200] * 3, abs=40)
    assert abs(np.corrcoef(normal, np.log(logarithmic))[0, 1]) < 0.12
    assert [c.values["a.c"] for c in cases_of(vary={"a.c": vary["a.c"]}, samples=9)[1]] == list(logarithmic[:9])


def test_the_shipped_lane_changes_span_their_ranges():
    configs = [case.config for case in expand(*load_sweep("robust_lane_change"))]
    table = np.array([[*config.mismatch.values(), config.friction] for config in configs])
    assert len({config.seed for config in configs}) == 500
    assert table.min(axis=0) == pytest.approx([0.8, 0.7, 0.0, 0.5], abs=0.01)
    assert table.max(axis=0) == pytest.approx([1.2, 1.3, 0.03, 1.1], rel=0.01)
    assert [config.speed**2 / config.friction for config in configs] == pytest.approx([(60 / 3.6) ** 2] * 500, rel=1e-4)


def test_the_printed_command_gives_the_same_run(fourcorner):
    vary = {
        "mismatch.mass": {"uniform": [0.9, 1.1]},
        "friction": "0.9:0.7",
        "scenario.duration": 0.2,
        "description": 'it\'s "$mine": 1',
        "control.reconfigure": False,
        "faults": [["motor_off:fl@0.05", "bias:imu@0"]],
    }
    case = cases_of(vary=vary, samples=2)[1][1]
    outcome = runner.run_case(runner.pack(case, Path()))
    fourcorner(*shlex.split(rerun_command(case.config))[1:], "--out", "again")
    again = json.loads(Path("again/metrics.json").read_text())["metrics"]
    assert again == {name: value if np.isfinite(value) else None for name, value in outcome["metrics"].items()}


def test_the_summary_finds_what_matters_and_keeps_users_text_as_text():
    vary = {"x.strong": {"uniform": [0, 1]}, "x.idle": {"uniform": [0, 1]}, "x.name": ["=1+1", "<script>b"]}
    sweep, cases = cases_of(vary=vary, samples=100, criteria={"pass_rate": {"min": 0.5}, "gap": {"min": 0}})
    gaps = np.array([0.8 - case.values["x.strong"] ** 3 for case in cases])
    outcomes = [
        {"verdict": "pass" if gap >= 0 else "fail", "reason": "", "metrics": {"gap": gap}, "margins": {"gap": gap}}
        for gap in gaps.tolist()
    ]
    runs = list(map(Finished, cases, outcomes))
    summary = summarise(sweep, runs)
    assert summary["pass_rate"] == np.mean(gaps >= 0) < 1
    assert [check["passed"] for check in summary["criteria"]] == [True, False]
    assert summary["worst_cases"][0]["case"] == np.argmin(gaps) + 1
    assert [group["pass_rate"] == 1 for group in summary["pass_rates"]["x.strong"]] == [True, True, True, False]
    idle = spearmanr([case.values["x.idle"] for case in cases], gaps).statistic
    assert summary["sensitivities"]["gap"] == pytest.approx({"x.strong": -1, "x.idle": idle, "x.name": 0})
    assert "<script>b" not in report.page(sweep, runs, summary).html()
    assert next(csv.DictReader(io.StringIO(report.cases_csv(sweep, runs))))["x.name"] == "'=1+1"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("vary: {speed: {unifrom: [1, 2]}}", "vary.speed.unifrom: unknown key. Did you mean 'uniform'?"),
        ("vary: {speed: {uniform: [2, 1]}}", "vary.speed: give the lower bound first"),
        ("vary: {speed: {uniform: [1, 2]}}", "samples: say how many"),
        ("vary: {speed: {follows: fiction}, friction: [1]}", "Did you mean 'friction'?"),
        ("vary: {speed: [fast]}", "vary.speed: should be a valid number"),
        ("vary: {body.mas: [1500]}", "Did you mean 'mass'?"),
        ("vary: {controller: [force, forse]}", "case 2: unknown controller 'forse'"),
        ("vary: {fault.kind: [motor_off]}", "vary.fault.where: a varied fault needs"),
        ("vary: {speed: {linspace: [1, 2, 999]}}\nsamples: 999", "the limit is 100,000"),
        ("criteria: {spin: {max: 0}}", "criteria.spin: unknown metric 'spin'. Did you mean 'spun'?"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(fourcorner, lines, message):
    Path("mine.yaml").write_text(f"run: {{scenario: step_steer}}\n{lines}\n")
    status, _, error = fourcorner("sweep", "mine.yaml", "--out", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert "mine.yaml" in error
    assert message in error
