import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.motion import build_controller
from vehicle_control.motion.linkage.law import loops
from vehicle_control.motion.linkage.traction import share_traction
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import changed, load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.run_config import RunConfig, prepare


def run(scenario, vehicle="passive_steer", **arguments):
    return simulate(RunConfig(scenario=scenario, vehicle=vehicle, **arguments))


@pytest.mark.parametrize("vehicle", ["passive_steer", "passive_steer_tuned"])
def test_it_passes_iso_3888_2_at_60_km_h(vehicle):
    result = run("obstacle_avoidance", vehicle, speed=60 / 3.6, seed=3)
    assert result.passed
    assert result.metrics["false_alarms"] == 0


def test_it_parks_at_1_km_h():
    result = run("parking", speed=1 / 3.6)
    assert result.passed
    assert np.abs(result.signals["steer_fl"]).max() > 0.35


def test_a_command_beyond_the_grip_does_not_spin_it():
    result = run(
        "step_steer", settings={"scenario.manoeuvre.lateral_acceleration": 14, "scenario.manoeuvre.start": 0.5}
    )
    assert result.metrics["sideslip_max_deg"] < 5
    assert result.signals["ay"][-100:].mean() > 8


@pytest.mark.parametrize(
    "arguments", [{"faults": ["motor_off:fr@0.5"]}, {"settings": {"rear.steering.arrangement": "fixed"}}]
)
def test_it_holds_a_bend_with_less_to_steer_by(arguments):
    assert run("step_steer", **arguments).metrics["yaw_rate_steady_error"] < 0.02


def test_the_change_between_the_controllers_is_bumpless(tmp_path):
    t = np.arange(0, 7, 0.05)
    speed = np.interp(t, [0, 1.5, 4, 7], [2, 2, 4, 2])
    commands = tmp_path / "commands.csv"
    np.savetxt(commands, np.c_[t, speed, 0 * t, 0.08 * speed], delimiter=",", header="t,vx,vy,yaw_rate", comments="")
    loop = ClosedLoop(prepare(RunConfig(scenario="drive", vehicle="passive_steer", speed=2, commands=str(commands))))
    rows = []
    for record in loop.cycles():
        forces = np.array([target.force_x for target in record.output.demand.targets])
        error = record.truth.yaw_rate / (0.08 * record.truth.vx) - 1
        rows.append([bool(loop.stack.law.regulator.tracking), *(forces[1::2] - forces[::2]), error])
    tracking, front, rear, error = np.transpose(rows)
    changes = np.flatnonzero(np.diff(tracking))
    assert len(changes) == 2
    assert np.diff([front, rear])[:, changes] == pytest.approx(0, abs=1e-6)
    assert np.abs(error[150:]).max() < 0.1


def test_a_curb_kicks_the_wheels_towards_it_and_the_car_stays_in_its_lane():
    left, right = (run("curb_strike", settings={"scenario.manoeuvre.side": side}) for side in ("left", "right"))
    assert left.passed and right.passed
    assert left.signals["steer_fl"].max() > 0.03
    assert right.signals["steer_fr"].min() < -0.03
    assert left.signals["load_fl"].min() == 0 < left.signals["load_fr"].min()


@pytest.mark.parametrize("speed", [0.3, 5.0, 30.0])
def test_the_loops_are_stable_on_a_heavier_car_with_softer_tyres_and_more_delay(speed):
    vehicle = load_vehicle("passive_steer_tuned")
    actual = changed(
        vehicle, {"body.mass": 1500, "axles.tyre.cornering_stiffness": 44000, "axles.motor.dead_time": 0.01}
    )
    for system, _ in loops(vehicle, speed, actual).values():
        assert np.abs(control.feedback(system, 1).poles()).max() < 1


forces = st.floats(0, 3000)


@given(st.floats(-9000, 9000), st.floats(-2500, 2500), st.floats(-2500, 2500), st.lists(forces, min_size=8, max_size=8))
def test_traction_keeps_its_bounds_and_puts_steering_first(total, front, rear, room):
    lowest, highest = -np.array(room[:4]), np.array(room[4:])
    shared = np.array(share_traction(total, (front, rear), 0.6, lowest, highest))
    assert (lowest - 1e-9 <= shared).all() and (shared <= highest + 1e-9).all()
    reachable = np.clip([2 * front, 2 * rear], lowest[1::2] - highest[::2], highest[1::2] - lowest[::2])
    assert shared[1::2] - shared[::2] == pytest.approx(reachable, abs=1e-6)
    spare = (highest - shared if total > shared.sum() else shared - lowest).reshape(2, 2).min(axis=1)
    assert shared.sum() == pytest.approx(total, abs=1e-6) or spare == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"front.steering.arrangement": "rack"}, "front.steering.arrangement"),
        ({"front.steering.scrub_radius": 0}, "front.steering.scrub_radius"),
        ({"rear.motor.max_torque": 0}, "rear.motor.max_torque"),
        ({"sensors.joints.steer_angle": None}, "sensors.joints.steer_angle"),
        ({"control.options.passive_linkage.weights.yaw": 1}, "weights.yaw"),
    ],
)
def test_a_vehicle_that_does_not_fit_is_refused(settings, key):
    with pytest.raises(InputError, match=key):
        build_controller(load_vehicle("passive_steer", settings))
