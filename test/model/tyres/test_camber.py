import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_model.tyres.brush import BrushTyre
from vehicle_model.tyres.camber_formula import CamberFormula
from vehicle_model.tyres.magic_formula import camber_scales, tyre_forces
from vehicle_model.vehicle_file import load_vehicle

TYRE = load_vehicle("sedan").front.tyre
BRUSH = BrushTyre.of(TYRE)
LOAD = TYRE.nominal_load


def test_an_upright_rigid_brush_follows_the_textbook_cubic():
    """For parabolic pressure, F = μ Fz (1 - (1 - s)³) with s = stiffness × slip / (3 μ Fz)."""
    rigid = BrushTyre(TYRE, 0.06, 0.09, carcass_stiffness=1e12, sliding_loss=0.0)
    slips = np.linspace(0.0, 0.25, 11)

    def cubic(stiffness):
        return LOAD * (1 - (1 - np.minimum(stiffness * slips / (3 * LOAD), 1)) ** 3)

    assert rigid.forces(LOAD, slips, 0.0).x == pytest.approx(cubic(TYRE.slip_stiffness), abs=0.002 * LOAD)
    assert rigid.forces(LOAD, 0.0, slips).y == pytest.approx(cubic(TYRE.cornering_stiffness), abs=0.002 * LOAD)
    small = rigid.forces(LOAD, 0.0, 1e-4)
    assert -small.aligning_torque / small.y == pytest.approx(0.06 / 3, rel=0.01)
    assert small.sliding.shape == (50, 3)


def test_the_brush_has_the_camber_stiffness_of_the_file():
    assert BRUSH.forces(LOAD, 0.0, 0.0, 1e-3).y == pytest.approx(TYRE.camber_stiffness * LOAD * 1e-3, rel=0.01)


@given(st.floats(200, 9000), st.floats(-0.5, 0.5), st.floats(-0.5, 0.5), st.floats(-0.3, 0.3))
def test_the_brush_carries_its_load_and_mirrors(load, slip_ratio, lateral_slip, camber):
    both = BRUSH.forces(load, slip_ratio, [lateral_slip, -lateral_slip], [camber, -camber])
    assert both.line_load.sum(axis=-1) == pytest.approx(load)
    assert both.y[0] == pytest.approx(-both.y[1], abs=0.1)
    assert math.hypot(both.x[0], both.y[0]) <= (1 + TYRE.friction_load_sensitivity) * load


def test_the_brush_grips_best_with_more_camber_into_the_turn_at_more_load():
    camber = np.radians(np.arange(-10, 11))
    best = camber[BRUSH.forces([[2000], [4000], [6000]], 0.0, 0.25, camber).y.argmax(axis=1)]
    assert 0 < best[0] < best[1] < best[2]
    assert best == pytest.approx(CamberFormula(LOAD).best_camber(np.array([2000, 4000, 6000])), abs=0.03)
    assert BRUSH.forces(LOAD, 0.15, 0.0, camber).x.argmax() == 10


def test_the_formula_gives_its_printed_values():
    formula = CamberFormula(4000.0)
    assert formula.scale_x(4000, 0.0) == formula.scale_y(4000, 0.06, 0.2) == pytest.approx(1.05)
    assert formula.scale_x(8000, 0.1) == pytest.approx(1.0 - 0.2 * math.tanh(2) * 0.45)
    assert formula.lateral_force(4000, 0.1, 4200, 0.0, stiffness=16) == pytest.approx(0.0, abs=1e-3)
    expected = math.sin(math.atan(1.66)) * 4000 * 1.05
    assert formula.lateral_force(4000, 0.1, 0.0, 0.06, stiffness=16) == pytest.approx(expected)


def test_the_plant_tyre_gains_what_its_keys_say():
    camber = np.linspace(-0.2, 0.2, 401)
    along, across = camber_scales(TYRE, camber, LOAD)
    assert camber[across.argmax()] == pytest.approx(TYRE.best_camber)
    assert across.max() == pytest.approx(1 + TYRE.camber_grip_gain)
    assert along.max() == along[200] == pytest.approx(1.0)


@given(st.floats(0, 9000), st.floats(-1, 1), st.floats(-1, 1))
def test_an_upright_plant_tyre_ignores_the_camber_keys(load, slip_ratio, lateral_slip):
    plain = TYRE.model_copy(update={"camber_grip_gain": 0.0})
    assert tyre_forces(TYRE, load, slip_ratio, lateral_slip) == pytest.approx(
        tyre_forces(plain, load, slip_ratio, lateral_slip)
    )
