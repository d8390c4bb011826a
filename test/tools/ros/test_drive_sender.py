"""The identification drive, sent to the real graph."""

import numpy as np
import pytest
from graph_harness import bend, simulation

from vehicle_control.graph.description import NodeSpec
from vehicle_sim.driving.excitation import RATE, Drive


def sender(run, seconds):
    spec = NodeSpec(f"sender_{len(run.ros.host.nodes)}", "vehicle_tools.nodes.drive_sender:DriveSenderNode")
    node = run.ros.host.start(spec.given({"vehicle": "sedan"}).argument())
    heard = node.heard
    while node.heard == heard or not node.count_subscribers("cmd_vel_stamped"):
        run.run_for(0.01)
    t = np.arange(int(seconds * RATE)) / RATE
    node.begin(Drive(t, np.tile([1.0, 0.0, 0.1], (len(t), 1)), []))
    return node


def test_it_drives_by_the_stacks_time_and_never_resumes_after_a_manual_command():
    with simulation(bend(0.0, 0.0), simulated_commands=False) as run:
        from sensor_msgs.msg import Joy

        node = sender(run, 1.2)
        run.run_for(1.1)
        assert node.outcome is None and run.world.truth.vx == pytest.approx(1.0, abs=0.1)
        assert run.world.truth.yaw_rate == pytest.approx(0.1, abs=0.02)
        run.run_for(0.3)
        assert node.outcome == ""

        node = sender(run, 60.0)
        run.run_for(0.3)
        run.ros.publish("joy", Joy(axes=[0.0] * 4, buttons=[0, 0, 0, 0, 1]))
        run.run_for(1.2)
        assert node.outcome == "a manual command took over" and abs(run.world.truth.vx) < 0.05
