"""`simulate` and `Simulator`, as a researcher calls them."""

from math import nan

import numpy as np
import pytest
from own_stages import SHORT, example

from vehicle_control import ControlStack, CornerCommand, Estimator
from vehicle_model import InputError, load_vehicle
from vehicle_sim import Simulator, closed_loop, simulate
from vehicle_sim.run_config import RunConfig


def test_three_ways_to_one_run():
    options = {"seed": 4, "flaws": "everyday", "settings": {"scenario.duration": 1.5}}
    released = closed_loop.simulate(RunConfig(scenario="step_steer", speed=15.0, friction="0.9:0.7", **options))
    result = simulate("step_steer", load_vehicle("sedan"), speed=np.float32(15), friction=(0.9, 0.7), **options)
    simulator = Simulator(speed=15.0, scenario="step_steer", friction="0.9:0.7", **options)
    stack, seen = ControlStack(simulator.vehicle), [simulator.observation]
    while not (now := seen[-1]).done:
        seen.append(simulator.step(stack.step(now.sensors, now.command, simulator.dt, now.t).sent))
    assert result["yaw_rate"].tolist() == released.signals["yaw_rate"].tolist() == [s.truth.yaw_rate for s in seen]
    with pytest.raises(InputError, match="has ended"):
        simulator.step()


def test_the_built_in_estimator_passes_the_checks_on_a_users_own():
    ours, as_own = (simulate("step_steer", settings=SHORT, estimator=each) for each in (None, Estimator))
    assert ours["steer_cmd_fl"].tolist() == as_own["steer_cmd_fl"].tolist()


def test_torque_accelerates_as_newton_says():
    simulator, torque = Simulator("sedan", 2.0), 300.0
    vehicle, speeds = simulator.vehicle, [simulator.step(motor_torque=torque).truth.vx for _ in range(200)]
    coasting = [simulator.reset(), *(simulator.step() for _ in range(200))][1:]
    gained = (speeds[-1] - speeds[99]) - (coasting[-1].truth.vx - coasting[99].truth.vx)
    mass = vehicle.body.mass + sum(c.tyre.inertia / c.tyre.radius**2 for c in vehicle.corners)
    assert gained / (100 * simulator.dt) == pytest.approx(4 * torque / vehicle.front.tyre.radius / mass, rel=0.02)


def test_drives_that_take_a_speed():
    simulator = Simulator("sedan", 5.0, settings={"drivetrain.command": "speed"})
    seen = [simulator.step(wheel_speed=6.0 / simulator.vehicle.front.tyre.radius) for _ in range(400)][-1]
    assert seen.truth.vx == pytest.approx(6.0, rel=0.02)
    with pytest.raises(InputError, match="take wheel_speed"):
        simulator.step(motor_torque=1.0)


def test_the_seed_decides_the_noise():
    simulator = Simulator("sedan", 5.0)

    def noise(seed):
        simulator.reset(seed)
        return [simulator.step().sensors.imu for _ in range(10)]

    assert noise(1) == noise(None) != noise(2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steer": [0.1, 0.1]}, "steer: give one number, or four"),
        ({"motor_torque": [0, nan, 0, 0]}, "motor_torque at fr cannot be nan"),
        ({"brake_torque": -5}, "brake_torque at fl cannot be -5"),
        ({"wheel_speed": 3.0}, "take motor_torque"),
        ({"commands": [0.1] * 4}, "four CornerCommands"),
        ({"commands": [CornerCommand()] * 4, "steer": 0.1}, "not both"),
    ],
)
def test_a_bad_command_is_refused_and_takes_no_time(arguments, message):
    simulator = Simulator()
    with pytest.raises(InputError, match=message):
        simulator.step(**arguments)
    assert simulator.step().t == simulator.dt


def test_a_result_as_a_table_and_as_a_report():
    result = simulate("step_steer", settings=SHORT | {"name": "<b>car"})
    assert result.to_dataframe()["vx"].tolist() == result["vx"].tolist()
    assert "&lt;b&gt;car" in result._repr_html_() and "<b>car" not in result._repr_html_()
    with pytest.raises(KeyError, match="Did you mean 'yaw_rate'"):
        result["yawrate"]
    with pytest.raises(InputError, match="Did you mean 'speed'"):
        simulate("slalom", sped=3)


def test_a_law_of_forces_drives_by_speed_once_it_says_so(tmp_path):
    law, rows = example(tmp_path), [{"t": 0.4 * i, "vx": 6.0, "yaw_rate": 0.2} for i in range(5)]
    options = {"speed": 5.0, "settings": {"drivetrain.command": "speed", "scenario.manoeuvre.rows": rows}}
    with pytest.raises(InputError, match="needs torque control"):
        simulate("drive", controller=law, **options)
    law.write_text(law.read_text() + "GIVES_WHEEL_SPEEDS = True\n")
    assert simulate("drive", controller=law, **options).passed


@pytest.mark.parametrize(("vehicle", "grade"), [("sedan", -0.1), ("scale_car", 0.1), ("swerve_robot", -0.1)])
def test_a_law_that_knows_no_slope_still_stops_on_one(tmp_path, vehicle, grade):
    settings = {"road.grade": grade, "scenario.manoeuvre.rows": [{"t": t, "vx": 0.0} for t in (0.0, 4.0)]}
    result = simulate("drive", vehicle, speed=1.0, controller=example(tmp_path), settings=settings, flaws="everyday")
    assert np.abs(result["vx"][result["t"] > 3.5]).max() < 0.01
