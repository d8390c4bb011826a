"""The linear loop models against the nonlinear closed loop, with its sensors and estimator."""

from dataclasses import replace

import numpy as np
import pytest

from vehicle_control.margins import servo_loops
from vehicle_control.margins.analysis import frequency_response, margins
from vehicle_control.motion.conventional import rear_damper
from vehicle_control.motion.force import loops as force_loops
from vehicle_control.motion.slip_cascade import law as slip_cascade
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import ClosedLoop, simulate
from vehicle_sim.environment.mismatch import mismatched
from vehicle_sim.run_config import RunConfig, prepare

FREQUENCIES = 2 * np.pi * np.array([0.5, 1.0, 2.0])
PHASES = np.array([0.0, 2.0, 4.0])


class Injector:
    """Adds sines to one value that the law is given, as a frequency-response analyser does."""

    def __init__(self, law, name, size):
        self.law, self.name, self.size, self.rows = law, name, size, []

    def step(self, state, *others):
        returned = getattr(state, self.name)
        given = returned + self.size * np.sin(FREQUENCIES * state.t + PHASES).sum()
        self.rows.append((state.t, returned, given))
        return self.law.step(replace(state, **{self.name: float(given)}), *others)

    def open_loop(self):
        t, returned, given = np.array(self.rows[:-1]).T
        waves = np.exp(-1j * np.outer(FREQUENCIES, t)) * (t >= 2.0 - 1e-9)
        return -(waves @ returned) / (waves @ given)


def driving(vehicle, law, speed, rows, **more):
    settings = {"scenario.manoeuvre.rows": rows, **more.pop("settings", {})}
    return RunConfig(scenario="drive", vehicle=vehicle, controller=law, speed=speed, settings=settings, **more)


@pytest.mark.parametrize(
    ("vehicle", "law", "loops", "speed", "name", "signal", "size"),
    [
        ("sedan", "force", force_loops.loops, 25.0, "yaw rate", "yaw_rate", 0.015),
        ("sedan", "force", force_loops.loops, 25.0, "lateral speed", "vy", 0.08),
        ("sedan", "force", force_loops.loops, 25.0, "speed", "vx", 0.08),
        ("suv", "force", force_loops.loops, 15.0, "yaw rate", "yaw_rate", 0.005),
        ("scale_car", "force", force_loops.loops, 6.0, "yaw rate", "yaw_rate", 0.1),
        ("sedan", "rear_damper", rear_damper.loops, 35.0, "rear steering", "yaw_rate", 0.03),
    ],
)
def test_the_modelled_loop_is_the_measured_one(vehicle, law, loops, speed, name, signal, size):
    loop = ClosedLoop(prepare(driving(vehicle, law, speed, [{"t": t, "vx": speed} for t in (0, 6)])))
    loop.stack.law = injector = Injector(loop.stack.law, signal, size)
    loop.run()
    system, _ = loops(loop.setup.vehicle, speed, loop.setup.vehicle)[name]
    assert injector.open_loop() == pytest.approx(frequency_response(system, FREQUENCIES), rel=0.2)


def test_the_cascade_turns_unstable_at_the_dead_time_that_its_model_predicts():
    sedan, speed = load_vehicle("sedan"), 25.0

    def stable(delay):
        return margins(*slip_cascade.loops(sedan, speed, mismatched(sedan, {"delay": delay}))["yaw rate"]).stable

    def growth(delay):
        rows = [{"t": t, "vx": speed, "yaw_rate": rate} for t, rate in ((0, 0), (0.2, 0.01), (0.4, 0), (8, 0))]
        late = {f"plant.{axle}.steer.dead_time": sedan.front.steer.dead_time + delay for axle in ("front", "rear")}
        config = driving("sedan", "slip_cascade", speed, rows, settings=late | {"control.reconfigure": False})
        ay = simulate(config).signals["ay"]
        return ay[-200:].std() / ay[50:200].std()

    edge = next(delay for delay in np.arange(0.04, 0.3, 0.01) if not stable(delay))
    assert growth(0.8 * edge) < 1 < growth(1.2 * edge)


def test_slip_control_rings_beyond_its_delay_margin():
    sedan = load_vehicle("sedan")
    margin = margins(*servo_loops.loops(sedan, 0.0, sedan)["slip control fl, at the peak"]).delay

    def ripple(delay):
        config = RunConfig(scenario="straight_braking", controller="passive", friction=0.3, mismatch={"delay": delay})
        signals = simulate(config.model_copy(update={"settings": {"scenario.duration": 3.5}})).signals
        return np.diff(signals["wheel_speed_fl"][-100:]).std()

    assert ripple(1.3 * margin) > 4 * ripple(0.6 * margin)
