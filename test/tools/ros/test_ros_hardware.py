"""The graph of vehicle.launch.py on a vehicle with awkward drivers, which the test plays with ROS's own messages."""

import os
import pty
import subprocess
import sys
from math import inf, nan

import pytest
from graph_harness import PATIENCE, bend, diagnostics, ros, simulation
from hypothesis import given, settings
from hypothesis import strategies as st
from prototype_rig import prototype

from vehicle_control.graph import topics
from vehicle_control.graph.description import Graph
from vehicle_control.supervisor import Mode
from vehicle_model.errors import InputError
from vehicle_tools.ros.graphs import vehicle_graph

pytestmark = pytest.mark.ros


@pytest.mark.parametrize(
    ("options", "twist"),
    [({"reliable": True}, (2.0, 0.3)), ({"reliable": False, "zero_stamps": True}, (-2.0, 0.3))],
    ids=["reliable", "best effort with zero stamps, in reverse"],
)
def test_it_drives_through_shuffled_geared_joints_and_a_turned_imu(tmp_path, options, twist):
    with prototype(tmp_path, **options) as car:
        assert "nothing from estimator" in car.ros.call("arm").message
        car.drive(0.3, twist)
        assert abs(car.world.truth.vx) < 1e-3
        car.arm()
        car.drive(1.6, twist)
        assert (car.world.truth.vx, car.world.truth.yaw_rate) == pytest.approx(twist, rel=0.05)
        assert not any(car.states[-1].faults)


def test_a_clock_that_pauses_changes_nothing_and_one_that_jumps_back_resets(tmp_path):
    with prototype(tmp_path) as car:
        status = diagnostics(car.ros)
        car.arm()
        car.drive(0.8, (2.0, 0.0))
        reports = len(status("sedan: inputs"))
        car.ros.wait(lambda: len(status("sedan: inputs")) > reports + 1)  # over a second of wall time
        car.drive(0.2, (2.0, 0.0))
        assert car.mode == Mode.ARMED
        assert car.states[-1].x > 0.5

        car.rewind()
        car.drive(0.3, (2.0, 0.0))
        assert car.mode == Mode.DISARMED
        assert abs(car.states[-1].x) + abs(car.states[-1].vx) < 0.05
        car.arm()
        car.drive(0.8, (2.0, 0.0))
        assert car.world.truth.vx > 1.5


def spoiler(car, name, field, value):
    def spoil(messages):
        from geometry_msgs.msg import TwistStamped

        message = messages.setdefault(name, TwistStamped())
        if field == "stamp":  # a command or measurement that would do harm, were it believed
            message.header.stamp = car.stamp(car.world.t - min(abs(value) if value == value else 5, 900))
            if hasattr(message, "twist"):
                message.twist.angular.z, message.twist.linear.x = -1.0, 30.0
        elif name == "joint_states":
            setattr(message, field, [value] * 9)
        else:
            *parents, last = field.split(".")
            for parent in parents:
                message = getattr(message, parent)
            setattr(message, last, value)

    return spoil


def test_bad_values_never_reach_an_actuator_and_the_next_good_one_works(tmp_path):
    fields = {
        "cmd_vel_stamped": ["twist.linear.x", "twist.linear.y", "twist.angular.z"],
        "gnss/velocity": ["twist.linear.x", "twist.linear.y"],
        "joint_states": ["position", "velocity", "effort"],
        "xsens/data": [f"{vector}.{axis}" for vector in ("linear_acceleration", "angular_velocity") for axis in "xyz"],
    }
    places = [(name, field) for name, own in fields.items() for field in (*own, "stamp")]
    absurd = st.floats(1e4, 1e308) | st.floats(-1e308, -1e4) | st.sampled_from([nan, inf, -inf])
    with prototype(tmp_path) as car:
        car.arm()
        car.drive(2.0, (6.0, 0.3))
        usual = car.cycle((6.0, 0.3))

        @settings(max_examples=80)
        @given(place=st.sampled_from(places), value=absurd, repeats=st.integers(1, 3))
        def check(place, value, repeats):
            for spoil in [spoiler(car, *place, value)] * repeats + [None] * 3:
                for command, before in zip(car.cycle((6.0, 0.3), spoil), usual, strict=True):
                    assert abs(command.steer - before.steer) < 0.03
                    assert abs(command.motor_torque - command.brake_torque) < 300
            assert car.mode == Mode.ARMED

        check()
        car.drive(0.8, (6.0, -0.2))
        assert car.world.truth.yaw_rate == pytest.approx(-0.2, abs=0.02)
        assert not any(car.states[-1].faults)


