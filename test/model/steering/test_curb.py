import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_model.steering.curb import curb_strike
from vehicle_model.vehicle_file import load_vehicle

WHEEL = load_vehicle("passive_steer").corners[0]


def test_the_work_of_pushing_the_wheel_pays_for_its_hop():
    speed = 10.0
    strike = curb_strike(WHEEL, speed, 0.08)
    work = -speed * strike.mean(strike.force_x, 0, 1)
    spin = WHEEL.tyre.inertia / 2 * (strike.wheel_speed[-1] ** 2 - strike.wheel_speed[0] ** 2)
    gained = WHEEL.static_load * strike.lift.max() + spin
    assert strike.force_x.max() <= 0
    assert 0.6 * work < gained <= work  # the rest is still in the tread when it lets go
    assert strike.mean(strike.force_z, 0, 1) == pytest.approx(
        WHEEL.static_load * strike.t[-1] + 40 * np.diff(strike.lift[-2:])[0] / strike.t[1], rel=0.02
    )


def test_the_force_depends_more_on_height_than_on_speed():
    def peak(speed, height):
        return -curb_strike(WHEEL, speed, height).force_x.min()

    assert np.log(peak(8, 0.1) / peak(8, 0.05)) > 2 * abs(np.log(peak(16, 0.05) / peak(8, 0.05)))


@pytest.mark.parametrize(("speed", "height"), [(10, 0.3), (10, 0), (0, 0.05)])
def test_impossible_strikes_are_refused(speed, height):
    with pytest.raises(InputError, match="curb"):
        curb_strike(WHEEL, speed, height)
