import json
from pathlib import Path

import pytest

from vehicle_model.errors import InputError
from vehicle_model.files.tables import read_table
from vehicle_model.tyres.brush import BrushTyre
from vehicle_model.tyres.camber_formula import CamberFormula
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.studies.camber_fit import brush_surfaces, fit_formula, formula_surfaces
from vehicle_tools.studies.study_file import load_study


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def test_without_a_name_the_studies_are_listed(fourcorner):
    status, out, _ = fourcorner("optimize")
    assert status == 0 and "shortest_braking" in out


def test_a_study_file_compares_actuators_and_can_be_run_again(fourcorner):
    Path("stop.yaml").write_text(
        "study: shortest_braking\nsettings: {axles.brake.rate: 7500}\n"
        "options: {speed: 17, friction: 1, intervals: 24, compare: active_suspension}\n"
    )
    status, out, _ = fourcorner("optimize", "stop.yaml", "--out", "stop")
    passive, active = metrics("stop")["cases"]
    assert status == 0 and "+ active_suspension" in out
    assert -0.04 < active["change"] < -0.015
    assert read_table(Path("stop", passive["signals"]), ("x",))["x"][-1] == pytest.approx(
        passive["objective"], rel=0.01
    )
    assert "Spring mount" in Path("stop/report.html").read_text(encoding="utf-8")
    first, again = (load_study(name, None, [], None) for name in ("stop.yaml", "stop/study.yaml"))
    assert again.options == first.options and again.vehicle.front.brake.rate == 7500
    assert fourcorner("optimize", "stop.yaml", "--out", "stop")[0] == 2


def test_rear_steering_saves_energy(fourcorner):
    settings = ("--set", "compare=rear_steering", "--set", "intervals=24")
    assert fourcorner("optimize", "cornering_energy", *settings, "--out", "e")[0] == 0
    assert metrics("e")["cases"][1]["change"] < -0.01


def test_a_solve_that_does_not_converge_gives_no_figure(fourcorner):
    impossible = ("speed=45", "friction=0.3", "compare=[]", "intervals=10", "max_iterations=20")
    status, out, _ = fourcorner("optimize", "least_time", *(f"--set={each}" for each in impossible), "--out", "t")
    (case,) = metrics("t")["cases"]
    assert status == 1 and "did not converge" in out
    assert (case["converged"], case["objective"], case["figures"], case["signals"]) == (False, None, None, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("entry_sped", "Did you mean 'entry_speed'?"),
        ("missing.yaml", "no such study file"),
        ("entry_speed --set frictoin=1", "--set frictoin: unknown key. Did you mean 'friction'?"),
        ("entry_speed --set friction", "expected KEY=VALUE"),
        ("entry_speed --set friction=0", "--set friction"),
        ("entry_speed --set actuators=front_steering,breaks", "Did you mean 'brakes'?"),
        ("entry_speed --set actuators=brakes", "add front_steering"),
        ("entry_speed --set speed_rule=hold", "add drive"),
        ("entry_speed --set body.mass=-1", "body.mass"),
        ("entry_speed --vehicle truck --set compare=camber", "no actuator for 'camber'"),
        ("shortest_braking --set speed=0.5", "speed: give 3 to 50 m/s"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(fourcorner, arguments, message):
    status, _, error = fourcorner("optimize", *arguments.split())
    assert status == 2 and message in error
    assert not Path("runs").exists()


def test_the_camber_study_writes_a_vehicle_that_loads(fourcorner):
    assert fourcorner("optimize", "camber_tyre", "--out", "c")[0] == 0
    front = metrics("c")["front"]
    assert front["formula_rms_error"] < 0.02 and front["vehicle_file_rms_error"] < 0.04
    assert load_vehicle("c/fitted.yaml").front.tyre.best_camber == pytest.approx(front["best_camber"], abs=1e-5)


def test_the_fit_recovers_a_formula_from_its_own_surfaces():
    grid = brush_surfaces(BrushTyre.of(load_vehicle("sedan").front.tyre), 0.15)[:2]
    known = CamberFormula(4000.0, 0.9, 0.08, 1.2, 30.0, 0.2, 0.02, 1e-5)
    assert fit_formula(formula_surfaces(known, *grid), 4000.0) == pytest.approx(known, rel=1e-4)


def test_a_study_counts_the_payload_into_the_body_and_refuses_one_off_centre():
    study = load_study("entry_speed", "sedan", ["payload.mass=400"], None)
    assert study.vehicle.body.mass == load_vehicle("sedan").body.mass + 400
    with pytest.raises(InputError, match="off the centre"):
        load_study("entry_speed", "sedan", ["payload.mass=400", "payload.x=0.3"], None)
