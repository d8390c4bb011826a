import math

import numpy as np
import pytest

from vehicle_model.reduced.ride import ride_matrices, ride_modes, tilt_decay, tune_damping
from vehicle_model.suspension import load_transfer
from vehicle_model.vehicle_file import load_vehicle

TRUCK = load_vehicle("truck")


def test_the_warp_mode_is_one_hub_between_spring_and_tyre():
    warp = ride_modes(TRUCK)[-1]
    assert warp.motion == "wheel hop"
    assert abs(warp.pole) == pytest.approx(math.sqrt(1_250_000 / 600))
    assert warp.pole.real == pytest.approx(-18_500 / 1200)


def test_locked_dampers_leave_the_whole_mass_bouncing_on_the_tyres():
    heave = [mode for mode in ride_modes(TRUCK, damping=1e9) if mode.motion == "heave" and mode.pole.imag > 1e-3]
    assert [abs(mode.pole) for mode in heave] == pytest.approx([math.sqrt(4e6 / 8000)], rel=1e-4)


def test_roll_stiffness_with_bars_agrees_with_the_steady_load_transfer():
    flat = {f"{axle}.suspension.roll_centre_height": 0 for axle in ("front", "rear")}
    sedan = load_vehicle("sedan", flat)
    stiffness = 1 / np.linalg.inv(ride_matrices(sedan)[2])[1, 1] - sedan.sprung_mass * 9.81 * sedan.body.cog_height
    assert sedan.body.mass * sedan.body.cog_height / stiffness == pytest.approx(load_transfer(sedan).roll_per_ay)


@pytest.mark.parametrize("name", ["truck", "sedan", "scale_car"])
def test_no_other_damper_settles_roll_and_pitch_faster(name):
    vehicle = load_vehicle(name)
    best = tune_damping(vehicle)
    assert all(tilt_decay(vehicle, damping=k * best) < tilt_decay(vehicle, damping=best) for k in (0.3, 0.9, 1.1, 3))
