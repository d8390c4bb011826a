import pytest

from vehicle_model.reduced.handling import braking_limit, cornering_limit
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.suspension import steady_wheel_loads
from vehicle_model.vehicle_file import load_vehicle


def test_without_load_sensitivity_both_limits_are_friction_times_gravity():
    vehicle = load_vehicle("sedan", {"axles.tyre.friction_load_sensitivity": 0})
    assert cornering_limit(vehicle, 0.7) == pytest.approx(0.7 * 9.81, rel=1e-3)
    assert braking_limit(vehicle, 0.7) == pytest.approx(0.7 * 9.81, rel=1e-6)
    assert cornering_limit(load_vehicle("sedan")) < 0.98 * 9.81


def test_stiff_springs_give_the_rigid_load_transfer():
    vehicle = load_vehicle("sedan", {"axles.suspension.stiffness": 1e10, "axles.tyre.vertical_stiffness": 1e10})
    loads, body = steady_wheel_loads(vehicle, 2.0, 3.0), vehicle.body
    moments = [sum(getattr(c, axis) * load for c, load in zip(vehicle.corners, loads, strict=True)) for axis in "xy"]
    assert moments == pytest.approx([-body.mass * body.cog_height * a for a in (2.0, 3.0)], rel=1e-4)


def test_the_yaw_gain_peaks_at_the_characteristic_speed():
    model = SingleTrack.of(load_vehicle("sedan")).with_understeer(0.004)
    speed = model.characteristic_speed
    assert model.understeer == pytest.approx(0.004)
    assert model.yaw_gain(speed) == pytest.approx(speed / (2 * model.wheelbase))
