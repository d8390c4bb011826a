"""What the real graph does when something breaks."""

import numpy as np
import pytest
from graph_harness import Simulation, bend, diagnostics, ros, simulation

from vehicle_control.graph import topics
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig

pytestmark = pytest.mark.ros


def kill(run, name):
    child = run.processes.running.pop(name)
    child.kill()
    child.wait()


@pytest.mark.parametrize("name", ["estimator", "supervisor", "reference", "controller", "allocator", "servo_fr"])
def test_a_killed_node_stops_the_car_and_may_rejoin(name):
    with simulation(bend(), apart=[name]) as run:
        status = diagnostics(run.ros)
        run.run_for(1.5)
        killed = run.world.t
        assert run.world.truth.ay > 3.8
        kill(run, name)
        run.simulator.conductor.drop(name)  # or it would wait out its patience
        run.run_to_rest()
        run.spawn(name)

        after = [entry for entry in run.log if entry.t > killed]
        if name == "servo_fr":
            assert all(entry.sent[1] is None for entry in after)
            assert abs(run.truth("motor_torque", killed)[0, 1]) > 10
            assert np.abs(run.truth("motor_torque", killed + 0.13)[:, 1]).max() < 2  # the motor's own lag is 10 ms
        else:
            braking = next(e.t for e in after if all(command and command.brake_torque > 0 for command in e.sent))
            assert braking - killed <= 0.1 + 1e-9
        if name != "supervisor":
            noticed, report = next((t, s) for t, s in status("sedan: mode") if s.message != "armed")
            assert noticed - killed <= 0.1 + 1e-9
            assert name in report.message
        assert run.sideslip_deg() < 2.0
        assert run.distance_from_circle(killed) < 1.0  # in a stop of 82 m

        assert name == "supervisor" or not run.ros.call("arm").success
        run.ros.wait(lambda: run.simulator.conductor.complete, f"{name} to rejoin")
        run.run_for(1.0)
        assert abs(run.world.truth.vx) < 0.02  # though the driver still asks for 80 km/h
        answer = run.ros.call("arm")
        assert answer.success, answer.message
        run.run_for(1.0)
        assert run.world.truth.vx > 1.0
        assert all(run.log[-1].sent)


def test_lockstep_goes_on_without_a_node_that_stays_silent():
    with simulation(bend(speed=5.0), apart=["allocator"]) as run:
        run.run_for(0.2)
        kill(run, "allocator")
        run.simulator.pause_at = 1.0
        run.ros.wait(lambda: run.simulator.conductor.drop_silent(2.0) or run.simulator.paused)
        assert "allocator" not in run.simulator.conductor.present
        assert run.world.truth.vx < 4.0


def test_silence_is_a_controlled_stop_and_commands_bring_control_back(tmp_path):
    times = [*np.arange(0, 1.5, 0.05), *np.arange(7.0, 9.0, 0.05)]
    (tmp_path / "commands.csv").write_text("t,vx,vy,yaw_rate\n" + "".join(f"{t:.2f},12,0,0.3\n" for t in times))
    with simulation(RunConfig(scenario="drive", speed=12, commands=str(tmp_path / "commands.csv"))) as run:
        run.run_for(6.9)
        assert abs(run.world.truth.vx) < 0.05
        assert run.distance_from_circle(1.5) < 0.5
        turning = run.truth("steer", 1.5) @ [0.5, 0.5, -0.5, -0.5]
        assert turning.min() > 0.85 * run.simulator.vehicle.wheelbase * 0.3 / 12
        assert np.abs(np.diff(run.truth("steer", 1.5), axis=0)).max() < 0.003
        run.run_for(2.0)
        assert run.world.truth.vx > 4
        assert run.world.truth.yaw_rate == pytest.approx(0.3, abs=0.03)


def test_emergency_stop_is_latched_and_manual_commands_come_first():
    with simulation(bend(speed=6.0, yaw_rate=0.2)) as run:
        from geometry_msgs.msg import Twist, Vector3

        for _ in range(5):
            run.ros.publish("manual/cmd_vel", Twist(linear=Vector3(x=6.0), angular=Vector3(z=-0.2)))
            run.run_for(0.2)
        assert run.world.truth.yaw_rate == pytest.approx(-0.2, abs=0.02)
        run.run_for(1.0)
        assert run.world.truth.yaw_rate == pytest.approx(0.2, abs=0.02)

        assert run.ros.call("emergency_stop").success
        run.run_to_rest(longest=1.6)  # a controlled stop would take 2 s
        assert "emergency stop" in run.ros.call("arm").message
        assert run.ros.call("release").success
        run.run_for(0.5)
        assert abs(run.world.truth.vx) < 0.02
        assert run.ros.call("arm").success
        run.run_for(0.7)
        assert run.world.truth.vx > 1.0


