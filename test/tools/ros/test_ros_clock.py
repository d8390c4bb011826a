"""The graph by the clock, where nobody waits for anybody.

Only the process that is killed runs apart, and the clock runs slowly while it lives. A busy machine holds up all the
other nodes and the simulator together, so only a long stall of that one process can fail these tests.
"""

import time
from ipaddress import ip_address

import numpy as np
import psutil
import pytest
from graph_harness import bend, diagnostics, ros, simulation
from prototype_rig import prototype

from vehicle_control.graph import topics
from vehicle_control.nodes.runtime.transport import without_shared_memory
from vehicle_control.supervisor import Mode
from vehicle_tools.evidence.bench.ros.endurance import missed_cycles
from vehicle_tools.evidence.timed_graph import Timing, timed_run
from vehicle_tools.ros.graphs import vehicle_graph
from vehicle_tools.ros.processes import Processes

SLOW = 0.16  # so that a process may be kept waiting for 0.5 s


def pace(run, factor):
    assert run.ros.set_parameter("simulator", "real_time_factor", factor).successful


def check_the_stop_after_a_kill(run, name):
    """Returns how long the stop took to begin, the largest sideslip, and the distance from the curve."""
    status, killed = diagnostics(run.ros), run.world.t
    assert run.world.truth.ay > 3.6 and not any(command and command.alone for e in run.log for command in e.sent)
    child = run.processes.running.pop(name)
    child.kill()
    child.wait()
    pace(run, 1.0)
    run.run_to_rest()
    if name.startswith("servo"):
        began = next(e.t for e in run.log if e.t > killed and e.truth.ax < -0.5)
        assert np.abs(run.truth("motor_torque", killed + 0.14)[:, 1]).max() < 2
    else:
        began = next(e.t for e in run.log if e.t > killed and any(c and c.brake_torque > 0 for c in e.sent))
        assert began - killed <= 0.1 + 1e-9
    assert name == "supervisor" or any(name in each.message for _, each in status("sedan: mode"))
    assert run.sideslip_deg() < 2.0
    return began - killed, run.sideslip_deg(), run.distance_from_circle(killed)


@pytest.mark.ros
@pytest.mark.parametrize("name", ["estimator", "supervisor", "reference", "controller", "allocator", "servo_fr"])
def test_a_killed_node_stops_the_car_by_the_clock(name):
    with simulation(bend(9.0, 0.45), apart=[name], lockstep=False, real_time_factor=SLOW) as run:
        run.ros.host.share_clock()
        run.run_for(0.9)
        assert check_the_stop_after_a_kill(run, name)[2] < 1.0
        if name == "controller":  # it must learn that the roll call is over
            run.spawn(name)
            demands = run.ros.collect(topics.DEMAND)
            pace(run, SLOW)
            run.ros.wait(lambda: run.run_for(0.1) or demands)
            assert abs(run.world.truth.vx) < 0.02


@pytest.mark.ros
def test_a_stall_of_everything_is_not_a_silent_stage(tmp_path):
    with prototype(tmp_path) as car:
        from rosgraph_msgs.msg import Clock

        status = diagnostics(car.ros)

        def stall(seconds):
            """Only the vehicle and the clock move on. The nodes' timers then come before any sample."""
            car.drive(0.2, (1.0, 0.0))
            for _ in range(round(100 * seconds)):
                car.world.sense()
                car.world.act([None] * 4)
            time.sleep(seconds)
            now = car.stamp(car.world.t)
            for node in car.nodes.values():
                node._time_source.clock_callback(Clock(clock=now))
            for _ in range(100):
                car.ros.host.executor.spin_once(0.0002)
            car.drive(0.1, (1.0, 0.0))

        car.arm()
        stall(0.12)
        assert car.mode == Mode.ARMED
        car.ros.wait(lambda: any("stood still" in each.message for _, each in status("sedan: node supervisor")))
        stall(0.3)
        assert car.mode != Mode.ARMED and "stood still" in car.nodes["supervisor"].supervisor.reason


@pytest.mark.ros
def test_a_process_on_localhost_has_only_loopback_sockets_and_no_shared_memory():
    graph = vehicle_graph()
    with ros() as context, Processes(graph, context.domain) as processes:
        processes.start(next(process for process in graph.processes() if process.name == "reference"))
        context.wait(lambda: context.user.count_publishers("reference"))
        process = psutil.Process(processes.running["reference"].pid)
        assert {ip_address(each.laddr.ip).is_loopback for each in process.net_connections("udp")} == {True}
        assert not [each.path for each in process.memory_maps() if each.path.startswith("/dev/shm/fast")]


@pytest.mark.ros
def test_the_latency_benchmarks_relays_answer():
    latency = timed_run(0.5, "single", relays=True).latency
    assert len(latency) == 50 and np.isfinite(latency[0])


def test_the_users_own_set_up_of_the_middleware_stays():
    local, fast = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}, "rmw_fastrtps_cpp"
    assert without_shared_memory({}, fast) == {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    assert without_shared_memory(local, "rmw_cyclonedds_cpp") == {}
    for name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        assert without_shared_memory(local | {name: "theirs"}, fast) == {}


def test_the_endurance_benchmark_tells_our_misses_from_the_hosts():
    sent = 77.0013 + np.delete(np.arange(1001), [301, 302, 701]) / 200  # three samples are skipped
    sent[100] += 0.003  # late, but in its cycle
    latency = np.full(len(sent), 0.001)
    latency[500] = 0.006
    assert missed_cycles(Timing(sent, latency), []) == (1000, 4, 0)
    assert missed_cycles(Timing(sent, latency), [(sent[300] + 0.002, sent[300] + 0.009)]) == (1000, 2, 3)
