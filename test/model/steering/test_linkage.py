"""The six-state model against the thesis's own formulation: seven coordinates, two multipliers, Table 5.1."""

import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from vehicle_model.parameters.steering import Linkage
from vehicle_model.steering import bore_torque, trapezoid_spread, wheel_angle
from vehicle_model.steering.linkage import LinkageModel, Mechanism
from vehicle_model.tyres.magic_formula import grip
from vehicle_model.vehicle_file import load_vehicle

SPEED = 9.0
MEANS = np.zeros((6, 10))  # Eq. 3.38
MEANS[[0, 0, 1, 1, 4, 4, 5, 5], [0, 1, 2, 3, 6, 7, 8, 9]], MEANS[[2, 3], [4, 5]] = 0.5, 1.0


def printed_tyre(alpha, fx, fz, turn_rate):
    """Eq. 2.39 to 2.60: Fy and Mz."""

    def formula(x, slope, c, d, e):
        bx = slope / (c * d) * x
        return d * ca.sin(c * ca.atan(bx - e * (bx - ca.atan(bx))))

    def stiffness(load):
        return 8.16 * 2.33 * 4000 * ca.sin(2 * ca.atan(load / (2.33 * 4000)))

    phi2, phi4, c0 = ca.sqrt(1 - (fx / fz) ** 2), (1 - (fx / fz) ** 4) ** 0.25, stiffness(4000)
    c_f = phi4 * (stiffness(fz) - fz / 2) + (fz - fx) / 2
    c_m = phi2**2 * 0.024 * ca.sqrt(fz / 4000) * stiffness(fz)
    equivalent = c_f / c0 * 4000 / fz * alpha / phi2
    fy = phi2 * fz / 4000 * formula(equivalent, c0, 1.3, 4000, -1)
    nominal = formula(equivalent, -0.024 * c0, 2.3, 0.18 * 0.08 * 4000, -2)
    aligning = phi2 * fz / 4000 * c_m / (0.024 * c0) * c0 / c_f * nominal - 0.3 * 0.08 * fx * fy / 4000
    radius = (0.16 + 0.195) / 4
    most = 2 / 3 * radius * fz
    bore = most * ca.erf(-stiffness(fz) * radius**2 * math.sqrt(math.pi) / (4 * SPEED * most) * turn_rate)
    return -fy, bore - aligning


def turned(angle, x, y):
    return ca.vertcat(ca.cos(angle) * x - ca.sin(angle) * y, ca.sin(angle) * x + ca.cos(angle) * y)


@pytest.fixture(scope="module")
def printed():
    """Rates of the ten pseudo-states of Eq. 3.33, the constraints, and the Jacobians of both."""
    y, z, u = ca.SX.sym("y", 7), ca.SX.sym("z", 6), ca.SX.sym("u", 4)
    flow = ca.vertcat(turned(z[0] + y[2], SPEED, 0), z[1:])
    bodies, joints = [(1150, 2500, y[:2], y[2], ca.SX.zeros(2), 0)], []
    springs = ca.SX.zeros(6)
    for i, (side, x, trail, scrub, spring, arm) in enumerate(
        (side, *axle)
        for axle in ((1.03, -0.01, 0.078, 1, -0.14), (-1.55, 0.045, -0.075, 2000, 0.14))
        for side in (1, -1)
    ):
        pin, heading = ca.vertcat(x, side * 0.703), y[2] + y[3 + i]
        place = y[:2] + turned(y[2], *ca.vertsplit(pin + turned(y[3 + i], trail, side * scrub)))
        velocity = turned(-heading, *ca.vertsplit(ca.jtimes(place, y, flow)))
        load = 1310 * (9.81 / 2 - side * 0.52 * SPEED * z[1] * ca.cos(z[0]) / 1.409) * (1 - abs(x) / 2.58)
        fy, mz = printed_tyre(ca.atan(velocity[1] / velocity[0]), u[i], load, z[1] + z[2 + i])
        bodies.append((40, 1.84, place, heading, turned(heading, u[i], fy), mz))
        joints.append(pin + turned(y[3 + i], arm, -side * 0.088))
        springs[2 + i] = -spring * y[3 + i] - 80 * z[2 + i]
    mass_matrix, applied = 0, springs
    for mass, inertia, place, heading, force, moment in bodies:
        velocity = ca.jtimes(place, y, flow)
        moves, turns = ca.jacobian(velocity, z), ca.jacobian(ca.jtimes(heading, y, flow), z)
        mass_matrix += mass * moves.T @ moves + inertia * turns.T @ turns
        applied += moves.T @ (force - mass * ca.jtimes(velocity, y, flow)) + turns.T * moment
    rods = ca.vertcat(ca.sumsqr(joints[0] - joints[1]), ca.sumsqr(joints[2] - joints[3])) - 1.23**2
    rod_rates = ca.jtimes(rods, y, flow)
    normal = ca.jacobian(rod_rates, z)
    system = ca.blockcat(mass_matrix, normal.T, normal, ca.SX(2, 2))
    solved = ca.solve(system, ca.vertcat(applied, -ca.jtimes(rod_rates, y, flow)))
    state, closure = ca.vertcat(y[3:], z), ca.vertcat(rods, rod_rates)
    rates = ca.vertcat(z[2:], solved[:6])
    outputs = [rates, closure, ca.jacobian(rates, state), ca.jacobian(rates, u), ca.jacobian(closure, state)]
    function = ca.Function("printed", [y[:3], state, u], outputs)
    return lambda state, traction: [value.full().squeeze() for value in function([3, -2, 0.7], state, traction)]


