import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.reference.generator import ReferenceGenerator
from vehicle_control.reference.prompt import PromptReference, build_reference
from vehicle_control.signals import DriverInput, TwistCommand, VehicleState
from vehicle_model.vehicle_file import load_vehicle

TRUCK = load_vehicle("truck")
DT, GRIP = TRUCK.cycle, 7.0


def follow(command, seconds, kind=PromptReference, obedient=True):
    """Rows of vx, vy, yaw rate and their rates, for a vehicle at 8 m/s that obeys at once, or never."""
    generator, rows, vx = kind(TRUCK), [], 8.0
    peaks = [GRIP * TRUCK.body.mass / 4] * 4
    for k in range(round(seconds / DT)):
        state = VehicleState(vx=vx, mass=TRUCK.body.mass, peak_force_x=peaks, peak_force_y=peaks)
        r = generator.step(state, command(k * DT), DT)
        rows.append([r.vx, r.vy, r.yaw_rate, r.vx_rate, r.vy_rate, r.yaw_acceleration])
        vx = r.vx if obedient else vx
    return np.array(rows)


def wave(t):
    return 0.1 * math.sin(4 * math.pi * t)


def test_only_the_laws_that_ask_for_it_get_it():
    assert type(build_reference(TRUCK, "h2")) is PromptReference
    assert type(build_reference(TRUCK, "force")) is ReferenceGenerator


@pytest.mark.parametrize(("interval", "tolerance"), [(1, 1e-9), (2, 0.002), (4, 0.008)])
def test_a_gentle_command_passes_without_lag_even_when_sent_slowly(interval, tolerance):
    rows = follow(lambda t: None if round(t / DT) % interval else TwistCommand(t, 8.0, wave(t)), 1.0)
    assert rows[100:, 1] == pytest.approx([wave(k * DT) for k in range(100, 200)], abs=tolerance)


@settings(max_examples=15)
@given(st.floats(-2, 2))
def test_a_step_is_reached_within_the_grip_and_without_much_overshoot(vy):
    rows = follow(lambda t: TwistCommand(t, 8.0, vy * (t > 0.1)), 1.2)
    assert rows[-1, 1] == pytest.approx(vy, abs=1e-9)
    assert np.abs(rows[:, 4]).max() <= GRIP
    assert np.abs(rows[:, 1]).max() <= 1.02 * abs(vy) + 0.005


@pytest.mark.parametrize(
    "command",
    [lambda t: DriverInput(t, 0.5, 0.1), lambda t: TwistCommand(t, 8.0, 0.0, 3.0), lambda t: None],
    ids=["driver", "beyond the grip", "silence"],
)
def test_it_keeps_the_usual_limits(command):
    assert follow(command, 1.5)[-1, :3] == pytest.approx(follow(command, 1.5, ReferenceGenerator)[-1, :3], abs=0.01)


def test_it_still_asks_for_braking_while_it_waits_for_the_vehicle():
    rows = follow(lambda t: TwistCommand(t, 0.0), 1.5, obedient=False)
    assert rows[-1, 0] > 6
    assert rows[-1, 3] < -0.8 * GRIP
