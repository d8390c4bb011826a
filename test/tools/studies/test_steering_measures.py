from functools import partial

import control
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from vehicle_control.motion.linkage.ideal import lq_tracker
from vehicle_model.steering.linkage import DIFFERENTIAL, body_yaw_inertia
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.evidence.reproduce import kuslits
from vehicle_tools.studies.steering.design_search.design_space import bounds, point_of, split, vehicle_at
from vehicle_tools.studies.steering.design_search.ranking import rank_variables
from vehicle_tools.studies.steering.design_search.response_surface import validated_penalty
from vehicle_tools.studies.steering.design_search.sampling import optimised_latin_hypercube
from vehicle_tools.studies.steering.design_search.search import Limits, pareto_front
from vehicle_tools.studies.steering.measures import FREQUENCIES, SPEEDS, Evaluator
from vehicle_tools.studies.steering.scipy_integrator import SolveIvp

MANUAL, TUNED = load_vehicle("passive_steer"), load_vehicle("passive_steer_tuned")


@pytest.fixture(scope="module")
def evaluator():
    return Evaluator(MANUAL)


def random_designs(count):
    low, high = bounds(MANUAL, {"arm_offset": (-0.05, 0.1)})
    return np.random.default_rng(0).uniform(low, high, (count, len(low)))


def test_the_published_results_come_out():
    assert [row.name for row in kuslits.rows() if not row.passed] == []


@pytest.mark.parametrize("point", [point_of(TUNED), *random_designs(4)])
def test_the_tracker_is_that_of_python_control_for_four_inputs(evaluator, point):
    design, weights = split(point)
    ours = lq_tracker(evaluator.model, SPEEDS, weights, design)
    a, b = evaluator.model.linearise(SPEEDS[4], design=design)
    feedback = control.lqr(a, b, np.diag(weights[:6]), np.diag(np.repeat(weights[6:], 2)), method="scipy")[0]
    assert DIFFERENTIAL @ ours.feedback[4] == pytest.approx(feedback, abs=1e-6 * np.abs(feedback).max())
    closed = control.ss(a - b @ feedback, b, np.eye(6)[2:4], 0)
    response = (closed * np.linalg.pinv(closed.dcgain()))(2j * np.pi * FREQUENCIES)
    assert ours.gains(FREQUENCIES)[4] == pytest.approx(np.abs(response[[0, 1], [0, 1]]), abs=1e-5)


def test_the_measures_agree_with_solve_ivp(evaluator):
    reference = Evaluator(MANUAL, integrator=partial(SolveIvp, tolerance=1e-6, method="LSODA"))
    for point in (point_of(MANUAL), point_of(TUNED), *random_designs(6)):
        assert evaluator.measures(*split(point)) == pytest.approx(reference.measures(*split(point)), rel=0.02)


def test_a_point_becomes_a_vehicle_with_the_same_measures(evaluator):
    point = random_designs(1)[0]
    vehicle = vehicle_at(MANUAL, point)
    assert point_of(vehicle) == pytest.approx(point)
    assert body_yaw_inertia(vehicle) == pytest.approx(2500)
    assert Evaluator(vehicle).measures() == pytest.approx(evaluator.measures(*split(point)), rel=1e-4)


def test_the_hypercube_stays_latin_and_spreads_out():
    points = optimised_latin_hypercube(60, 4, np.random.default_rng(0))
    assert (np.arange(60) == np.sort(np.floor(60 * points), axis=0).T).all()
    assert pdist(points).min() > 1.3 * max(pdist(qmc.LatinHypercube(4, seed=k).random(60)).min() for k in range(20))


def test_trees_and_surfaces_find_a_planted_function():
    points = np.random.default_rng(0).random((400, 6))
    values = 3 * points[:, 4] + 8 * (points[:, 1] - 0.5) ** 2
    significant = rank_variables(points, values, 15, 0).significant
    assert significant == [4, 1]
    assert validated_penalty(points, values, significant, 0)[1] > 0.99


def test_the_pareto_front_is_that_of_brute_force():
    measures = np.random.default_rng(0).random((200, 6)) * [1, 1, 10, 1.3, 1.3, 0.06]
    measures[::7] = np.nan
    feasible = [i for i, row in enumerate(measures) if max(row[3:5]) <= 1.2 and row[5] <= 0.05]
    costs = measures[:, :3] * [1, 1, -1]
    expected = {i for i in feasible if not any((costs[j] < costs[i]).all() for j in feasible)}
    assert set(pareto_front(measures, Limits(1.2, 0.05))) == expected
