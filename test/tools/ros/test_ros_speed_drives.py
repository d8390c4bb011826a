"""A swerve robot whose drives are commanded by speed, over ROS and through its arrays."""

import math

import numpy as np
import pytest
from graph_harness import ros
from prototype_rig import GEARS, OFFSETS, STEER_GEARS, Prototype
from small_vehicles import steps, vehicle_file

from vehicle_control.graph import topics
from vehicle_control.signals import CornerSpeedCommand
from vehicle_model.files.tables import read_table
from vehicle_sim.run_config import prepare
from vehicle_sim.world import World

pytestmark = pytest.mark.ros
TWIST = (1.0, 0.8, 0.5)


class Swerve(Prototype):
    """Its drivers hold the last velocity for ever, as forward command controllers do."""

    def __init__(self, context, folder, plant):
        self._run = steps(folder, "swerve", [(0, 0, 0)], 1000.0, plant=plant, flaws="everyday", seed=3)
        super().__init__(context, folder, vehicle=vehicle_file(folder, "swerve"))
        del self.arrays[2]  # it has no brakes

    def rewind(self):
        self.world = World(prepare(self._run))

    def commands(self):
        steer, velocity = (np.array(each[-1].data) for each in self.arrays)
        pairs = zip((steer - OFFSETS) / STEER_GEARS, velocity / GEARS, strict=True)
        return [CornerSpeedCommand(steer=angle, wheel_speed=speed) for angle, speed in pairs]

    @property
    def twist(self):
        return self.world.truth.vx, self.world.truth.vy, self.world.truth.yaw_rate


@pytest.mark.parametrize(("plant", "ending"), [("builtin", "dead servo"), ("mujoco", "disarm")])
def test_it_drives_by_its_velocity_array_and_comes_to_rest(tmp_path, plant, ending):
    with ros() as context:
        robot = Swerve(context, tmp_path, plant)
        for_torque = [context.collect(topic) for topic in (topics.ARRAYS[1], *topics.CORNER_COMMANDS)]
        robot.drive(0.3, TWIST)
        assert list(robot.arrays[1][-1].data) == [0.0] * 4
        robot.arm()
        robot.drive(1.6, TWIST)
        assert robot.twist == pytest.approx(TWIST, abs=0.04)
        if ending == "disarm":
            assert robot.ros.call("disarm").success
        else:
            robot.nodes["servo_rl"].send = lambda *_: None
        for _ in range(80):
            robot.cycle(TWIST, spoil=lambda _: None)
        assert list(robot.arrays[1][-1].data) == [0.0] * 4
        assert math.hypot(*robot.twist) < 0.02
        assert not any(for_torque)


def test_a_scenario_passes_over_dds_as_in_one_process(fourcorner, tmp_path):
    rows = "".join(f"{k / 10},{'1,0.8,0.5' if k < 15 else '0,0,0'}\n" for k in range(28))
    (tmp_path / "twists.csv").write_text("t,vx,vy,yaw_rate\n" + rows)
    run = ("run", "drive", "--vehicle", vehicle_file(tmp_path, "swerve"), "--commands", "twists.csv")
    assert fourcorner(*run, "--out", "alone")[0] == 0
    assert fourcorner(*run, "--out", "graph", "--ros", "--layout", "single")[0] == 0
    alone, graph = (read_table(tmp_path / name / "signals.csv", ["t"]) for name in ("alone", "graph"))
    for name in ("x", "y", "yaw"):
        assert graph[name] == pytest.approx(alone[name], abs=1e-9)
