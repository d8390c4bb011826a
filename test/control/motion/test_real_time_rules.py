import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vehicle_control.estimation.positioners import Heave
from vehicle_control.motion import build_controller
from vehicle_control.motion.force.variants.energy_saving import Options, TrailingHeading
from vehicle_control.signals import MotionReference
from vehicle_model.errors import InputError
from vehicle_model.reduced.handling import cornering_limit
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.plants import Conditions, build_plant, steps_per_cycle
from vehicle_sim.run_config import RunConfig, prepare

SEDAN = load_vehicle("sedan")
CORNERS = ("fl", "fr", "rl", "rr")


def bend(controller, speed, ay, **settings):
    rows = [{"t": t, "vx": speed, "yaw_rate": share * ay / speed} for t, share in ((0, 0), (0.5, 0), (1, 1), (3, 1))]
    settings["scenario.manoeuvre.rows"] = rows
    return RunConfig(scenario="drive", controller=controller, speed=speed, settings=settings)


def test_active_camber_corners_harder_than_upright_tyres_can():
    signals = simulate(bend("active_camber", 20.0, 12.0)).signals
    assert signals["ay"][-50:].mean() > 1.05 * cornering_limit(SEDAN)
    assert signals["camber_fr"][-1] > 2 * signals["camber_fl"][-1] > 0
    assert signals["friction_right_est"][-1] == pytest.approx(1.0, abs=0.05)


def test_active_suspension_shortens_a_stop_on_slow_brakes():
    settings = {"axles.brake.rate": 7500, "axles.motor.max_torque": 200}
    passive, active = (
        simulate(RunConfig(scenario="straight_braking", controller=name, settings=settings))
        for name in ("force", "active_suspension")
    )
    assert active.metrics["stopping_distance"] < 0.995 * passive.metrics["stopping_distance"]
    mount = active.signals["spring_mount_rl"]
    assert not mount[active.signals["t"] < 1].any()
    assert mount.min() < -0.03 < 0.03 < mount[-1]


def test_the_heave_model_gives_the_plants_load():
    plant, heave, errors, loads = build_plant("builtin", SEDAN, 10.0), Heave(SEDAN), [], []
    commands = np.zeros((steps_per_cycle(SEDAN), 20))
    commands[:, 16:] = -0.05
    for _ in range(80):
        plant.advance(commands, Conditions())
        loads.append(sum(plant.truth.wheel_load) - SEDAN.weight)
        errors.append(heave.step(plant.truth.spring_mount, SEDAN.cycle) - loads[-1])
    assert np.std(errors) < 0.25 * np.std(loads)


@given(st.floats(5, 30), st.floats(-4, 4), st.floats(0, 0.8))
def test_a_trailing_heading_keeps_the_path(speed, ay, share):
    heading = TrailingHeading(load_vehicle("sedan", {"body.side_area": 0}), Options(rear_share=share))
    for _ in range(30):
        new = heading.step(MotionReference(vx=speed, yaw_rate=ay / speed), 1.0, 0.01)
        acceleration = complex(new.vx_rate - new.vy * new.yaw_rate, new.vy_rate + new.vx * new.yaw_rate)
        assert acceleration / complex(new.vx, new.vy) == pytest.approx(1j * ay / speed, abs=1e-9)
    assert abs(math.atan2(new.vy, new.vx)) <= math.radians(8)


def test_energy_saving_steers_the_rear_by_half_and_drives_the_outer_front_wheel():
    signals = simulate(bend("energy_saving", 12.0, 3.0, **{"body.side_area": 0})).signals
    steer, torque = ([signals[f"{name}_{c}"][-100:].mean() for c in CORNERS] for name in ("steer", "motor_torque"))
    assert sum(steer[2:]) / sum(steer[:2]) == pytest.approx(0.5, abs=0.07)
    assert np.argmax(torque) == 1
    assert signals["ay"][-100:].mean() == pytest.approx(3.0, rel=0.03)


@pytest.mark.parametrize("drive", ["least_loss", "rear"])
def test_energy_saving_meets_the_demand_itself_until_the_bend_gets_hard(drive):
    config = bend("energy_saving", 20.0, 9.0, **{"control.options.energy_saving.drive": drive})
    records = list(ClosedLoop(prepare(config)).cycles())
    gentle = [record.output for record in records if record.output.demand.allocated]
    assert len(gentle) > 50 and not records[-1].output.demand.allocated
    for output in gentle:
        forces = np.array([complex(t.force_x, t.force_y) for t in output.demand.targets])
        forces *= np.exp(1j * np.array(output.state.steer))
        moment = sum(c.x * force.imag - c.y * force.real for c, force in zip(SEDAN.corners, forces, strict=True))
        demand = output.demand
        assert [forces.real.sum(), forces.imag.sum(), moment] == pytest.approx(
            [demand.force_x, demand.force_y, demand.yaw_moment], abs=0.003 * SEDAN.weight
        )


@pytest.mark.parametrize(
    ("law", "settings", "reason"),
    [
        ("active_camber", {"axles.camber": None}, "camber actuator"),
        ("active_camber", {"axles.tyre.camber_grip_gain": 0}, "camber_grip_gain"),
        ("active_suspension", {"rear.spring_mount": None}, "every wheel"),
        ("energy_saving", {"front.motor.max_torque": 0}, "lacks its motors"),
    ],
)
def test_a_rule_that_does_not_fit_is_refused(law, settings, reason):
    with pytest.raises(InputError, match=reason):
        build_controller(load_vehicle("sedan", settings), law)
