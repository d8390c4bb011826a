import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.allocation import CornerLimits, allocator_names, build_solver
from vehicle_control.allocation.allocators import optimal
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.evidence.bench.allocator import ConicProblem, limit_excess, random_requests, total_force_matrix

SEDAN = load_vehicle("sedan")
SOLVERS = {name: build_solver(SEDAN, name) for name in allocator_names()}
REQUESTS = list(random_requests(SEDAN, 600, seed=1))
AIRBORNE = CornerLimits(0, 0, 0, 0, 0, 0, 0)
every_allocator = pytest.mark.parametrize("name", SOLVERS)


def free(peak, angle=0.0):
    return CornerLimits(angle, peak, peak, -math.inf, math.inf, -math.inf, math.inf)


def delivered(forces, limits):
    """By complex numbers, which the allocators' own matrices do not use."""
    total = moment = 0
    for corner, limit, x, y in zip(SEDAN.corners, limits, forces[::2], forces[1::2], strict=True):
        force = complex(x, y) * np.exp(1j * limit.angle)
        total, moment = total + force, moment + (complex(corner.x, -corner.y) * force).imag
    return np.array([total.real, total.imag, moment])


def utilisation(forces, limits):
    return np.hypot(forces[::2], forces[1::2]) / [limit.peak_x for limit in limits]


def gap_to_clarabel(demand, limits):
    difference = SOLVERS["optimal"].solve(demand, limits) - ConicProblem(SEDAN, demand, limits).exact_forces()
    return np.linalg.norm(total_force_matrix(SEDAN, limits) @ difference) / SEDAN.weight


def test_optimal_agrees_with_clarabel_within_its_iteration_bound():
    for request in REQUESTS:
        assert gap_to_clarabel(*request) < 1e-4
        assert SOLVERS["optimal"].iterations < optimal.MAX_ITERATIONS


round_limits = st.sampled_from(
    [
        AIRBORNE,
        CornerLimits(0, 4000, 4000, -4000, 4000, -4000, 4000),
        CornerLimits(0, 4000, 4000, -4000, 0, 0, 0),
        CornerLimits(0, 1000, 1000, 0, 0, -1000, 1000),
        CornerLimits(0, 4000, 4000, -100, 100, 2000, 2100),
        CornerLimits(0, 4000, 2000, 0, 0, 2000, 2000),
        CornerLimits(math.pi / 2, 5000, 5000, -4000, 4000, -3000, 3000),
    ]
)


@given(
    st.lists(st.sampled_from([0, 1000, -4000, 16000, -1e5]), min_size=3, max_size=3),
    st.lists(round_limits, min_size=4, max_size=4),
)
def test_optimal_agrees_with_clarabel_on_ties_and_edges(demand, limits):
    assert gap_to_clarabel(demand, limits) < 1e-3


@every_allocator
def test_forces_stay_inside_the_limits(name):
    odd = [([1e3, 1e3, 1e3], [AIRBORNE] * 4), ([0, 0, 0], [AIRBORNE] * 4), ([1e9, -1e9, 1e9], REQUESTS[0][1])]
    odd.append(([1e3, 0, 1e3], [free(3000), *[AIRBORNE] * 3]))
    for demand, limits in REQUESTS[:200] + odd:
        assert limit_excess(SOLVERS[name].solve(demand, limits), limits) < 1e-8


@every_allocator
@given(st.lists(st.floats(-1500, 1500), min_size=3, max_size=3))
def test_a_demand_within_reach_is_delivered(name, demand):
    limits = [free(4000, 0.3), free(2500, 0.2), free(3500, -0.1), free(2000, 0.0)]
    assert delivered(SOLVERS[name].solve(demand, limits), limits) == pytest.approx(demand, abs=0.2)


@pytest.mark.parametrize("name", ["optimal", "simple", "equal_utilisation"])
def test_full_braking_on_split_friction_gives_no_yaw_moment(name):
    limits = [free(4000), free(1200)] * 2
    force_x, force_y, moment = delivered(SOLVERS[name].solve([-SEDAN.weight, 0, 0], limits), limits)
    assert -10400 < force_x < -8000  # select-low gives 4800 N
    assert abs(force_y) < 50
    assert abs(moment) < 50  # braking each wheel fully gives over 4000 N m


def test_optimal_gives_up_fx_before_fy():
    limits = [free(4000)] * 4
    force_x, force_y, _ = delivered(SOLVERS["optimal"].solve([-14000, 14000, 0], limits), limits)
    assert force_y > -1.2 * force_x > 0


def test_optimal_loads_tyres_in_proportion_to_their_capacity():
    limits = [free(5000), free(5000), free(2000), free(2000)]
    assert utilisation(SOLVERS["optimal"].solve([-7000, 0, 0], limits), limits) == pytest.approx(0.5, rel=1e-3)


def test_equal_utilisation_is_equal_and_lowest():
    demand, limits = [-3000, 4000, 1500], [free(2000), free(5000), free(1500), free(4000)]
    uses = {name: utilisation(solver.solve(demand, limits), limits) for name, solver in SOLVERS.items()}
    assert np.ptp(uses["equal_utilisation"]) < 0.003
    assert min(uses, key=lambda name: uses[name].max()) == "equal_utilisation"


def test_load_weighted_shares_by_the_square_of_load():
    limits = [free(4000), free(4000), free(2000), free(2000)]
    assert SOLVERS["load_weighted"].solve([1000, 0, 0], limits)[::2] == pytest.approx([400, 400, 100, 100])


def test_optimal_gives_the_same_bits_in_a_process_without_a_compiler(monkeypatch):
    monkeypatch.setenv("FOURCORNER_COMPILE", "0")
    program = (
        "import sys; from math import inf; from vehicle_control.allocation import *;"
        "from vehicle_model.vehicle_file import load_vehicle; solver = build_solver(load_vehicle('sedan'));"
        "print([solver.solve(*request) for request in eval(sys.stdin.read())])"
    )
    printed = subprocess.run([sys.executable, "-c", program], input=repr(REQUESTS[:50]), text=True, capture_output=True)
    assert printed.stdout.strip() == repr([SOLVERS["optimal"].solve(*request) for request in REQUESTS[:50]])


@pytest.mark.parametrize("name", sorted(set(SOLVERS) - {"optimal"}))
def test_unsteered_wheels_are_refused(name):
    with pytest.raises(InputError, match="wheel rl lacks a steering actuator"):
        build_solver(load_vehicle("sedan", {"rear.steering.arrangement": "fixed"}), name)
