import math
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from vehicle_model.reduced.handling import braking_limit, cornering_limit
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle
from vehicle_tools.studies.optimal_control.collocation import grid_places, interpolation
from vehicle_tools.studies.optimal_control.inputs import choose_inputs
from vehicle_tools.studies.optimal_control.manoeuvres import Bend, Stop, build_manoeuvre
from vehicle_tools.studies.optimal_control.optimum import Optimum, find_optimum
from vehicle_tools.studies.optimal_control.program import Program
from vehicle_tools.studies.optimal_control.solve import Task, solve
from vehicle_tools.studies.optimal_control.verification import run_forward

SEDAN = load_vehicle("sedan")


@pytest.fixture(scope="module")
def lane_change():
    inputs = choose_inputs(SEDAN, ["front_steering", "brakes"])
    return find_optimum(Task(build_manoeuvre("consumers_union", SEDAN), "time", inputs), intervals=30)


def test_the_program_finds_the_hanging_chain_in_a_few_newton_steps():
    """Links of equal length hang with slopes in arithmetic progression. A wrong Hessian would converge slowly."""
    links = 12
    program = Program(np.repeat([2.0, 0.5], links + 1))
    x, y = np.arange(2 * links + 2).reshape(2, -1)
    program.fix([x[0], y[0], x[-1], y[-1]], [0.0, 0.0, 9.0, 0.0])
    steps = [program.pick(each[1:]) - program.pick(each[:-1]) for each in (x, y)]
    program.require(lambda dx, dy, length: ca.sqrt(dx**2 + dy**2) - length, steps, [1.0], low=0.0, high=0.0)
    program.minimise(lambda height: height, [program.pick(y)])
    along = np.linspace(0, 9, links + 1)
    found = program.solve(np.append(along, along * (along - 9) / 6), {"tol": 1e-10})
    assert found.converged and found.iterations <= 8
    assert np.diff(np.diff(found.values[y]) / np.diff(found.values[x]), 2) == pytest.approx(0.0, abs=1e-7)


def test_interpolation_is_exact_for_cubics():
    places = np.array([0.0, 0.3, 1.0, 2.71, 4.0])
    assert interpolation(4, places) @ grid_places(4) ** 3 == pytest.approx(places**3)


def test_an_input_for_each_wheel_replaces_the_shared_one():
    inputs = choose_inputs(SEDAN, ["front_steering", "individual_steering", "drive"])
    assert [each.name for each in inputs] == ["steer_fl", "steer_fr", "steer_rl", "steer_rr", "motor_all"]


def test_the_shortest_stop_is_the_closed_form_one():
    vehicle = load_vehicle("sedan", {"body.drag_area": 0, "axles.brake": {"rate": 1e6}})
    found = find_optimum(Task(Stop(vehicle), "distance", choose_inputs(vehicle, ["brakes"]), 0.5, 20.0), 20)
    assert found.objective == pytest.approx((20**2 - 1) / (2 * braking_limit(vehicle, 0.5)), rel=0.015)


def test_the_speed_in_a_long_bend_is_near_the_steady_limit():
    bend, inputs = Bend(SEDAN, 50.0, 3.66, math.pi / 2), choose_inputs(SEDAN, ["individual_steering", "drive"])
    solution = solve(Task(bend, "entry_speed", inputs, 0.3, speed_rule="hold"), 24)
    assert solution.converged
    assert solution.objective == pytest.approx(math.sqrt(50 * cornering_limit(SEDAN, 0.3)), rel=0.03)


def test_the_forward_run_confirms_a_lane_change_that_grazes_the_cones(lane_change):
    assert lane_change.verdict == "confirmed"
    assert lane_change.run.error < 0.002
    assert 0 <= lane_change.run.clearance < 0.03


def test_the_simulator_drives_the_same_path_on_the_same_commands(lane_change):
    """With no lags, and a kingpin through the contact patch, the plant is the optimiser's model."""
    quick = {"lag": 0, "dead_time": 0}
    settings = {"axles.steer": quick, "axles.brake": quick, "axles.steering": {"caster_trail": 0, "scrub_radius": 0}}
    solution, vehicle = lane_change.solution, load_vehicle("sedan", settings)
    plant, steps = build_plant("builtin", vehicle, solution.figures["entry_speed"]), steps_per_cycle(vehicle)
    times = np.arange(0, solution.node_times[-1], vehicle.cycle)
    for t in times[:-1]:
        plant.advance(solution.commands_at(t + (np.arange(steps) + 1.5) * vehicle.cycle / steps), Conditions())
    planned = [np.interp(times[-1], solution.point_times, solution.states[:, i]) for i in (0, 1)]
    assert [plant.truth.x, plant.truth.y] == pytest.approx(planned, abs=0.05)


@pytest.mark.parametrize(
    ("factor", "breach"), [(0.9, "inside the lane"), (1.5, "rate of steer_front"), (4.0, "range of steer_front")]
)
def test_the_forward_run_refuses_spoilt_commands(lane_change, factor, breach):
    spoilt = replace(lane_change.solution, commands=factor * lane_change.solution.commands)
    judged = Optimum(spoilt, run_forward(spoilt))
    assert breach in judged.verdict
    assert math.isnan(judged.objective)


def test_coasting_and_a_sideslip_limit_are_kept():
    inputs = choose_inputs(SEDAN, ["front_steering", "rear_steering", "torque_vectoring"])
    task = Task(build_manoeuvre("j_turn", SEDAN), "time", inputs, 1.0, 14.0, "coast", math.radians(1))
    run = find_optimum(task, 20).run
    assert run.confirmed
    assert np.abs(run.commands[:, 4:8].sum(axis=1)).max() < 0.1 < np.abs(run.commands[:, 4:8]).max()
    assert 0.8 < np.degrees(np.abs(run.states[:, 4] / run.states[:, 3]).max()) <= 1
