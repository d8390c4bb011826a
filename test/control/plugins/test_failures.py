"""What follows when a user's stage fails while driving."""

from dataclasses import replace
from math import hypot

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_stages import failing

from vehicle_control import ControlStack, CornerTarget, MotionDemand, TwistCommand, UserCodeError
from vehicle_control.choices import KINDS
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.plugins.guard import Unusable, like
from vehicle_sim import Simulator, simulate

POSE = {"sensors.pose": {}}


def failure_of(stage, path):
    with pytest.raises(UserCodeError) as error:
        simulate("double_lane_change", settings=POSE, **{stage: path})
    return str(error.value)


@pytest.mark.parametrize("stage", KINDS)
def test_an_error_shows_the_users_line_and_no_other(tmp_path, stage):
    path = failing(tmp_path, stage, "good = np.linalg.inv(np.zeros((2, 2)))")
    headline, place, line = failure_of(stage, path).splitlines()
    assert headline == f"the {stage} {path} failed: LinAlgError: Singular matrix"
    assert f'"{path}", line 10' in place and "np.linalg.inv" in line


@pytest.mark.parametrize(
    ("stage", "line", "cause"),
    [
        ("controller", "return None", "the result is None, not a MotionDemand"),
        ("controller", "return (1.0, 2.0, 3.0)", "tuple, not a MotionDemand"),
        ("controller", "good.force_y = float('nan')", "force_y is nan"),
        ("controller", "good.targets = good.targets[:3]", "targets has 3 entries, not 4"),
        ("controller", "good.targets[2].steer = 'left'", "targets[2].steer is str"),
        ("controller", "good.targets[1].mode = 7", "no CornerMode"),
        ("allocator", "return np.zeros((4, 2))", "has 4 entries, not 8"),
        ("follower", "return good.twist", "not a Guidance"),
        ("follower", "return good._replace(prediction=[1, 2])", "prediction is not an array"),
        ("estimator", "return type(good)(vx=20.0)", "no mass"),
        ("estimator", "return replace(good, vy=float('inf'))", "vy is inf"),
    ],
)
def test_an_unusable_result_is_named(tmp_path, stage, line, cause):
    message = failure_of(stage, failing(tmp_path, stage, line))
    assert cause in message and "line 7" in message


@pytest.mark.parametrize("stage", KINDS)
def test_a_stack_of_ones_own_stops_the_vehicle(tmp_path, stage, caplog):
    simulator = Simulator("sedan", 8.0, settings=POSE)
    stack, seen = ControlStack(simulator.vehicle, **{stage: failing(tmp_path, stage, when=0.5)}), simulator.observation
    path = Trajectory(x=[0.0, 100.0, 200.0], y=[0.0] * 3, top_speed=8.0)
    while seen.t < 4.5:
        command = (None if seen.t else path) if stage == "follower" else TwistCommand(seen.t, 8.0, 0.0, 0.2)
        seen = simulator.step(stack.step(seen.sensors, command, simulator.dt, seen.t).sent)
    assert hypot(seen.truth.vx, seen.truth.vy) < 0.02
    assert stack.failure.summary == f"the {stage} bad_{stage}.py failed at bad_{stage}.py:10: KeyError: 'gain'"
    assert [record.message for record in caplog.records] == [str(stack.failure)]


def test_numpy_numbers_become_plain_ones():
    targets = (CornerTarget(np.int64(3), steer=np.array([0.5])),) * 4
    demand = like(MotionDemand(0, np.float32(2.0), targets=targets, allocated=np.True_), MotionDemand(), "it")
    assert repr(demand) == repr(MotionDemand(0.0, 2.0, targets=[CornerTarget(steer=0.5)] * 4, allocated=True))


ANYTHING = st.recursive(st.none() | st.floats() | st.integers(-9, 9) | st.text(max_size=2), st.lists, max_leaves=5)


@given(st.sampled_from(["force_x", "targets", "allocated", "revision"]), ANYTHING)
def test_whatever_a_field_holds_the_demand_is_sound_or_refused(field, value):
    try:
        demand = like(replace(MotionDemand(), **{field: value}), MotionDemand(), "it")
    except Unusable as problem:
        assert field in str(problem)
    else:
        assert np.isfinite(demand.force_x) and len(demand.targets) == 4 and type(demand.revision) is int


def test_a_follower_that_fails_to_build_at_the_first_path_stops_the_vehicle():
    simulator = Simulator("sedan", 3.0, settings=POSE)
    stack, seen = ControlStack(simulator.vehicle, follower=lambda vehicle: 1 / 0), simulator.observation
    while seen.t < 2.0:
        command = Trajectory(x=[0.0, 50.0], y=[0.0, 0.0]) if seen.t == 0.2 else TwistCommand(seen.t, 3.0)
        seen = simulator.step(stack.step(seen.sensors, command, simulator.dt, seen.t).sent)
    assert abs(seen.truth.vx) < 0.02 and "ZeroDivisionError" in stack.supervisor.reason