def test_a_silent_servo_leaves_its_motor_without_torque_and_its_steering_held(tmp_path):
    with prototype(tmp_path) as car:
        car.arm()
        car.drive(0.4, (5.0, 0.5))
        servo = car.nodes["servo_fl"]
        last = car.cycle((5.0, 0.5))[0]
        servo.send_bytes = lambda *_: None
        for _ in range(10):
            commands = car.cycle((5.0, 0.5), spoil=lambda _: None)
        car.ros.wait(lambda: car.arrays[1][-1].data[0] == 0)
        assert last.motor_torque > 100
        assert commands[0].steer == pytest.approx(last.steer, abs=0.02) and last.steer > 0.05


def test_a_node_takes_ros_own_parameter_file_and_describes_its_parameters(tmp_path):
    path = tmp_path / "params.yaml"
    estimator = Graph(vehicle_graph().nodes[:1]).processes()[0].arguments[0]
    with ros() as context:
        path.write_text("/**:\n  ros__parameters:\n    joints: {wheel_fl: {gear_ratio: 1200, offset: 5e-06}}\n")
        node = context.host.start(estimator, cli_args=["--ros-args", "--params-file", str(path)])
        assert (node.options.joints.wheel_fl.gear_ratio, node.options.joints.wheel_fl.offset) == (1200.0, 5e-06)
        described = node.describe_parameter("joints.wheel_fl.gear_ratio")
        assert described.description and described.floating_point_range[0].to_value == 1e6
        path.write_text("/**:\n  ros__parameters:\n    imu: {rpj: [0.0, 0.0, 0.0]}\n")
        with pytest.raises(InputError, match="Did you mean 'rpy'"):
            context.host.start(estimator, cli_args=["--ros-args", "--params-file", str(path)])


def test_the_joystick_and_the_keyboard_drive_the_simulator():
    with simulation(bend(0.0, 0.0), simulated_commands=False) as run:
        from sensor_msgs.msg import Joy

        for _ in range(4):
            run.ros.publish("joy", Joy(axes=[0.0, 0.5, 0.0, -0.3], buttons=[0, 0, 0, 0, 1]))
            run.run_for(0.2)
        assert run.world.truth.vx > 1 and run.world.truth.yaw_rate < -0.05

        ours, theirs = pty.openpty()
        command = [sys.executable, "-m", "vehicle_tools", "teleop"]
        environment = {**os.environ, "ROS_DOMAIN_ID": str(run.ros.domain)}
        with subprocess.Popen(command, stdin=theirs, stdout=theirs, env=environment) as teleop:
            try:
                commands, screen = run.ros.collect(topics.MANUAL_TWIST_STAMPED), b""
                os.set_blocking(ours, False)
                while not commands:
                    assert teleop.poll() is None
                    run.run_for(0.01)
                os.write(ours, b"www\x1b[Aaaaaa")
                run.ros.wait(lambda: commands[-1].twist.linear.x > 2)
                for _ in range(8):
                    seen = len(commands)
                    run.ros.wait(lambda seen=seen: len(commands) > seen)
                    run.run_for(0.2)
                assert run.world.truth.vx == pytest.approx(2.1, abs=0.1) and run.world.truth.yaw_rate > 0.08
                os.write(ours, b" ")
                run.ros.wait(lambda: run.nodes["supervisor"].supervisor.mode == Mode.EMERGENCY)
                screen += os.read(ours, 4096)
            finally:
                teleop.terminate()
            assert teleop.wait(PATIENCE) == 0
        assert b"EMERGENCY STOP" in screen


def test_a_second_publisher_of_the_imu_or_the_joints_prevents_arming(tmp_path):
    with prototype(tmp_path) as car:
        from sensor_msgs.msg import Imu, JointState

        car.arm()
        assert car.ros.call("disarm").success
        car.drive(0.2)
        for kind, topic, words in (
            (Imu, "xsens/data", "imu has 2"),
            (JointState, "joint_states", "joint_states has 2"),
        ):
            second = car.ros.user.create_publisher(kind, topic, 10)
            car.ros.wait(lambda topic=topic: car.nodes["supervisor"].count_publishers(topic) == 2)
            car.drive(0.05)
            assert f"{words} publishers" in car.ros.call("arm").message
            car.ros.user.destroy_publisher(second)
        car.arm()