@pytest.fixture(scope="module")
def vehicle():
    return load_vehicle("passive_steer")


@pytest.fixture(scope="module")
def model(vehicle):
    return LinkageModel(vehicle)


def pseudo_state(vehicle, state):
    wheels = [wheel_angle(vehicle, corner, state[corner.index // 2]) for corner in vehicle.corners]
    rates = [slope * state[4 + i // 2] for i, (_, slope) in enumerate(wheels)]
    return np.array([*(angle for angle, _ in wheels), *state[2:4], *rates])


shares = st.lists(st.floats(-1, 1), min_size=10, max_size=10).map(np.array)


@given(shares)
def test_rates_and_linearisation_match_the_multiplier_form_anywhere(vehicle, model, printed, share):
    state, traction = share[:6] * [0.5, 0.2, 0.2, 0.4, 1, 1], 1200 * share[6:]
    rates, closure, a, b, closure_jacobian = printed(pseudo_state(vehicle, state), traction)
    assert closure == pytest.approx(0, abs=1e-12)
    assert model.rates(SPEED, state, traction) == pytest.approx(MEANS @ rates, rel=1e-5, abs=1e-3)
    lifted = np.linalg.inv(np.vstack((MEANS, closure_jacobian)))[:, :6]  # Eq. 3.26 to 3.29
    ours = model.linearise(SPEED, state, traction)
    assert ours[0] == pytest.approx(MEANS @ a @ lifted, rel=1e-4, abs=1e-2)
    assert ours[1] == pytest.approx(MEANS @ b, rel=1e-4, abs=1e-7)


def test_the_track_rods_keep_their_length_in_a_long_coarse_run(vehicle, model, printed):
    def rates(t, state):
        return model.rates(SPEED, state, 500 * math.sin(0.2 * t) * np.array([-1, 1, 0, 0]))

    path = solve_ivp(rates, (0, 300), np.zeros(6), "LSODA", rtol=1e-2, atol=1e-3)
    assert np.ptp(path.y[0]) > 0.1
    assert printed(pseudo_state(vehicle, path.y[:, -1]), np.zeros(4))[1] == pytest.approx(0, abs=1e-12)


@given(st.floats(0.1, 0.2), st.floats(-0.15, 0.2))
def test_the_rod_fits_up_to_the_reach_and_not_beyond(arm_length, arm_offset):
    def rod_error(mean):
        spread = trapezoid_spread(0.7, arm_length, arm_offset, mean)[0]
        rod = turned(mean + spread, -arm_length, -arm_offset) - turned(mean - spread, -arm_length, arm_offset)
        return abs(math.hypot(float(rod[0]), float(rod[1]) + 1.4) - 2 * (0.7 - arm_offset))

    reach = Linkage(arm_length=arm_length, arm_offset=arm_offset).reach(0.7)
    assert rod_error(min(0.99 * reach, 1.5)) < 1e-9
    assert reach > 1.5 or rod_error(reach + 0.03) > 1e-5


def test_a_linkage_that_locks_early_is_refused(vehicle):
    steering = vehicle.front.steering.model_copy(update={"linkage": Linkage(arm_length=0.1, arm_offset=0.15)})
    with pytest.raises(ValueError, match=r"locks at 0\.5"):
        steering.check_reach(vehicle.front.track, 0.62)


def test_ackermann_becomes_the_trapezoid_with_the_same_small_angle_spread():
    vehicle = load_vehicle("passive_steer", {"axles.steering.linkage": None, "axles.steering.ackermann": 0.8})
    part = Mechanism.of(vehicle.front, vehicle.wheelbase)
    spread = trapezoid_spread(part.kingpin_offset, part.arm_length, part.arm_offset, 0.02)[0]
    assert spread == pytest.approx(wheel_angle(vehicle, vehicle.corners[0], 0.02)[0] - 0.02, rel=1e-3)


def test_bore_torque_is_a_damper_and_then_dry_friction(vehicle):
    patch, available = vehicle.front.steering.contact_patch, grip(vehicle.front.tyre, 4000.0)
    assert bore_torque(patch, available, 1e-4, 0.5) == pytest.approx(-1e-4 * 55125.85 * 0.08875**2, rel=1e-6)
    assert bore_torque(patch, available, -10.0, 0.5) == pytest.approx(2 / 3 * 0.08875 * 4000)
