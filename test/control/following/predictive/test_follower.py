"""The predictive follower in the whole stack, on plants with flaws."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.predictive.line import MARGIN, least_curvature
from vehicle_control.following.stage import FollowerStage
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.run_config import RunConfig, prepare

SHORT = {"scenario.duration": 4.5, "scenario.criteria.completed": None}


def config(scenario="double_lane_change", **options):
    return RunConfig(**{"scenario": scenario, "follower": "predictive", "flaws": "everyday", "seed": 21, **options})


def lane_change(spoil):
    """`spoil(count, answer)` gives what the solver answers instead."""
    loop = ClosedLoop(prepare(config(settings=SHORT)))
    follower = loop.stack.follower.follower
    own = follower.solver
    follower.solver = lambda problem: spoil(follower.solves, own(problem))
    return loop, follower


def jerk(run):
    return np.abs(np.diff(run.signals["ay"][100:], 1)).max() / 0.01


@pytest.fixture(scope="module")
def undisturbed():
    return lane_change(lambda _, answer: answer)[0].run()


def test_it_keeps_to_the_cones_near_the_limit():
    run = simulate(config("obstacle_avoidance", speed=19.0))
    assert run.passed
    assert run.metrics["ay_max"] > 8.0
    assert not run.signals["follower_fallback"].any()


@pytest.mark.parametrize("fault", ["steer_stuck:front@2.5", "steer_stuck:rear@3.6"])
def test_it_stays_on_the_path_when_an_axle_locks(fault):
    run = simulate(config(speed=16.67, faults=[fault]))
    assert run.metrics["completed"]
    assert run.metrics["path_error_max"] < 0.35


@pytest.mark.parametrize("vehicle", ["suv", "scale_car"])
def test_the_same_solver_drives_other_vehicles(vehicle):
    run = simulate(config(vehicle=vehicle))
    assert run.passed
    assert run.signals["follower_fallback"].mean() < 0.01


def test_geometric_stands_in_for_failed_solves_without_a_jolt(undisturbed):
    loop, follower = lane_change(lambda count, answer: None if 40 <= count < 55 else answer)
    run = loop.run()
    assert follower.misses == 15
    assert run.signals["follower_fallback"].sum() == 15 * 5
    assert not run.signals["follower_fallback"][-1]
    assert jerk(run) < 1.5 * jerk(undisturbed)
    assert run.metrics["path_error_max"] < 0.15


def test_a_solve_that_hangs_delays_no_cycle(undisturbed):
    release = threading.Event()
    loop, follower = lane_change(lambda count, answer: answer if count < 45 or release.wait(60) else None)
    with ThreadPoolExecutor(1) as background:
        follower.work_beside(background)
        started = time.monotonic()
        run = loop.run(lambda _: follower.solves < 44 and background.submit(int).result())  # those are in time
        release.set()
    assert time.monotonic() - started < 60
    assert run.signals["follower_fallback"][260:].all()
    assert run.signals["y"][:210] == pytest.approx(undisturbed.signals["y"][:210], abs=0)
    assert jerk(run) < 1.5 * jerk(undisturbed)
    assert run.metrics["path_error_max"] < 0.15


def test_without_a_compiler_it_runs_in_one_process_and_says_why_not_by_the_clock(monkeypatch):
    monkeypatch.setenv("FOURCORNER_COMPILE", "0")
    run = simulate(config(settings=SHORT | {"scenario.duration": 0.5}))
    assert len(run.predictions) > 5
    assert not run.signals["follower_fallback"].any()
    with ThreadPoolExecutor(1) as background, pytest.raises(InputError, match="needs a C compiler"):
        FollowerStage(load_vehicle("sedan"), "predictive", background=background)


def corner(**keys):
    """A right angle of 20 m radius between two straights, 10 m wide."""
    arc, straight = np.linspace(0, np.pi / 2, 17), np.arange(2.0, 61.0, 2.0)
    points = np.r_[-straight[::-1], 20j - 20j * np.exp(1j * arc), 20 + 20j + 1j * straight]
    widths = {name: [5.0] * len(points) for name in ("width_left", "width_right")}
    return Trajectory(x=points.real.tolist(), y=points.imag.tolist(), **widths, **keys)


def test_the_line_through_a_corner_bends_no_more_than_the_widest_arc_that_fits():
    vehicle = load_vehicle("sedan")
    (given,) = Route(corner(), vehicle).legs
    line = least_curvature(vehicle, given)
    room = 5.0 - (0.5 + MARGIN) * vehicle.body.width
    widest = 20 - room + 2 * room / (1 - 0.5**0.5)
    lead_in = 12 * room**2 / (60 + 20 + room - widest) ** 3  # of a cubic from the middle to the outside
    assert np.sum(line.column("curvature") ** 2) * line.step < np.pi / 2 / widest + 2 * lead_in
    points = line.samples[::10, :2]
    assert max(abs(given.locate(x, y, x + y + 60).offset) for x, y in points) == pytest.approx(room, abs=0.05)
    assert line.samples[[0, -1], :2] == pytest.approx(given.samples[[0, -1], :2], abs=0.01)
    assert least_curvature(vehicle, given, top_speed=5.0) is given  # no bend limits that speed


def test_it_cuts_a_corner_inside_its_corridor_and_stops_at_the_goal(tmp_path):
    path = corner()
    rows = "".join(f"{x},{y},5,5\n" for x, y in zip(path.x, path.y, strict=True))
    (tmp_path / "corner.csv").write_text("x,y,width_left,width_right\n" + rows)
    run = simulate(config("follow", path=str(tmp_path / "corner.csv")))
    assert run.passed
    assert 0 < run.metrics["corridor_margin"] < 0.5
    assert run.metrics["goal_error"] < 0.1
    in_the_bend = np.abs(run.signals["yaw"] - np.pi / 4) < 0.3
    assert run.signals["vx"][in_the_bend].min() > 1.1 * (9.81 * 20) ** 0.5  # more than the middle allows
