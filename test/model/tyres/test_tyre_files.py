import dataclasses
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.utils import tire_model as commonroad

from vehicle_model.errors import InputError
from vehicle_model.parameters.tyre.file import TyreFile
from vehicle_model.tyres.magic_formula import tyre_forces
from vehicle_model.tyres.tir.equations import forces, lateral, longitudinal
from vehicle_model.tyres.tir.reader import read_tyre_file
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.environment.mismatch import mismatched
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle

# An invented tyre, with ply steer and conicity.
SAMPLE = """[UNITS]
LENGTH = 'meter'
FORCE  = 'newton'
MASS   = 'kg'
[MODEL]
FITTYP   = 61   $ Magic Formula 6.1
TYRESIDE = 'LEFT'
! a comment = with an equals sign
[DIMENSION]
UNLOADED_RADIUS = 0.33
[SHAPE]
{radial width}
 1.0 0.0
[VERTICAL]
FNOMIN = 4500
VERTICAL_STIFFNESS = 2.4e+005
LATERAL_STIFFNESS = 150000
INFLPRES = 220000
NOMPRES = 220000
FZMAX = 10000
[COEFFICIENTS]
""" + "".join(
    f"{entry.replace('=', ' = ')}\n"
    for entry in """PCX1=1.6 PDX1=1.15 PDX2=-0.1 PEX1=0.3 PKX1=21 RBX1=12 RBX2=10 RCX1=1 PCY1=1.35 PDY1=1.05 PDY2=-0.15
    PEY1=-0.5 PKY1=-20 PKY2=1.8 PKY6=-0.9 PPY1=0.5 PHY1=0.003 PVY1=0.02 PVY3=-0.3 RBY1=9 RBY2=8 RCY1=1.05
    QBZ1=11 QCZ1=1.2 QDZ1=0.1 QEZ1=-1.5""".split()  # noqa: SIM905
)


@pytest.fixture
def sample(tmp_path):
    (tmp_path / "sample.tir").write_text(SAMPLE)
    return tmp_path / "sample.tir"


def slope(tyre, load=None, side=1.0):
    left, right = (tyre_forces(tyre, load or tyre.nominal_load, 0.0, slip, side=side).y for slip in (0.006, -0.006))
    return (left - right) / 0.012


@pytest.fixture(scope="module")
def commonroad_tyre():
    """CommonRoad's coefficients, as its own object and as a file. Its stiffness is that of any nominal load.

    It adds the longitudinal offset inside the sine, and shifts the lateral curve by the sign of the camber. So the
    comparison leaves that offset out, and keeps to positive camber.
    """
    theirs = dataclasses.replace(parameters_vehicle2().tire, p_vx1=0.0)
    values = {name.replace("_", ""): value for name, value in dataclasses.asdict(theirs).items()}
    return theirs, TyreFile(version="5.2", fnomin=4000, unloaded_radius=0.3, pky2=1, **values)


@given(
    load=st.floats(1000, 9000), kappa=st.floats(-0.3, 0.3), alpha=st.floats(-0.15, 0.15), gamma=st.floats(1e-4, 0.02)
)
def test_forces_agree_with_commonroad(commonroad_tyre, load, kappa, alpha, gamma):
    theirs, file = commonroad_tyre
    pure_y, friction = commonroad.formula_lateral(alpha, gamma, load, theirs)
    pure_x = commonroad.formula_longitudinal(-kappa, gamma, load, theirs)
    force_x, force_y, _ = forces(file.model_copy(update={"fnomin": load}), load, kappa, alpha, gamma)
    combined_x = commonroad.formula_longitudinal_comb(kappa, alpha, pure_x, theirs)
    assert force_x == pytest.approx(combined_x if combined_x * pure_x > 0 else 0.0, abs=1e-6 * load)
    combined_y = commonroad.formula_lateral_comb(kappa, alpha, gamma, friction, load, pure_y, theirs)
    assert force_y == pytest.approx(combined_y, abs=1e-5 * load)  # it takes the camber for its sine


def test_version_6_1_has_its_camber_stiffness_pressure_law_and_trail(sample):
    file = read_tyre_file(sample).model_copy(update={"phy1": 0.0, "pvy1": 0.0})
    assert forces(file, 4500, 0.0, 0.0, 1e-4)[1] == pytest.approx(-0.9 * 4500 * 1e-4, rel=1e-4)
    _, force, torque = forces(file, 4500, 0.0, 1e-5)
    assert force / 1e-5 == pytest.approx(-20 * 4500 * math.sin(2 * math.atan(1 / 1.8)))
    assert -torque / force == pytest.approx(0.1 * 0.33)
    assert forces(file.model_copy(update={"inflpres": 264000}), 4500, 0.0, 1e-5)[1] == pytest.approx(1.1 * force)


