"""The checks before arming, on a parked car whose drivers have a quirk."""

from dataclasses import replace
from math import pi, tau
from types import SimpleNamespace

import pytest
from stop_rig import legs

from vehicle_control.graph.hardware import JointMap
from vehicle_control.graph.parameters import Joints
from vehicle_control.pacing import Arrivals
from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor import Mode
from vehicle_control.supervisor.core import Refusal
from vehicle_sim.closed_loop import ClosedLoop
from vehicle_sim.run_config import RunConfig, prepare


def parked(faults=(), quirk=lambda index, sensors: sensors, steer=0.0, **settings):
    """The loop after a second, disarmed."""
    settings = {"scenario.manoeuvre.rows": legs((9.0, 0.0)), **settings}
    loop = ClosedLoop(prepare(RunConfig(scenario="drive", speed=0.0, faults=list(faults), settings=settings)))
    world, stack = loop.world, loop.stack
    stack.supervisor.mode = Mode.DISARMED
    for _ in range(40 if steer else 0):
        world.act([CornerCommand(0.0, steer)] * 4)
    for index in range(100):
        sent = stack.step(quirk(index, world.sense()[0]), None, 0.01, world.t).sent
        world.act(sent)
    return loop


def arm(loop):
    loop.stack.supervisor.arm(loop.world.t - 0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"faults": ["inverted:az@0"]}, "180° off .* imu.rpy"),
        ({"faults": ["unit:accelerometer@0"]}, "1.0. m/s² at rest: its driver must send m/s²"),
        ({"faults": ["zero:az@0"]}, "with gravity included"),
        ({"faults": ["unit:gyro@0"]}, "must send rad/s"),
        ({"faults": ["freeze:imu@0"]}, "repeats one sample"),
        ({"faults": ["unit:steer_rl@0"], "steer": 0.3}, "joints.steer_rl.offset"),
        ({"faults": ["bias:fr@0"]}, "joints.wheel_fr.name"),
        ({"quirk": lambda i, s: Arrivals(None if i % 2 else s.imu, s.joints)}, "Hz, not 100: .* sensors.imu.rate"),
        ({"quirk": lambda i, s: replace(s, joints=None if i % 5 else s.joints)}, "sensors.joints.rate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_what_to_mend(options, words):
    with pytest.raises(Refusal, match=words.replace("180", "1[78].")):
        arm(parked(**options))


def test_a_sound_car_arms_on_a_steep_rough_slope():
    loop = parked(**{"scenario.road.grade": 0.2, "scenario.road.bank": 0.15, "scenario.road.roughness": "c"})
    arm(loop)
    assert loop.stack.supervisor.mode == Mode.ARMED


@pytest.mark.parametrize("fault", ["wrapped:steer@0", "unit:steer@0"])
def test_wheels_do_not_swing_while_disarmed(fault):
    assert parked([fault], steer=-0.3).world.truth.steer == pytest.approx([-0.3] * 4, abs=0.01)


def joint_message(names, position=(), velocity=()):
    return SimpleNamespace(name=names, position=position, velocity=velocity, effort=())


def test_a_geared_encoder_that_wraps_is_read_through_its_period():
    joints = JointMap(Joints.model_validate({"steer_fl": {"gear_ratio": 3, "offset": 0.2, "period": tau}}))
    angle = joints.read(joint_message(["steer_fl"], [(3 * -0.4 + 0.2) % tau]), 0.0).steer[0]
    assert angle == pytest.approx(-0.4) and abs(angle) < pi / 3


def test_joints_may_have_a_publisher_each_but_not_two():
    joints = JointMap(Joints())
    for names in (["steer_fl", "steer_fr"], ["steer_rl"], ["antenna"]):
        joints.read(joint_message(names, [0.0] * len(names)), 0.0)
    joints.read(joint_message(["wheel_fl"], velocity=[0.0]), 0.0)
    assert joints.sources == 4
    joints.read(joint_message(["steer_fl", "wheel_fl"], [0.0, 0.0]), 0.0)  # as joint_state_publisher sends
    assert joints.sources == 4
