import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_are
from scipy.signal import cont2discrete

from vehicle_control.motion.torque_steering import controllers, linear
from vehicle_control.motion.torque_steering.blend import SpeedBlend
from vehicle_control.motion.torque_steering.tuning import Tuner
from vehicle_model.reduced import rack
from vehicle_model.vehicle_file import changed, load_vehicle

SUV = load_vehicle("suv")
MODEL = rack.two_track_model(SUV, 20 / 3.6)
SHAPE = controllers.CascadeShape.cancelling(MODEL, MODEL.rack_mode())
KINDS = ("pid", "state_feedback", "cascade")
FREQUENCIES = np.array([0.3, 3.0, 20.0, 100.0])
S = 1j * FREQUENCIES


@given(st.floats(2.0, 50.0), st.floats(3.0, 6.0))
def test_the_optimal_polynomial_is_that_of_the_riccati_equation(speed, exponent):
    model, weight = rack.two_track_model(SUV, speed), 10**exponent
    drive, costs = weight * model.drive[:, None], np.diag(np.eye(5)[rack.ANGLE])
    poles = np.linalg.eigvals(model.dynamics - drive @ drive.T @ solve_continuous_are(model.dynamics, drive, costs, 1))
    assert controllers.optimal_polynomial(*model.polynomials(), weight) == pytest.approx(np.poly(poles).real, rel=1e-4)


@pytest.mark.parametrize("integral_pole", [np.inf, 2.0])
def test_state_feedback_gives_the_regulators_response_and_integrates(integral_pole):
    plant = numerator, _ = MODEL.polynomials()
    controller = controllers.state_feedback(plant, 1e5, 2e4, integral_pole=integral_pole)
    gains, angle = controller.response(FREQUENCIES), MODEL.response(FREQUENCIES)[rack.ANGLE]
    closed = controllers.optimal_polynomial(*plant, 1e5)
    expected = closed[-1] / numerator[-1] * np.polyval(numerator, S) / np.polyval(closed, S)
    assert gains[linear.ANGLE_TARGET] * angle / (1 - gains[linear.ANGLE] * angle) == pytest.approx(expected, rel=1e-5)
    slow, slower = np.abs(controller.response(np.array([1e-2, 1e-3]))[linear.ANGLE])
    assert slower / slow == pytest.approx(10, rel=0.01)


def test_conditioning_leaves_the_unsaturated_cascade_as_it_was():
    inner = 900 * np.polyval(SHAPE.zeros, S) / (S**2 * np.polyval(SHAPE.poles, S))
    gains = controllers.cascade(900, 1.5, SHAPE).response(FREQUENCIES)
    assert gains[:3] == pytest.approx(np.array([inner * (100 * S / (S + 100) + 1.5), -1.5 * inner, -inner]))


@pytest.mark.parametrize(("method", "held"), [("foh", ()), ("zoh", range(linear.INPUTS))])
def test_discretisation_agrees_with_scipy(method, held):
    a, b, c, d = controller = controllers.cascade(900, 1.5, SHAPE)
    ours, theirs = linear.discretise(controller, 0.01, held), cont2discrete((a, b, c[None], d[None]), 0.01, method)
    for mine, other in zip(ours, theirs, strict=False):
        assert mine == pytest.approx(np.squeeze(other), rel=1e-7, abs=1e-7)


@pytest.fixture(scope="module", params=KINDS)
def scheduled(request):
    tuner = Tuner(SUV, request.param)
    speeds = tuner.speeds()[2:9]
    designs = map(tuner.design, speeds)
    return speeds, [linear.discretise(design.controller, 0.01, design.held) for design in designs]


def drive(blend, plan):
    """Angles and torques of the five-state model, for a target, a scheduling speed and a limit in each cycle."""
    transition, held, _ = linear.sample(MODEL.dynamics, MODEL.drive[:, None], 0.01)
    state, log = np.zeros(5), []
    for target, speed, limit in plan:
        torque = blend.step((target, state[rack.ANGLE], state[rack.ANGLE_RATE], 0, 0), speed, -limit, limit)
        state = transition @ state + held[:, 0] * torque
        log.append((state[rack.ANGLE], torque))
    return np.array(log).T


def test_no_controller_winds_up(scheduled):
    """However long the target was out of reach, the torque turns round at once when it is withdrawn."""
    _, torques = drive(SpeedBlend(*scheduled), [(0.3, 5.6, 200)] * 1500 + [(0.0, 5.6, 200)] * 20)
    assert torques[1499] == pytest.approx(200)
    assert np.abs(torques).max() <= 200
    assert torques[1500:].min() < 0


def test_tracking_has_no_offset_and_a_change_of_speed_no_bump(scheduled):
    speeds = [5.6] * 1500 + list(np.linspace(5.6, 12.0, 100)) + list(np.linspace(12.0, 4.0, 100))
    angles, torques = drive(SpeedBlend(*scheduled), [(0.1, speed, 1600) for speed in speeds])
    assert angles[1499:] == pytest.approx(0.1, rel=1e-3)
    assert np.abs(np.diff(torques[1499:])).max() < 0.1


def test_the_second_notch_allows_more_gain_on_a_ringing_drive_train():
    ringing = changed(SUV, {"front.motor.resonance": {"frequency": 6.5, "damping_ratio": 0.02}})
    notched, plain = (
        np.abs(Tuner(ringing, "cascade", notch).design(11.0).controller.response(np.array([1.0]))[linear.ANGLE_RATE, 0])
        for notch in (True, False)
    )
    assert notched > 1.3 * plain
