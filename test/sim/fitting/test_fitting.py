from pathlib import Path

import pytest

from vehicle_model.resources import preset_names
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig, prepare
from vehicle_sim.scenario import load_scenario

MODEL_CAR = """
body: {mass: 4, cog_to_front: 0.16, cog_to_rear: 0.17, cog_height: 0.07, top_speed: 8}
axles: {track: 0.25, tyre: {radius: 0.05, cornering_stiffness: 52}, brake: {max_torque: 0}}
front: {steering: {arrangement: rack}, steer: {range: 0.42, rate: 3, lag: 0.05, dead_time: 0.02}}
rear: {steering: {arrangement: fixed}}
sensors: {imu: {rate: 50}, joints: {rate: 50}}
"""


@pytest.mark.parametrize("name", [name for name in preset_names("scenario") if load_scenario(name)[0].scale])
def test_the_sedan_drives_each_scenario_as_it_is_written(name):
    written, setup = load_scenario(name)[0], prepare(RunConfig(scenario=name, vehicle="sedan"))
    assert (setup.scenario.manoeuvre, setup.scenario.criteria) == (written.manoeuvre, written.criteria)
    assert (setup.context.speed, setup.misfit) == (written.speed, "")


def test_a_model_car_on_soft_tyres_clears_the_lane_change(tmp_path):
    (tmp_path / "car.yaml").write_text(MODEL_CAR)
    result = simulate(RunConfig(scenario="double_lane_change", vehicle=str(tmp_path / "car.yaml")))
    assert result.passed and result.setup.context.speed > 3, result.checks


def test_a_slow_robot_gets_a_bend_that_it_can_drive_unless_the_user_chose_one(tmp_path):
    result = simulate(RunConfig(scenario="step_steer", vehicle="farm_robot"))
    assert result.passed and 1 < result.setup.scenario.manoeuvre["lateral_acceleration"] < 2, result.checks
    chosen = {"scenario.manoeuvre.lateral_acceleration": 3.5}
    (tmp_path / "own.yaml").write_text("base: step_steer")
    for scenario, settings, expected in (("step_steer", chosen, 3.5), (str(tmp_path / "own.yaml"), {}, 4.0)):
        setup = prepare(RunConfig(scenario=scenario, vehicle="farm_robot", settings=settings))
        assert setup.scenario.manoeuvre["lateral_acceleration"] == expected


def test_a_scenario_that_does_not_apply_says_why(fourcorner):
    status, out, message = fourcorner("run", "j_turn", "--vehicle", "farm_robot", "--out", "out")
    assert status == 2 and "FAIL" not in out
    assert "'j_turn' does not apply to 'farm_robot'" in message and "cornering limit" in message
    assert "does not apply" in Path("out/report.html").read_text()
