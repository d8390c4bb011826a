"""The follower stage in the whole stack, on the simulated vehicle: what starts, replaces and ends a path."""

from dataclasses import replace

import numpy as np
import pytest

from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_control.following.progress import Cause, Phase
from vehicle_control.following.speed_plan import SpeedPlan
from vehicle_control.signals import Fault, TwistCommand
from vehicle_control.stack import ControlStack
from vehicle_control.supervisor import Mode
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_sim.world import World

SPEED = 10.0


def straight(y=0.0, **keys):
    return Trajectory(x=[0.0, 400.0], y=[y, y], top_speed=SPEED, **keys)


class Drive:
    """The sedan at SPEED, or from rest. `spoil` changes each pose sample."""

    def __init__(self, speed=SPEED, follower=None, **settings):
        settings = {"sensors.pose.rate": 10, "scenario.manoeuvre.rows": [{"t": 99, "vx": 0}], **settings}
        setup = prepare(RunConfig(scenario="drive", speed=speed, settings=settings))
        self.vehicle, self.world = setup.vehicle, World(setup)
        self.stack, self.truths, self.spoil = ControlStack(self.vehicle, follower=follower), [], lambda pose: pose

    def go(self, seconds, command=None):
        for _ in range(round(seconds / self.vehicle.cycle)):
            sensors, _ = self.world.sense()
            sensors.pose = sensors.pose and self.spoil(sensors.pose)
            self.output, command = self.stack.step(sensors, command, self.vehicle.cycle, self.world.t), None
            self.world.act(self.output.sent)
            self.truths.append(self.world.truth)
        return self.output.following.phase, self.output.following.cause

    def peak(self, name):
        return max(abs(getattr(truth, name)) for truth in self.truths)


def test_a_new_path_is_joined_on_the_move_without_a_swerve():
    drive = Drive()
    drive.go(1.0, straight())
    assert drive.go(4.0, straight(1.5)) == (Phase.FOLLOWING, Cause.NONE)
    assert drive.world.truth.y == pytest.approx(1.5, abs=0.06)
    assert drive.peak("y") < 1.6
    assert drive.peak("ay") < 3.5
    assert min(truth.vx for truth in drive.truths) > SPEED - 0.2


def test_an_outage_of_five_seconds_and_a_jump_of_one_metre_cause_no_swerve():
    drive = Drive()
    drive.go(3.0, straight())
    drive.spoil = lambda pose: None
    assert drive.go(5.0) == (Phase.FOLLOWING, Cause.NONE)
    drive.spoil = lambda pose: pose
    drive.go(2.0)
    assert drive.peak("y") < 0.4
    drive.spoil = lambda pose: replace(pose, y=pose.y + 1.0)
    assert drive.go(7.0) == (Phase.FOLLOWING, Cause.NONE)
    assert drive.world.truth.y == pytest.approx(-1.0, abs=0.1)
    assert drive.peak("ay") < 1.0


@pytest.mark.parametrize(
    ("command", "spoil", "cause"),
    [
        (TwistCommand(2.5, 0.0), None, Cause.OVERRIDDEN),
        (Trajectory(), None, Cause.CANCELLED),
        (Trajectory(x=[0.0, np.nan], y=[0.0, 0.0]), None, Cause.REFUSED),
        (straight(5.0), None, Cause.OFF_PATH),
        (None, lambda pose: None, Cause.POSE_LOST),
        (None, lambda pose: replace(pose, y=pose.y + 30.0), Cause.POSE_JUMPED),
    ],
)
def test_whatever_ends_a_path_stops_the_vehicle_in_its_lane(command, spoil, cause):
    drive = Drive(**{"control.following.pose_timeout": 1.0 if cause == Cause.POSE_LOST else 6.0})
    drive.go(2.5, straight())
    drive.spoil = spoil or drive.spoil
    assert drive.go(6.0, command) == (Phase.ABORTED, cause)
    assert abs(drive.world.truth.vx) < 0.01
    assert drive.peak("y") < 0.5


def test_a_path_waits_for_arming_and_does_not_outlive_it():
    drive = Drive(speed=0.0)
    drive.stack.supervisor.mode = Mode.DISARMED
    assert drive.go(1.5, straight()) == (Phase.WAITING, Cause.NONE)
    assert drive.peak("vx") < 0.01
    drive.stack.supervisor.arm(drive.world.t)
    assert drive.go(0.5) == (Phase.FOLLOWING, Cause.NONE)
    drive.stack.supervisor.disarm()
    drive.go(2.5)
    drive.stack.supervisor.arm(drive.world.t)
    assert drive.go(1.0) == (Phase.ABORTED, Cause.DISARMED)
    assert abs(drive.world.truth.vx) < 0.01


def test_without_any_pose_a_path_moves_nothing_and_twists_still_work():
    drive = Drive(speed=0.0, **{"control.following.pose_timeout": 1.0})
    drive.spoil = lambda pose: None
    assert drive.go(1.5, straight()) == (Phase.ABORTED, Cause.POSE_LOST)
    assert drive.peak("vx") < 0.01
    drive.go(0.5, TwistCommand(drive.world.t, 1.0))
    assert drive.world.truth.vx > 0.7


def test_a_dead_follower_leaves_a_controlled_stop():
    drive = Drive()
    drive.go(1.0, straight())
    drive.stack.silence("follower")
    drive.go(5.0)
    assert abs(drive.world.truth.vx) < 0.01


def test_a_follower_that_talks_nonsense_stops_the_vehicle(tmp_path):
    source = """
from vehicle_control.following.contract import Guidance
class Broken:
    def __init__(self, vehicle): pass
    def step(self, situation, dt): return Guidance((10.0 if situation.state.t < 0.5 else 1e6, 0.0, 0.0))
build = Broken
"""
    (tmp_path / "broken.py").write_text(source)
    drive = Drive(follower=str(tmp_path / "broken.py"))
    assert drive.go(5.5, straight()) == (Phase.ABORTED, Cause.FOLLOWER_FAILED)
    assert abs(drive.world.truth.vx) < 0.01


def test_the_plan_follows_the_closed_forms_for_the_estimated_grip_and_the_faults():
    drive = Drive()
    drive.go(0.1)
    state, angle = drive.output.state, np.linspace(0.0, 6.0, 600)
    x, y = np.r_[np.arange(-150.0, 0.0, 0.5), 50 * np.sin(angle)], np.r_[np.zeros(300), 50 - 50 * np.cos(angle)]
    (leg,) = Route(Trajectory(x=x.tolist(), y=y.tolist()), drive.vehicle).legs

    def planned(state):
        plan = SpeedPlan(drive.vehicle)
        plan.start(leg, 40.0)
        plan.step(state, 100.0, 40.0, 0.01)
        return plan

    halved = {key: [force / 2 for force in getattr(state, key)] for key in ("peak_force_x", "peak_force_y")}
    dry, wet = planned(state), planned(replace(state, **halved))
    assert dry.at(170.0) ** 2 / 50 == pytest.approx(0.88 * 9.81, rel=0.04)
    assert wet.at(170.0) == pytest.approx(dry.at(170.0) / 2**0.5, rel=0.01)
    assert dry.at(105.0) ** 2 - dry.at(135.0) ** 2 == pytest.approx(2 * dry.braking * 30, rel=0.01)
    assert planned(replace(state, faults=[int(Fault.STEER_FREE), 0, 0, 0])).at(170.0) < 0.8 * dry.at(170.0)
    assert dry.at(leg.length) == 0