ELLIPTIC = TyreFile(
    **{"version": "5.2", "friction_ellipse": True, "fnomin": 4000, "unloaded_radius": 0.3},
    **{"pcx1": 1.6, "pdx1": 1.2, "pkx1": 20, "pcy1": 1.3, "pdy1": -0.9, "pky1": -20, "pky2": 2},
)


@given(load=st.floats(0, 20000), kappa=st.floats(-1, 3), alpha=st.floats(-5, 5))
def test_without_combined_slip_terms_forces_stay_in_the_ellipse(load, kappa, alpha):
    force_x, force_y, torque = forces(ELLIPTIC, load, kappa, alpha)
    assert math.hypot(force_x / 1.2, force_y / 0.9) <= load * (1 + 1e-9) and math.isfinite(torque)
    assert force_x * kappa >= 0 >= force_y * alpha
    assert forces(ELLIPTIC, 4000, kappa, 0.0)[0] == pytest.approx(longitudinal(ELLIPTIC, 4000, kappa).force)
    assert forces(ELLIPTIC, 4000, 0.0, alpha)[1] == pytest.approx(lateral(ELLIPTIC, 4000, alpha).force)


@pytest.mark.parametrize(
    ("name", "preset"),
    [("mf_185_80R14", "sedan"), ("Sedan_Pac02Tire", "sedan"), ("335_65R22_5_G275MSA_60psi", "truck")],
)
def test_every_public_file_opens_and_the_controllers_curves_follow_it(public_data, name, preset):
    tyre = load_vehicle(preset, {"axles.tyre.file": str(public_data / "tyres" / f"{name}.tir")}).front.tyre
    similar = tyre.model_copy(update={"file": None})
    nominal = tyre.nominal_load
    for slip in np.linspace(0.01, 0.2, 8):
        both_ways = (tyre_forces(tyre, nominal, slip, 0.0).x - tyre_forces(tyre, nominal, -slip, 0.0).x) / 2
        assert tyre_forces(similar, nominal, slip, 0.0).x == pytest.approx(both_ways, abs=0.01 * nominal)
        for load in (0.6 * nominal, nominal, 1.4 * nominal):
            axle = sum(tyre_forces(tyre, load, 0.0, slip, side=side).y for side in (1, -1)) / 2
            assert tyre_forces(similar, load, 0.0, slip).y == pytest.approx(axle, abs=0.01 * load)


def test_signs_mirroring_and_road_friction(sample):
    tyre = load_vehicle("sedan", {"axles.tyre.file": str(sample)}).front.tyre
    left = tyre_forces(tyre, 4000, 0.02, 0.03, camber=0.02)
    assert left.x > 0 and left.y > tyre_forces(tyre, 4000, 0.02, 0.03).y > 0 > left.aligning_torque
    right = tyre_forces(tyre, 4000, 0.02, -0.03, camber=-0.02, side=-1)
    assert right == pytest.approx((left.x, -left.y, -left.aligning_torque))
    assert tyre_forces(tyre, 0.0, 0.1, 0.1) == (0, 0, 0)
    on_snow = max(tyre_forces(tyre, 4500, slip, 0.0, 0.3).x for slip in np.linspace(0, 0.2, 200))
    assert on_snow == pytest.approx(0.3 * 1.15 * 4500, rel=1e-3)


def test_the_plant_uses_the_file_and_runs_straight_on_its_mirrored_tyres(sample):
    vehicle = load_vehicle("sedan", {"axles.tyre.file": str(sample)})
    plant = build_plant("builtin", vehicle, 20.0)
    for _ in range(50):
        plant.advance(np.zeros((steps_per_cycle(vehicle), 20)), Conditions())
    pull = forces(vehicle.front.tyre.file, plant.truth.wheel_load[0], plant.truth.slip_ratio[0], 0.0)[1]
    assert abs(pull) > 100 and plant.truth.force_y[:2] == pytest.approx([pull, -pull], rel=1e-3)
    assert plant.truth.yaw_rate == pytest.approx(0, abs=1e-9)


