import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.estimation.pose.geodesy import TangentPlane


@pytest.mark.parametrize(
    ("latitude", "east", "north"), [(0, 111_320, 110_574), (45, 78_847, 111_132), (-60, 55_800, 111_412)]
)
def test_a_degree_has_its_tabulated_length(latitude, east, north):
    ours = 1000 * TangentPlane(latitude, 179.9995).east_north(latitude + 0.001, -179.9995)
    assert ours == pytest.approx((east, north), abs=3)


@settings(max_examples=50, derandomize=True)
@given(st.floats(-85, 85), st.floats(-180, 180), st.floats(-100, 4000), st.floats(-5e4, 5e4), st.floats(-5e4, 5e4))
def test_the_inverse_is_good_to_a_tenth_of_a_millimetre(latitude, longitude, altitude, east, north):
    plane = TangentPlane(latitude, longitude, altitude)
    assert plane.east_north(*plane.latitude_longitude(east, north)) == pytest.approx((east, north), abs=1e-4)
