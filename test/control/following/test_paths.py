"""Points in, drivable legs out: against curves whose shape is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.following.paths.files import read_path, write_path
from vehicle_control.following.paths.route import Route
from vehicle_control.following.paths.trajectory import Trajectory
from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle

SEDAN = load_vehicle("sedan")
CAR = load_vehicle("sedan", {"rear.steering.arrangement": "fixed"})
SWERVE = load_vehicle("sedan", {"axles.steer.range": "continuous"})


def through(points, **columns):
    return Trajectory(x=np.real(points).tolist(), y=np.imag(points).tolist(), **columns)


def curve(leg):
    return leg.column("x") + 1j * leg.column("y")


def circle(radius, count, turn=2 * np.pi):
    return radius * np.exp(1j * turn * np.arange(count) / count)


@pytest.mark.parametrize("repeats_first", [False, True])
def test_ten_points_of_a_circle_are_a_closed_lap(repeats_first):
    points = circle(20, 10)
    (leg,) = Route(through(np.r_[points, points[:1]] if repeats_first else points, laps=3), SEDAN).legs
    assert leg.closed
    assert leg.length == pytest.approx(3 * 2 * np.pi * 20, rel=1e-3)
    assert leg.column("curvature") == pytest.approx(1 / 20, rel=0.04)
    assert leg.at(2.5 * leg.lap_length).course - leg.at(0.0).course == pytest.approx(5 * np.pi, abs=0.01)


@pytest.mark.parametrize(("spacing", "noise"), [(0.05, 0.03), (1.0, 0.05), (4.0, 0.1), (0.02, 0.0)])
def test_noise_is_smoothed_away(spacing, noise):
    exact = circle(60, round(240 / spacing), turn=4.0)
    scatter = np.random.default_rng(1).normal(0, noise, (2, len(exact)))
    (leg,) = Route(through(np.round(exact + scatter[0] + 1j * scatter[1] + 5e6 + 4e5j, 3)), SEDAN).legs
    errors = np.abs(np.abs(curve(leg) - 5e6 - 4e5j) - 60)
    assert errors.mean() < 0.75 * noise + 0.001
    assert errors.max() < 3 * noise + 0.005
    assert np.abs(leg.column("curvature") - 1 / 60)[100:-100].max() < 0.004


def test_a_grid_path_keeps_its_straights_and_heading():
    (leg,) = Route(through([0, 10, 20, 20 + 10j, 20 + 20j, 10 + 20j], heading=[0.3] * 6), SWERVE).legs
    points = curve(leg)
    straight = points[np.minimum(np.abs(points - 20), np.abs(points - 20 - 20j)) > 1.0]
    assert np.min([abs(straight.imag), abs(straight.real - 20), abs(straight.imag - 20)], axis=0).max() < 1e-6
    assert leg.crabs
    assert leg.column("heading") == pytest.approx(0.3)


def test_a_car_gets_corners_that_it_can_steer():
    (leg,) = Route(through([0, 40, 40 + 40j]), CAR).legs
    assert np.arctan(CAR.wheelbase * np.abs(leg.column("turning")).max()) < CAR.front.steer.range
    assert curve(leg)[[0, -1]] == pytest.approx([0, 40 + 40j], abs=1e-6)


def test_an_unsteered_axle_does_not_slip_in_either_direction():
    arc = circle(10, 20, turn=1.5) - 10
    back = arc[-1] - arc[1:] * np.exp(1.425j)  # on the opposite lock, as in a three-point turn
    legs = Route(through(np.r_[arc, back]), CAR).legs
    assert [leg.reverse for leg in legs] == [False, True]
    for leg in legs:
        axle = curve(leg) - CAR.body.cog_to_rear * np.exp(1j * leg.column("heading"))
        assert np.abs(np.sin(np.angle(np.gradient(axle)) - leg.column("heading")))[1:-1].max() < 0.02
    ends = legs[0].at(legs[0].length), legs[1].at(0.0)
    assert np.sin(ends[0].heading - ends[1].heading) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "facing", "reverse"),
    [
        ({}, None, False),
        ({}, (0, 0, np.pi), True),
        ({"speed": [-1.0, -1.0]}, (0, 0, 0), True),
        ({"heading": [np.pi, np.pi]}, None, True),
        ({"heading": [np.pi / 2] * 2}, None, False),  # a heading that no car can hold, as grid planners give
    ],
)
def test_what_makes_a_car_reverse(columns, facing, reverse):
    (leg,) = Route(through([0, 20], **columns), CAR, facing=facing).legs
    assert (leg.reverse, leg.crabs) == (reverse, False)


def test_the_base_frame_is_what_follows_the_points():
    (leg,) = Route(through(circle(10, 40)), CAR, base=(-CAR.body.cog_to_rear, 0.0)).legs
    assert np.abs(curve(leg)) == pytest.approx(np.hypot(10, CAR.body.cog_to_rear), abs=0.01)


def test_a_crossing_is_passed_on_the_branch_that_the_vehicle_is_on():
    angle = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    (leg,) = Route(through(60 * np.sin(angle) + 30j * np.sin(2 * angle)), SEDAN).legs
    near = 0.0
    for distance in np.arange(0.0, 2 * leg.length, 0.7):
        station = leg.at(distance)
        point = complex(station.x, station.y) + 0.5j * np.exp(1j * station.course)
        near, offset, _ = leg.locate(point.real, point.imag, near)
        assert (near, offset) == pytest.approx((distance, 0.5), abs=0.01)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(-30, 30), st.integers(-30, 30)), min_size=2, max_size=14),
    st.sampled_from([0.01, 0.3, 5.0]),
    st.sampled_from([SEDAN, CAR, SWERVE]),
)
def test_any_points_give_finite_legs_to_the_last_point_or_one_clear_error(cells, size, vehicle):
    points = size * np.array([complex(*cell) for cell in cells])
    try:
        route = Route(through(points), vehicle)
    except InputError:
        return
    assert all(np.isfinite(leg.samples).all() and leg.step > 0 for leg in route.legs)
    if not route.legs[-1].closed:
        assert abs(curve(route.legs[-1])[-1] - points[-1]) < 0.1 + 8 * route.noise


@pytest.mark.parametrize(
    ("trajectory", "message"),
    [
        (through([1 + 1j]), "from 2 to"),
        (through([3, 3, 3]), "no length"),
        (through([0, np.nan]), "point 2: x"),
        (through([0, 9], speed=[1.0]), "speed has 1 values for 2 points"),
        (through([0, 9], speed=[0.0, 0.0]), "every speed is zero"),
        (through([0, 9], width_left=[1.0, -1.0]), "point 2: width_left"),
        (through([0, 9], laps=2), "need a closed path"),
        (through(circle(2, 30)), "cannot steer below"),
        (through([0, 30, 3 + 18j, 33 + 18j]), "would be missed"),
    ],
)
def test_paths_that_cannot_be_driven_are_refused(trajectory, message):
    with pytest.raises(InputError, match=message):
        Route(trajectory, CAR)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,speed,width_left,width_right\n0,0,10,2,3\n5,1,10,2,3\n",
        "# x_m,y_m,vx_mps,w_tr_right_m,w_tr_left_m\n0,0,10,3,2\n5,1,10,3,2\n",
        "\ufeffX [cm];Y;Speed (km/h);left;right\r\n0;0;36,0;2;3\r\n500;1;36,0;2;3\r\n",
    ],
)
def test_files_read_alike_however_they_are_written(tmp_path, text):
    (tmp_path / "in.csv").write_text(text, encoding="utf-8", newline="")
    trajectory, warnings = read_path(tmp_path / "in.csv")
    expected = Trajectory(0.0, [0, 5], [0, 1], speed=[10, 10], width_left=[2, 2], width_right=[3, 3])
    assert (trajectory, warnings) == (expected, [])
    write_path(tmp_path / "out.csv", trajectory)
    assert read_path(tmp_path / "out.csv")[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z\n0,0\n1,1\n", "no column 'y'"),
        ("x,y,v,speed\n0,0,1,1\n1,1,1,1\n", "both 'v' and 'speed'"),
        ("x,y\n0,0\n1,\n2,2\n", "line 3: y"),
        ("x,y,heading\n0,0,90\n0,1,90\n", "degrees"),
    ],
)
def test_bad_files_name_their_fault(tmp_path, text, message):
    (tmp_path / "in.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_path(tmp_path / "in.csv")


def test_a_column_that_is_ignored_is_named(tmp_path):
    (tmp_path / "in.csv").write_text("x,y,sped\n0,0,1\n9,0,1\n")
    assert "'sped'" in read_path(tmp_path / "in.csv")[1][0]
