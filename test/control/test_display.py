import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

from vehicle_control.display import COURSE_MARKERS, DESCRIPTION, MARKERS, TransformEncoder
from vehicle_control.display.rviz import rviz_configuration
from vehicle_control.display.vehicle import GREEN, RED, TRAIL_POINTS, VehicleDisplay
from vehicle_control.signals import Allocation, CornerMode, CornerTarget, Fault, MotionReference, VehicleState
from vehicle_control.supervisor import Mode, Supervision
from vehicle_model.vehicle_file import load_vehicle
from vehicle_tools.runs.bag import typestore

SEDAN = load_vehicle("sedan")
STATE = VehicleState(t=1.0, vx=10.0, peak_force_x=[4000.0] * 4, peak_force_y=[3000.0] * 4)


def drawn(display):
    return {(marker.group, marker.number): marker for marker in display.markers()}


def test_a_force_at_the_limit_ends_on_its_ellipse_and_turns_with_the_wheel():
    display = VehicleDisplay(SEDAN)
    display.observe(replace(STATE, steer=[math.pi / 2, 0, 0, 0], force_y=[3000.0, 600.0, 0, 0]))
    markers, corner = drawn(display), SEDAN.corners[0]
    start, end = markers["tyre_forces", 0].points
    assert start[:2] == (corner.x, corner.y)
    assert end[:2] == pytest.approx((corner.x - 3000 * display.metres_per_newton, corner.y))
    ellipse = np.array(markers["friction_circles", 0].points)
    assert np.linalg.norm(ellipse - end, axis=1).min() < 1e-9
    assert np.ptp(ellipse[:, 1]) == pytest.approx(8000 * display.metres_per_newton)
    assert (markers["tyre_forces", 0].colour, markers["tyre_forces", 1].colour) == (RED, GREEN)
    assert ("tyre_forces", 2) not in markers


def test_the_reference_path_is_its_circle_and_only_allocated_forces_are_drawn():
    display = VehicleDisplay(SEDAN)
    display.observe(STATE)
    display.reference = MotionReference(t=1.0, vx=10.0, yaw_rate=0.5)
    display.allocation = Allocation(1.0, [CornerTarget(CornerMode.FORCE, 500.0), *[CornerTarget()] * 3])
    markers = drawn(display)
    arc = np.array(markers["reference_path", 0].points)
    assert np.hypot(arc[:, 0], arc[:, 1] - 20) == pytest.approx(20) and arc[-1, 0] > 10
    assert [number for group, number in markers if group == "allocated_forces"] == [0]


def test_faults_and_the_mode_are_named_and_what_is_stale_is_not_shown():
    display = VehicleDisplay(SEDAN)
    assert drawn(display)["status", 0].text == "NO_SUPERVISOR\nNO_ESTIMATE"
    display.observe(replace(STATE, faults=[0, 0, Fault.STEER_FREE | Fault.MOTOR_OFF, 0]))
    display.supervision = Supervision(1.0, Mode.ARMED)
    texts = {key: marker.text for key, marker in drawn(display).items() if marker.text}
    assert texts == {("status", 0): "ARMED\n36km/h", ("faults", 2): "RL\nsteer_free\nmotor_off"}
    display.supervision = Supervision(2.0, Mode.DISARMED)
    assert [marker.text for marker in display.markers()] == ["DISARMED\nNO_ESTIMATE"]


def test_the_trail_is_bounded_and_restarts_when_the_clock_jumps_back():
    display = VehicleDisplay(SEDAN)
    for step in range(1000):
        display.observe(replace(STATE, t=0.1 * step, x=float(step)))
    assert len(drawn(display)["driven_path", 0].points) == TRAIL_POINTS + 1
    display.observe(replace(STATE, t=0.0))
    assert {point[0] for point in drawn(display)["driven_path", 0].points} == {0.0}


@pytest.mark.parametrize("field", ["steer", "wheel_speed", "force_x", "peak_force_y"])
def test_nothing_that_is_not_finite_reaches_the_viewer(field):
    display = VehicleDisplay(SEDAN)
    display.observe(STATE)
    transforms = display.observe(replace(STATE, t=1.01, **{field: [math.nan, math.inf, 0.0, 0.0]}))
    assert np.isfinite([each.rotation for each in transforms]).all()
    assert np.isfinite([point for marker in display.markers() for point in marker.points]).all()


def test_wheel_transforms_read_back_as_a_tf_message():
    display = VehicleDisplay(SEDAN)
    display.observe(STATE)
    transforms = display.observe(replace(STATE, t=1.25, steer=[0.2, 0, 0, 0], wheel_speed=[2.0] * 4))
    data = TransformEncoder(transforms, "car1/").encode(1.25, transforms)
    knuckle, wheel, *_ = typestore().deserialize_cdr(data, "tf2_msgs/msg/TFMessage").transforms
    assert (wheel.header.frame_id, wheel.child_frame_id) == ("car1/fl_knuckle", "car1/fl_wheel")
    assert (wheel.header.stamp.sec, wheel.header.stamp.nanosec) == (1, 250_000_000)
    assert (knuckle.transform.rotation.z, wheel.transform.rotation.y) == pytest.approx((math.sin(0.1), math.sin(0.25)))


def test_the_rviz_configuration_has_our_topics_and_fits_the_vehicle_and_namespace():
    car, model = (
        yaml.safe_load(rviz_configuration(load_vehicle(name), prefix))["Visualization Manager"]
        for name, prefix in (("sedan", ""), ("scale_car", "car1/"))
    )
    topics = [value["Value"] for display in car["Displays"] for key, value in display.items() if key.endswith("Topic")]
    assert topics == [DESCRIPTION.name, MARKERS.name, COURSE_MARKERS.name]
    assert (model["Global Options"]["Fixed Frame"], model["Displays"][1]["TF Prefix"]) == ("car1/odom", "car1")
    assert model["Views"]["Current"]["Target Frame"] == "car1/base_link"
    assert model["Views"]["Current"]["Distance"] == pytest.approx(car["Views"]["Current"]["Distance"] * 0.9 / 4.6)