def test_a_file_replaces_the_bases_values_and_keys_beside_it_scale_it(sample):
    path = sample.with_name("car.yaml")
    path.write_text("base: sedan\naxles: {tyre: {file: sample.tir}}\nrear: {tyre: {cornering_stiffness: 90000}}\n")
    vehicle = load_vehicle(path)
    front, load = vehicle.front.tyre, vehicle.corners[0].static_load
    assert front.nominal_load == pytest.approx(load) and front.inertia == 1.8
    assert front.cornering_stiffness == pytest.approx(20 * 4500 * math.sin(2 * math.atan(load / 4500 / 1.8)))
    assert front.relaxation_y == pytest.approx(front.cornering_stiffness / 150000) and front.relaxation_x == 0.2
    assert slope(vehicle.rear.tyre) == pytest.approx(90000, rel=0.02)
    softer = mismatched(vehicle, {"tyre_stiffness": 0.8}).front.tyre
    assert slope(softer) == pytest.approx(0.8 * slope(front), rel=0.005)
    assert changed(vehicle, {"axles.tyre.file.lmuy": 0.5}).front.tyre.friction_y == pytest.approx(front.friction_y / 2)
    assert changed(vehicle, {"axles.tyre.file": None}).front.tyre == front.model_copy(update={"file": None})
    inflated = load_vehicle("sedan", {"axles.tyre.file": {"path": str(sample), "INFLPRES": 264000}}).front.tyre
    assert inflated.cornering_stiffness == pytest.approx(1.1 * front.cornering_stiffness)


def test_a_runs_vehicle_file_loads_from_anywhere_without_the_tyre_file(fourcorner, tmp_path):
    (tmp_path / "garage" / "tyres").mkdir(parents=True)
    Path("garage/tyres/sample.tir").write_text(SAMPLE)
    Path("garage/car.yaml").write_text("base: sedan\naxles: {tyre: {file: tyres/sample.tir}}\n")
    vehicle = load_vehicle("garage/car.yaml")
    assert fourcorner("run", "double_lane_change", "--vehicle", "garage/car.yaml", "--out", "run")[0] == 0
    shutil.rmtree("garage")
    assert load_vehicle("run/vehicle.yaml") == vehicle


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.replace("\n", "\r\n").encode("utf-16"),
        SAMPLE.lower().replace(" = ", "\t=").encode(),
        SAMPLE.replace("comment", "Prüfstand, 20 °C").encode("cp1252"),
        SAMPLE.replace("= 0.33", "= 0,33").replace("2.4e+005", "2.4D5").encode(),
        SAMPLE.replace("'meter'", "'mm'")
        .replace("0.33", "330")
        .replace("2.4e+005", "240")
        .replace("150000", "150")
        .encode(),
    ],
)
def test_ordinary_forms_read_the_same(sample, data):
    expected = read_tyre_file(sample).model_dump()
    sample.write_bytes(data)
    assert read_tyre_file(sample).model_dump() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PKY2 = 1.8\n", "", "sample.tir: PKY2: this key is required"),
        ("PDY1 = 1.05", "PDY1 = high", "line 31: PDY1: should be a number, not 'high'"),
        ("PDY1 = 1.05", "PDY1 = nan", "PDY1: should be a number"),
        ("PDY2 = -0.15", "PDY2 -0.15", "expected 'PDY2 = number'"),
        ("PDY1 = 1.05", "PDY1 = 1.05\nPDY1 = 0.9", "line 32: PDY1: line 31 gives it another value"),
        ("FNOMIN = 4500", "FNOMIN = 4,500", "is ambiguous"),
        ("FNOMIN = 4500", "FNOMIN = -4500", "FNOMIN: should be greater than 0"),
        ("= 61", "= 2", "FITTYP is 2: expected"),
        ("'meter'", "'cubit'", "LENGTH: unknown unit 'cubit'"),
        ("PKY1 = -20", "PKY1 = 20", "ISO-W"),
        ("FZMAX = 10000", "FZMAX = 1500", "the wheel carries 4120 N, above the file's FZMAX"),
        ("FZMAX = 10000", "LFZO = 0", "scaling factor of 0"),
        ("FZMAX = 10000", "LMUY = 0", "no grip"),
    ],
)
def test_a_bad_file_gets_a_message_that_names_the_cause(sample, old, new, message):
    sample.write_text(SAMPLE.replace(old, new))
    with pytest.raises(InputError) as refusal:
        load_vehicle("sedan", {"axles.tyre.file": str(sample)})
    assert "axles.tyre.file" in str(refusal.value) and message in str(refusal.value)


@pytest.mark.parametrize(
    ("value", "message"),
    [("absent.tir", "absent.tir: No such file"), (7, "should be the path"), ({"lmuy": 0.9}, "this key is required")],
)
def test_a_bad_key_gets_a_message(value, message):
    with pytest.raises(InputError, match=message):
        load_vehicle("sedan", {"front.tyre.file": value})
