"""Nothing but its own armed stack moves a vehicle."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from graph_harness import PATIENCE, Simulation, bend, diagnostics, ros
from prototype_rig import EPOCH, prototype

from vehicle_control.graph import topics
from vehicle_control.graph.encoding.messages import Codec
from vehicle_control.signals import CornerCommand
from vehicle_control.supervisor import Mode, Supervision
from vehicle_model.errors import InputError
from vehicle_sim.messages import SIMULATOR_TOPICS
from vehicle_sim.run_config import prepare
from vehicle_tools.replay.live import ReplayArguments
from vehicle_tools.ros.graphs import simulation_graph, vehicle_graph
from vehicle_tools.ros.launch_arguments import graph_from
from vehicle_tools.ros.processes import Processes

pytestmark = pytest.mark.ros
RACING = bend(speed=22.0, yaw_rate=0.3)


@pytest.mark.parametrize(("armed", "lockstep"), [(False, True), (False, False), (True, True), (True, False)])
def test_no_value_of_a_simulation_reaches_a_remapped_vehicle(tmp_path, capfd, armed, lockstep):
    with prototype(tmp_path) as car:
        car.arm() if armed else car.drive(0.2)
        corners = [car.ros.collect(topic) for topic in topics.CORNER_COMMANDS]
        twists, first = car.ros.collect(topics.TWIST_STAMPED), len(car.arrays[1])
        graph = simulation_graph(prepare(RACING), "single", lockstep, 1.0)
        with Processes(graph, car.ros.domain) as processes:
            processes.start_all()
            car.ros.wait(lambda: car.cycle() and processes.running["stack"].poll() is not None)
            assert processes.running["stack"].returncode == 2
        errors = capfd.readouterr().err
        assert errors.count("a vehicle's graph is running") == 1 and "simulator.py" not in errors
        car.drive(0.1)
        own = f"base_link#{car.nodes['actuators'].options.stack_id}"
        assert {command.header.frame_id for each in corners for command in each} == {own}
        assert {twist.twist.linear.x for twist in twists} == {0.0}
        assert np.abs([array.data for array in car.arrays[1][first:]]).max() <= (5.0 if armed else 0.0)
        assert abs(car.world.truth.x) < 0.01 and (car.mode == Mode.ARMED) == armed


def test_a_simulations_nodes_are_mute_beside_a_vehicle_even_without_their_simulator(tmp_path):
    with prototype(tmp_path) as car:
        graph = simulation_graph(prepare(RACING), lockstep=False, real_time_factor=1.0).given(roll_call=False)
        car.ros.start(replace(graph, remappings=(("imu", "xsens/data"),)), leave_out=["simulator"])
        commands = car.ros.collect(topics.CORNER_COMMANDS[0])
        car.drive(0.8)
        assert commands and len({message.header.frame_id for message in commands + car.states}) == 1


def test_a_running_simulation_ends_when_a_vehicle_appears_in_any_namespace():
    with ros() as context:
        run = Simulation(context, RACING)
        run.run_for(0.1)
        context.start(replace(vehicle_graph(namespace="car"), nodes=vehicle_graph().nodes[-1:]))
        heard = [context.collect(topic) for topic in (*SIMULATOR_TOPICS, *topics.PIPELINE)]
        with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
            run.run_for(1.0)
        assert not any(heard)


def test_a_replay_sends_nothing_beside_a_vehicle(tmp_path):
    wheels = [f"{kind}_{corner}" for kind in ("steer", "wheel_speed") for corner in ("fl", "fr", "rl", "rr")]
    rows = [f"{k / 100},10,0,0,0,0,0,0,0,32,32,32,32" for k in range(200)]
    (tmp_path / "drive.csv").write_text("\n".join([",".join(["t,vx,ax,ay,yaw_rate", *wheels]), *rows]))
    replay = graph_from(ReplayArguments, {"log": str(tmp_path / "drive.csv"), "vehicle": "sedan", "rviz": "false"})
    with ros() as context:
        context.start(replace(vehicle_graph(), nodes=vehicle_graph().nodes[-1:]))
        heard = [context.collect(topic) for topic in (*SIMULATOR_TOPICS, *topics.PIPELINE)]
        player = context.start(replay)["player"]
        with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
            context.wait(lambda: player.finished)
        assert not any(heard)


def test_gazebo_and_a_second_stack_are_refused_before_they_start(monkeypatch):
    with ros() as context:
        context.start(replace(vehicle_graph(namespace="car"), nodes=vehicle_graph().nodes[-1:]))
        monkeypatch.setenv("ROS_DOMAIN_ID", str(context.domain))

        def plan(kind, texts):
            command = [sys.executable, "-m", "vehicle_tools.cli.launch_plan", kind, texts]
            return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout

        assert "a vehicle's graph is running" in plan("gazebo", "{}")
        assert "already running in the namespace '/car'" in plan("vehicle", '{"vehicle": "sedan", "namespace": "car"}')
        assert '"servo_fl"' in plan("vehicle", '{"vehicle": "sedan", "namespace": "other"}')


def test_the_actuators_take_torque_only_from_fresh_commands_of_their_own_armed_stack(tmp_path):
    with prototype(tmp_path) as car:
        from vehicle_control.nodes.runtime.base import message_class

        status, own = diagnostics(car.ros), f"base_link#{car.nodes['actuators'].options.stack_id}"
        senders = {t: car.ros.user.create_publisher(message_class(t), t.name, 10) for t in topics.CORNER_COMMANDS}
        senders[topics.SUPERVISION] = car.ros.user.create_publisher(
            message_class(topics.SUPERVISION), "supervision", 10
        )
        car.drive(0.2)

        def largest_torque(frame, age=0.0, claims_armed=False):
            first = len(car.arrays[1])
            for step in range(5):
                car.cycle(spoil=lambda _: None)
                t = EPOCH + car.world.t - age + (1 + step) * 1e-6
                if claims_armed:
                    senders[topics.SUPERVISION].publish(Codec(Supervision, frame).encode(Supervision(t, Mode.ARMED)))
                for topic in topics.CORNER_COMMANDS:
                    senders[topic].publish(Codec(CornerCommand, frame).encode(CornerCommand(t, 0.0, 450.0)))
                for _ in range(40):
                    car.ros.host.executor.spin_once(0.0002)
            return 9 * np.abs([array.data for array in car.arrays[1][first:]]).max()  # through the gear

        assert largest_torque(own) == largest_torque("base_link", claims_armed=True) == 0
        car.arm()
        assert largest_torque("base_link") < 50 and largest_torque("base_link#other") < 50
        assert largest_torque(own, age=0.5) < 50 and largest_torque(own, age=-0.5) < 50
        car.ros.wait(lambda: any("another stack" in s.message for _, s in status("sedan: node actuators")))
        assert largest_torque(own) == pytest.approx(450)
