import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from vehicle_control.motion.force.law import ForceLaw
from vehicle_model.resources import preset_names
from vehicle_model.vehicle_file import changed, load_vehicle, vehicle_from_dict, vehicle_to_yaml
from vehicle_sim.expectations.targets import twist_targets
from vehicle_tools.proving.proof import VEHICLE_FILE, Options, plan, run_trials
from vehicle_tools.proving.requirements import laden_abilities
from vehicle_tools.proving.trials import healthy_trials

ROBOT = """
name: <b>robot</b>
body: {mass: 40, cog_to_front: 0.25, cog_to_rear: 0.25, top_speed: 1.5}
axles: {track: 0.45, steer: {range: 1.6, rate: 8}}
sensors: {imu: {rate: 50}, joints: {rate: 50}}
"""


def test_a_sound_vehicle_passes_and_each_trial_repeats_from_its_command(fourcorner):
    Path("robot.yaml").write_text(ROBOT)
    status, out, _ = fourcorner("prove", "robot.yaml", "--seed", "5", "--out", "out")
    proof = json.loads(Path("out/proof.json").read_text())
    assert (status, proof["failures"]) == (0, []), out
    trials = {trial["name"]: trial for trial in proof["trials"]}
    assert trials["cornering_limit"]["passed"] is None and "does not apply" in out
    assert all(trials[name]["passed"] for name in ("sideways", "hill", "full_braking", "motor_runaway", "dropout"))
    assert "<b>robot" not in Path("out/report.html").read_text()

    assert fourcorner(*shlex.split(trials["steer_stuck"]["command"])[1:], "--out", "again")[0] == 0
    assert json.loads(Path("again/metrics.json").read_text())["criteria"] == trials["steer_stuck"]["criteria"]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("axles.motor.max_torque=5", "motor.max_torque"),
        ("body.cog_height=6", "body.cog_height"),
        ("axles.steer.range=0.01", "steer.range"),
        ("axles.steer.rate=0.01", "steer.rate"),
        ("axles.steer.dead_time=1.5", "dead_time"),
        ("sensors.imu.rate=4", "sensors.imu.rate"),
    ],
)
def test_a_vehicle_that_cannot_work_fails_with_the_key_to_change(fourcorner, setting, cause):
    status, out, _ = fourcorner("prove", "sedan", "--set", setting, "--out", "out")
    assert status == 1 and cause in out
    assert cause in Path("out/report.html").read_text()


@pytest.mark.parametrize(("reversed_field", "words"), [("force_x", "forward speed"), ("yaw_moment", "yaw rate")])
def test_a_controller_with_a_sign_reversed_fails_and_the_proof_says_how(monkeypatch, tmp_path, reversed_field, words):
    step = ForceLaw.step

    def wrong(*arguments):
        demand = step(*arguments)
        return replace(demand, **{reversed_field: -getattr(demand, reversed_field)})

    monkeypatch.setattr(ForceLaw, "step", wrong)
    vehicle = load_vehicle("sedan")
    (tmp_path / VEHICLE_FILE).write_text(vehicle_to_yaml(vehicle))
    (outcome,) = run_trials([t for t in plan(vehicle, Options()) if t.name == "top_speed"], tmp_path, Options())
    assert any(words in reason and "was owed" in reason for reason in outcome.reasons), outcome.reasons


@pytest.mark.parametrize("name", preset_names("vehicle"))
def test_ordinary_trials_ask_only_for_what_the_vehicle_owes_in_full(name):
    """An infeasible command is hardly judged, so a trial of such commands could not fail."""
    vehicle = load_vehicle(name)
    for trial in plan(vehicle, Options(every_fault=False)):
        if trial.scenario and trial.name in ("manoeuvring", "top_speed", "hill"):
            twists = {(row["vx"], row["vy"], row["yaw_rate"]) for row in trial.scenario["manoeuvre"]["rows"]}
            assert len(twists) >= 3
            for twist in twists:
                assert twist_targets(laden_abilities(vehicle), np.array([twist]), 0.04).feasible, (trial.name, twist)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either a vehicle or --fleet"),
        (["sedan", "--fleet", "2"], "either a vehicle or --fleet"),
        (["sedan", "--workers", "2"], "go with --fleet"),
        (["sedan", "--controller", "froce"], "force"),
        (["--fleet", "2", "--allocator", "optimol"], "optimal"),
    ],
)
def test_bad_arguments_are_named_and_nothing_is_written(fourcorner, arguments, cause):
    status, _, message = fourcorner("prove", *arguments, "--out", "out")
    assert status == 2 and cause in message
    assert not Path("out").exists()


FRONT_STEERED = {
    "body": {"mass": 1500, "cog_to_front": 1.4, "cog_to_rear": 1.3, "top_speed": 42},
    "axles": {"track": 1.55},
    "front": {"steering": {"arrangement": "rack"}, "steer": {"rate": 0.9, "lag": 0.05, "dead_time": 0.02}},
    "rear": {"steering": {"arrangement": "fixed"}},
    "drivetrain": {"front": "open", "rear": "open"},
}
SLOW_REAR_RACK = {"steering": {"arrangement": "rack"}, "steer": {"range": 0.08, "rate": 0.2, "lag": 0.05}}
LATE_STEERING = {"body": {"mass": 15, "cog_to_front": 0.3, "cog_to_rear": 0.3}, "axles": {"track": 0.35}}


@pytest.mark.parametrize(
    ("keys", "settings", "trial"),
    [
        (FRONT_STEERED, {}, "top_speed"),
        (FRONT_STEERED | {"rear": SLOW_REAR_RACK}, {"body.top_speed": 56}, "top_speed"),
        (LATE_STEERING, {"axles.steer.dead_time": 0.15, "axles.steer.rate": 5}, "manoeuvring"),
    ],
    ids=["a rack and no torque vectoring", "a slow rear rack", "late steering while it gains speed"],
)
def test_the_yaw_rate_does_not_overshoot(tmp_path, keys, settings, trial):
    vehicle = changed(vehicle_from_dict(keys), settings)
    (tmp_path / VEHICLE_FILE).write_text(vehicle_to_yaml(vehicle))
    trials = [each for each in healthy_trials(vehicle, 0) if each.name == trial]
    assert [outcome.reasons for outcome in run_trials(trials, tmp_path, Options())] == [[]]
