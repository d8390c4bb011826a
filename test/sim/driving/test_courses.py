import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.driving import courses
from vehicle_sim.driving.courses import Lane
from vehicle_sim.driving.driver import Path, path_errors
from vehicle_sim.driving.planner import plan_path
from vehicle_sim.driving.scale import Scale

SEDAN = load_vehicle("sedan")


def test_a_car_gets_the_standards_dimensions():
    scale = Scale.of(SEDAN, 22.2)
    double, avoidance = courses.iso_3888_1(1.8, scale), courses.iso_3888_2(1.8, scale)
    assert [lane.left - lane.right for lane in double] == pytest.approx([2.23, 2.41, 2.59])
    assert (double[1].right - double[0].right, double[2].end) == pytest.approx((3.5, 125))
    assert [lane.left - lane.right for lane in avoidance] == pytest.approx([2.23, 2.8, 3.0])
    assert (avoidance[1].right - avoidance[0].left, avoidance[2].end) == pytest.approx((1.0, 61))


def test_the_whole_outline_counts():
    x = np.linspace(-10, 10, 2001)
    cone = np.array([[0.0, 1.0, 1.0]])
    assert courses.clearances(SEDAN, cone, x, 0 * x, 0 * x) == pytest.approx([0.1])
    # Yawed, the nose reaches the cone although the centre keeps its line.
    expected = (1.0 - 2.18 * np.sin(0.1)) / np.cos(0.1) - 0.9
    assert courses.clearances(SEDAN, cone, x, 0 * x, 0 * x + 0.1) == pytest.approx([expected], abs=2e-3)
    assert courses.clearances(SEDAN, cone, x, 0 * x + 5, 0 * x)[0] < 0  # passed on the wrong side


@pytest.mark.parametrize("layout", [courses.iso_3888_1, courses.iso_3888_2, courses.slalom])
def test_the_planned_line_clears_the_cones(layout):
    lanes = layout(1.8, Scale())
    path = plan_path(SEDAN, lanes, -9.0, lanes[-1].end + 9, 9.81 / 18**2, 3.0)
    gaps = courses.clearances(SEDAN, courses.boundary_points(lanes, 0.2), path.x, path.y, path.heading)
    assert gaps.min() > 0.025


def test_an_impossible_course_is_refused():
    with pytest.raises(InputError, match="narrower than 'sedan'"):
        plan_path(SEDAN, [Lane(0, 10, -0.5, 0.5)], -9.0, 20.0, 0.02, 3.0)


def test_a_path_may_cross_itself():
    distance = np.linspace(0, 200, 800)
    path, angle = Path.from_curvature(distance, 0 * distance + 0.1), distance[:-20] / 10
    errors = path_errors(path, 9.5 * np.sin(angle), 10 - 9.5 * np.cos(angle))
    assert errors == pytest.approx(0.5, abs=2e-3)
