from math import inf, pi

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.margins import Matrices, plain
from vehicle_control.margins.analysis import frequency_response, margins
from vehicle_control.margins.diagram import Diagram, Signal
from vehicle_control.margins.plant import LateralPlant, SampledPlant
from vehicle_control.motion.force.loops import loops as force_loops
from vehicle_model.parameters.actuators import Actuator
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.vehicle_file import load_vehicle


def test_an_integrator_with_dead_time_has_its_closed_form_margins():
    found = margins(control.tf([4.0], [1, 0]), 0.1)
    assert found.gain == pytest.approx(20 * np.log10(pi / 2 / 0.4), abs=0.01)
    assert found.phase == pytest.approx(90 - np.degrees(0.4), abs=0.05)
    assert found.delay == pytest.approx(pi / 8 - 0.1, rel=1e-3)
    assert margins(control.tf([4.0], [1, 0]), 0.98 * pi / 8).stable
    assert not margins(control.tf([4.0], [1, 0]), 1.02 * pi / 8).stable


def test_an_unstable_plant_has_its_margin_towards_less_gain():
    assert margins(control.tf([2.0], [1, -1])).gain == pytest.approx(6.02, abs=0.01)
    assert not margins(control.tf([0.5], [1, -1])).stable


def test_a_loop_that_never_reaches_gain_one_takes_any_delay():
    found = margins(control.tf([0.5], [1, 1]))
    assert (found.stable, found.gain, found.phase, found.delay) == (True, inf, inf, inf)


@settings(max_examples=8)
@given(st.floats(0.3, 5), st.floats(0.02, 0.1), st.floats(0.01, 0.1), st.booleans())
def test_margins_agree_with_python_control(gain, first, second, sampled):
    loop = control.tf([gain], np.polymul([first, 1, 0], [second, 1]))
    loop = control.c2d(loop, 0.02) if sampled else loop
    frequencies = np.geomspace(0.05, 150, 800)
    factor, phase, _, crossover = control.margin(control.frd(loop, frequencies))
    found = margins(loop)
    assert (found.gain, found.phase) == pytest.approx((20 * np.log10(factor), phase), abs=0.05)
    assert found.delay == pytest.approx(np.radians(phase) / crossover, rel=2e-3)


def test_a_cut_leaves_the_other_loops_closed():
    diagram = Diagram(0.01)
    state = diagram.state()
    diagram.update(state, diagram.cut("inner", 0.5 * state + diagram.cut("outer", -0.2 * state)))
    z = np.exp(1j * 3.0 * 0.01)
    answers = {name: frequency_response(loop, np.array([3.0]))[0] for name, (loop, _) in diagram.loops().items()}
    assert answers == pytest.approx({"outer": 0.2 / (z - 0.5), "inner": -0.3 / z})


def test_a_dead_time_between_samples_is_exact():
    diagram = Diagram(0.01)
    plant = SampledPlant(diagram, np.zeros((0, 0)), [Actuator(lag=0.03, dead_time=0.027)], [np.zeros((2, 0))])
    plant.drive([diagram.cut("loop", -plant.positions[0])])
    t = np.arange(12) * 0.01
    response = control.step_response(diagram.loops()["loop"][0], t).outputs
    assert response == pytest.approx(1 - np.exp(-np.maximum(t - 0.027, 0) / 0.03), abs=1e-6)


def test_the_linearised_chassis_has_the_single_track_yaw_gain():
    sedan = load_vehicle("sedan", {"axles.tyre.pneumatic_trail": 0, "body.side_area": 0})
    diagram = Diagram(sedan.cycle)
    plant = LateralPlant(diagram, sedan, 20.0)
    plant.drive([diagram.cut("loop", -plant.yaw_rate), Signal(), Signal(), Signal()])
    assert diagram.loops()["loop"][0].dcgain() == pytest.approx(SingleTrack.of(sedan).yaw_gain(20.0), rel=0.01)


@pytest.mark.parametrize("dead_time", [0.0, 0.012])
def test_plain_loops_have_the_margins_of_their_systems(dead_time):
    sedan = load_vehicle("sedan")
    systems, matrices = (loops(sedan, 20.0, sedan) for loops in (force_loops, plain(force_loops)))
    assert systems.keys() == matrices.keys() == {"speed", "lateral speed", "yaw rate"}
    for name, (system, _) in systems.items():
        assert isinstance(system, control.StateSpace)
        assert isinstance(matrices[name][0], Matrices)
        assert margins(matrices[name][0], dead_time) == margins(system, dead_time)
