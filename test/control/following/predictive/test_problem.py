"""The predictive model against closed forms and an adaptive integrator, and its solver against another."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vehicle_control.following.predictive.problem import model, solver
from vehicle_control.following.predictive.problem.chassis import ChassisReader, Units
from vehicle_control.following.predictive.problem.model import Input, State
from vehicle_control.following.predictive.problem.transcription import program
from vehicle_control.reference.envelope import Envelope
from vehicle_control.signals import Fault
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_tools.evidence.bench.predictive import cost_gap, ipopt, posed_problems

NO_INPUT = Input(0.0, 0.0, 0.0, 0.0, [0.0, 0.0], 0.0)
SHORT = {"scenario.duration": 3.0, "scenario.criteria.completed": None}


def chassis_of(name, faults=(0, 0, 0, 0)):
    loop = ClosedLoop(prepare(RunConfig(scenario="step_steer", vehicle=name)))
    vehicle, state = loop.setup.vehicle, next(r.output.state for r in loop.cycles() if r.output.frame)
    state.faults = list(faults)
    envelope = Envelope(vehicle)
    envelope.update(state)
    return vehicle, ChassisReader(vehicle).read(state, envelope, (0.0, 0.0))._replace(slope=[0.0, 0.0])


@pytest.mark.parametrize(("name", "faults"), [("suv", [0] * 4), ("sedan", [0, 0, *[Fault.STEER_STUCK] * 2])])
def test_with_a_held_rear_axle_a_gentle_bend_is_that_of_the_single_track_model(name, faults):
    vehicle, chassis = chassis_of(name, faults)
    chassis = chassis._replace(wheels=[wheel._replace(angle=0.0) for wheel in chassis.wheels])
    speed, ay, units, track = 20.0, 0.5, Units.of(vehicle), SingleTrack.of(vehicle)
    sideslip = vehicle.body.cog_to_rear * ay / speed**2 - track.compliances[1] * ay
    state = State(*np.array([0, 0, 0, speed, sideslip, ay / speed, 0, 0, 0, ay, 0]) / units.state)
    front, rear = model.axles(chassis, state, NO_INPUT)
    assert float(rear.available) == 0
    assert abs(float(rear.force)) < 0.03 * float(front.force)  # its slip angle gives all that the bend takes
    assert float(front.angle) == pytest.approx(vehicle.wheelbase * ay / speed**2 + track.understeer * ay, rel=0.03)


def test_a_step_agrees_with_an_adaptive_integrator():
    chassis = chassis_of("sedan")[1]._replace(sideslip_error=0.01, yaw_rate_error=-0.02)
    start, given = [1, 2, 0.3, 3, 0.05, 0.2, -0.3, 0.1, -0.5, 0.3, 0.5], NO_INPUT._replace(jerk=1.0, yaw_jerk=2.0)
    frequency, damping = chassis.roll[:2]

    def rates(_, values):
        s = State(*values)
        course, pull = s.yaw + s.sideslip + 0.01, s.speed * (s.yaw_rate + s.sideslip_rate) - s.sway
        swaying = [s.sway_rate, frequency**2 * pull - 2 * damping * frequency * s.sway_rate]
        return [s.speed * np.cos(course), s.speed * np.sin(course), s.yaw_rate - 0.02, *s[6:9], *given[:3], *swaying]

    exact = solve_ivp(rates, (0, 0.19), start, rtol=1e-10).y[:, -1]
    ours = np.array(model.advance(chassis, State(*start), given, 0.19), dtype=float)
    assert ours[:9] == pytest.approx(exact[:9], abs=1e-5)
    assert ours[9] == pytest.approx(exact[9], abs=0.02)


@pytest.fixture(scope="module")
def problems():
    config = RunConfig(scenario="obstacle_avoidance", follower="predictive", speed=19.0, settings=SHORT)
    return posed_problems(config)[1][5::13]


def test_the_assembled_derivatives_are_those_of_the_whole_problem(problems):
    (nlp, gradient, jacobian, hessian), (x, p, _, _) = program(), problems[-1]
    random = np.random.default_rng(0)
    direction, weights = random.normal(size=len(x)), random.normal(size=nlp["g"].numel())
    slope = ca.gradient(0.7 * nlp["f"] + ca.dot(weights, nlp["g"]), nlp["x"])
    along = [ca.jtimes(each, nlp["x"], ca.DM(direction)) for each in (nlp["f"], nlp["g"], slope)]
    whole = ca.Function("whole", [nlp["x"], nlp["p"]], [*along, nlp["g"], slope])(x, p)
    (rows, matrix), (first, second) = jacobian(x, p), hessian(x, p, 0.7, weights)
    ours = [gradient(x, p).T @ direction, matrix @ direction, second @ direction, rows, first]
    for one, other in zip(ours, whole, strict=True):
        np.testing.assert_allclose(one.full(), other.full(), rtol=1e-7, atol=1e-6)


def test_compiled_interpreted_and_ipopt_find_the_same_answers(problems):
    compiled, interpreted, other = solver.compiled_solver(), solver.InterpretedSolver(solver.fatrop()), ipopt(False)
    answers = [compiled(problem) for problem in problems]
    for problem, answer in reversed(list(zip(problems, answers, strict=True))):
        np.testing.assert_array_equal(compiled(problem), answer)  # whatever it solved before
        np.testing.assert_allclose(interpreted(problem), answer, atol=1e-6)
        assert abs(cost_gap(problem, answer, other(problem))) < 0.01


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_problem_with_an_absurd_number_fails_at_once(problems, value):
    parameters = problems[0].parameters.copy()
    parameters[3] = value
    assert solver.compiled_solver()(problems[0]._replace(parameters=parameters)) is None