def test_injected_faults_are_named_on_diagnostics():
    with simulation(bend(speed=15.0, yaw_rate=0.25)) as run:
        from fourcorner.srv import InjectFault

        status = diagnostics(run.ros)
        run.run_for(1.0)
        refused = run.ros.call("inject_fault", InjectFault, fault="steer_fre:fl")
        assert not refused.success and "steer_free" in refused.message
        assert status("sedan: actuators")[-1][1].message == "no fault"
        timing = {value.key: value.value for value in status("sedan: timing")[-1][1].values}
        assert float(timing["controller rate (Hz)"]) == pytest.approx(100, abs=3)

        for fault in ("motor_runaway:rr", "dropout:fl"):
            assert run.ros.call("inject_fault", InjectFault, fault=fault).success
        run.run_for(1.2)
        assert status("sedan: actuators")[-1][1].message == "motor_runaway at rr"
        assert "wheel speed fl" in status("sedan: sensors")[-1][1].message
        assert status("sedan: mode")[-1][1].message == "armed"


def test_two_vehicles_in_two_namespaces_do_not_interfere():
    configs = {"left": bend(10.0, 0.3, 1.0), "right": bend(4.0, -0.5, 1.0, vehicle="scale_car", seed=3)}
    with ros() as context:
        transforms = context.collect(topics.TF)
        runs = {name: Simulation(context, config, namespace=name) for name, config in configs.items()}
        for run in runs.values():
            run.simulator.pause_at = 1.0
        context.wait(lambda: all(run.simulator.paused for run in runs.values()))
        for name, run in runs.items():
            assert run.truth("y").tolist() == simulate(configs[name]).signals["y"][:-1].tolist()
        frames = {(each.header.frame_id, each.child_frame_id) for message in transforms for each in message.transforms}
        chain = (("map", "odom"), ("odom", "base_link"))
        assert frames == {(f"{name}/{parent}", f"{name}/{child}") for name in runs for parent, child in chain}


def test_lockstep_equals_in_process_through_a_bad_network_and_the_loss_of_the_imu():
    settings = {"scenario.network.loss": 0.1, "scenario.network.jitter": 0.02, "sensors.imu.delay": 0.01}
    config = bend(10.0, 0.3, 2.5, settings=settings, faults=["freeze:imu@1.5"])
    with simulation(config) as run:
        run.run_for(2.5)
        expected = simulate(config).signals
        assert expected["vx"][-1] < 9
        for name in ("x", "y", "yaw"):
            assert np.abs(run.truth(name) - expected[name][:-1]).max() < 1e-9


def test_gains_law_and_allocator_change_without_a_bump():
    with simulation(bend(speed=15.0, yaw_rate=0.25)) as run:
        demands = run.ros.collect(topics.ALLOCATION)
        run.run_for(1.5)
        assert "Did you mean 'kinematic'" in run.ros.set_parameter("controller", "controller", "kinematik").reason
        assert not run.ros.set_parameter("controller", "gain_scale", 50).successful
        assert not run.ros.set_parameter("controller", "vehicle", "truck").successful
        changes = [("controller", "gain_scale", 2), ("allocator", "allocator", "simple")]
        for revision, change in enumerate([*changes, ("controller", "controller", "kinematic")], 1):
            assert run.ros.set_parameter(*change).successful
            while demands[-1].revision < revision:
                assert run.world.t < 55
                run.run_for(0.3)
            run.run_for(0.5)
        assert demands[-1].targets[0].mode != demands[0].targets[0].mode
        steer = np.array([[command.steer for command in entry.sent] for entry in run.log if entry.t > 1.5])
        assert np.abs(steer[-1] - steer[0]).max() > 0.01  # the kinematic law steers otherwise
        assert np.abs(np.diff(steer, axis=0)).max() < 0.002
