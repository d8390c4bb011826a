import numpy as np
import pytest

from vehicle_control.motion import build_controller
from vehicle_control.motion.h2 import law as h2
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.run_config import RunConfig
from vehicle_tools.evidence.reproduce import allocators, atv

LAWS = ("kinematic", "feedforward", "h2_internal", "h2")


def drive(controller, rows, plant="planar", vehicle="truck", **more):
    table = [dict(zip(("t", "vx", "vy", "yaw_rate"), row, strict=True)) for row in rows]
    settings = {"scenario.manoeuvre": {"kind": "commands", "rows": table}}
    names = {"vehicle": vehicle, "controller": controller, "plant": plant}
    return simulate(RunConfig(scenario="drive", speed=rows[0][1], settings=settings, **names, **more)).signals


@pytest.mark.parametrize(
    ("controller", "plant", "speed", "longest"),
    [
        ("h2", "planar", 15, 0.02),
        ("h2", "builtin", 15, 0.02),
        ("h2", "builtin", 40, 0.02),
        ("h2_internal", "planar", 40, 0.04),
    ],
)
def test_the_truck_tracks_2_hz_on_all_axes_at_once(controller, plant, speed, longest):
    t = np.arange(401) * 0.005
    commands = np.array([0.1, 0.1, 0.02]) * np.sin(4 * np.pi * t[:, None] + [0, 1, 2]) * np.minimum(3 * t, 1)[:, None]
    signals = drive(controller, np.column_stack([t, commands + np.array([speed / 3.6, 0, 0])]).tolist(), plant)
    motion = np.column_stack([signals[name][200:400] for name in ("vx", "vy", "yaw_rate")])
    response = np.fft.rfft(motion, axis=0)[2] / np.fft.rfft(commands[200:400], axis=0)[2]
    assert np.abs(response) == pytest.approx(1, abs=0.05)
    assert np.abs(np.angle(response)).max() / (4 * np.pi) < longest


def test_each_law_removes_the_sideslip_that_it_knows_of():
    """In a bend at 2.4 m/s², on tyres 30% softer than the file's. The straight first shows that the road is level."""
    bend = [(0, 8, 0, 0), (1, 8, 0, 0), (1.3, 8, 0, 0.3), (3.5, 8, 0, 0.3)]
    drift = {law: -drive(law, bend, mismatch={"tyre_stiffness": 0.7})["vy"][-50:].mean() for law in LAWS}
    nominal = 8 * 2000 * 2.4 / 148_230
    assert drift["kinematic"] == pytest.approx(nominal / 0.7, rel=0.1)
    assert drift["feedforward"] == pytest.approx(nominal / 0.7 - nominal, rel=0.15)
    assert drift["h2_internal"] == pytest.approx(nominal / 0.7 - nominal, rel=0.15)
    assert abs(drift["h2"]) < 0.4 * drift["h2_internal"]


def test_h2_crabs_widely_stops_and_reverses_without_chatter():
    rows = [
        (0, 6, 0, 0),
        (1, 6, 4.5, 0),
        (1.5, 6, 4.5, 0),
        (3, 0, 0, 0),
        (3.3, 0, 0, 0),
        (4.3, -2, 0, 0.1),
        (5, -2, 0, 0.1),
    ]
    signals = drive("h2", rows, "builtin")
    for name in ("vx", "vy"):
        assert np.abs(signals[name] - signals[f"{name}_ref"]).max() < 0.3
    assert signals["yaw_rate"][-1] == pytest.approx(0.1, rel=0.05)
    assert np.abs(np.diff(signals["steer_fl"])).sum() < 4


def test_the_loops_have_integral_action_and_a_wide_margin():
    truck = load_vehicle("truck")
    for loop, _ in h2.loops(truck, 7.0, truck).values():
        assert abs(loop(0.01j)) > 50
        assert np.abs(1 + loop(1j * np.geomspace(0.1, 300, 60))).min() > 0.7


@pytest.mark.parametrize("law", LAWS)
def test_a_rack_is_refused(law):
    with pytest.raises(InputError, match="wheel fl lacks a steering actuator of its own"):
        build_controller(load_vehicle("sedan", {"front.steering.arrangement": "rack"}), law)


@pytest.mark.parametrize(
    ("vehicle", "settings", "message"),
    [("scale_car", {}, "dead times differ"), ("truck", {"control.options.h2.loop_delay": 0.01}, "four control cycles")],
)
def test_h2_refuses_a_delay_that_it_cannot_have(vehicle, settings, message):
    with pytest.raises(InputError, match=message):
        build_controller(load_vehicle(vehicle, settings), "h2")


def test_published_results_that_need_no_simulation():
    assert [row.name for row in atv.model_rows() + allocators.rows() if not row.passed] == []
