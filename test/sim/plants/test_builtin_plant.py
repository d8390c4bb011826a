import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from vehicle_model.dynamics import CALM, Actuation, ChassisState, chassis
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.vehicle_file import load_vehicle, vehicle_from_dict
from vehicle_sim.plants import Conditions
from vehicle_sim.plants.builtin import BuiltinPlant
from vehicle_tools.evidence.commonroad import MultiBody

SEDAN = load_vehicle("sedan")
SHARED = BuiltinPlant(SEDAN, 0.0)
# No forces but the tyres' side forces, as in the single-track model.
IDEAL = {"body.drag_area": 0, "body.side_area": 0, "axles.tyre.pneumatic_trail": 0, "axles.tyre.rolling_resistance": 0}


def sedan_at(speed):
    SHARED.state[:] = 0
    SHARED.state[3] = speed
    ChassisState.from_vector(SHARED.state).wheel_speed[:] = speed / SEDAN.front.tyre.radius
    return SHARED


def drive(plant, seconds, steer=0.0, motor=0.0, brake=0.0, camber=0.0, mount=0.0, conditions=None):
    row = np.concatenate([np.broadcast_to(value, 4) for value in (steer, motor, brake, camber, mount)])
    history = []
    for _ in range(round(100 * seconds)):
        plant.advance(np.tile(row, (10, 1)), conditions or Conditions())
        history.append(plant.truth)
    return history


@pytest.mark.parametrize("speed", [8.0, 22.0, 35.0])
def test_front_steering_gives_the_single_track_yaw_gain(speed):
    vehicle = load_vehicle("sedan", IDEAL | {"front.tyre.nominal_load": 4120.2, "rear.tyre.nominal_load": 3727.8})
    angle = 1.0 / speed / SingleTrack.of(vehicle).yaw_gain(speed)  # 1 m/s²
    truth = drive(BuiltinPlant(vehicle, speed), 3, steer=[angle, angle, 0, 0])[-1]
    understeer = 1600 / 2.8 * (1.47 / (2 * 64000) - 1.33 / (2 * 74000))
    assert truth.yaw_rate == pytest.approx(truth.vx * angle / (2.8 + understeer * truth.vx**2), rel=0.02)


def matched_to(p):
    """Our vehicle file for CommonRoad's parameters. Its tyres have no relaxation, trail or resistance."""
    front = (p.m_s * p.a + p.m_ur * (p.a + p.b)) / p.m

    def axle(track, spring, damper, bar, unsprung, share):
        load = p.m * 9.81 * share / 2
        return {
            "track": track,
            "tyre": {"cornering_stiffness": -p.tire.p_ky1 * load, "slip_stiffness": p.tire.p_kx1 * load},
            "suspension": {
                "stiffness": spring,
                "damping": damper,
                "anti_roll_stiffness": -bar / track**2,
                "unsprung_mass": unsprung / 2,
            },
        }

    tyre = {"radius": p.R_w, "inertia": p.I_y_w, "vertical_stiffness": p.K_zt, "relaxation_y": 0.1}
    tyre |= {"friction_x": p.tire.p_dx1, "friction_y": p.tire.p_dy1, "shape_y": p.tire.p_cy1}
    tyre |= dict.fromkeys(
        ("friction_load_sensitivity", "stiffness_load_sensitivity", "pneumatic_trail", "rolling_resistance"), 0
    )
    body = {"mass": p.m, "cog_to_front": front, "cog_to_rear": p.a + p.b - front, "cog_height": p.h_cg}
    body |= {"yaw_inertia": p.I_z, "roll_inertia": p.I_Phi_s, "pitch_inertia": p.I_y_s, "drag_area": 0, "side_area": 0}
    return vehicle_from_dict(
        {
            "body": body,
            "axles": {"tyre": tyre, "steer": {"lag": 0}, "steering": {"caster_trail": 0, "scrub_radius": 0}},
            "front": axle(p.T_f, p.K_sf, p.K_sdf, p.K_tsf, p.m_uf, 1 - front / (p.a + p.b)),
            "rear": axle(p.T_r, p.K_sr, p.K_sdr, p.K_tsr, p.m_ur, front / (p.a + p.b)),
        }
    )


@pytest.mark.parametrize(("speed", "shape"), [(22.2, "sine"), (22.2, "step"), (13.9, "sine")])
def test_yaw_rate_agrees_with_commonroads_multi_body_model(speed, shape):
    reference = MultiBody(speed)
    plant = BuiltinPlant(matched_to(reference.parameters), speed)
    t = np.arange(3001) / 1000
    steer = 4.15 * 2.58 / speed**2 * (np.sin(np.pi * t) if shape == "sine" else np.minimum(t / 0.3, 1.0))
    ours, theirs = [], []
    for start in range(0, 3000, 10):
        commands = np.zeros((10, 20))
        commands[:, :2] = steer[start + 1 : start + 11, None]
        plant.advance(commands, Conditions())
        for rate in np.diff(steer[start : start + 11]) * 1000:
            reference.step([rate, 0.0], 0.001)
        ours.append((plant.truth.yaw_rate, plant.truth.ay))
        theirs.append(reference.state[5])
    (yaw_rate, ay), theirs = np.array(ours).T, np.array(theirs)
    assert np.abs(ay).max() > 3.3
    error = np.sqrt(np.mean((yaw_rate - theirs) ** 2) / np.mean(theirs**2))
    assert error < 0.05


def test_the_stepper_agrees_with_an_adaptive_solver():
    steer, torque = [0.06, 0.06, -0.01, -0.01], [200.0] * 4
    plant = sedan_at(20.0)
    start = plant.state[:32].copy()
    plant.state[32:36], plant.state[40:44] = steer, torque
    drive(plant, 1, steer=steer, motor=torque)
    x = ca.SX.sym("x", 32)
    acting = Actuation(steer, [0] * 4, torque, [0] * 4, [0] * 4, [0] * 4)
    rates = ca.Function("f", [x], [chassis(SEDAN, ChassisState.from_vector(x), acting, CALM).rates.to_vector()])
    exact = solve_ivp(lambda _, y: rates(y).full().ravel(), (0, 1), start, rtol=1e-8, atol=1e-8).y[:, -1]
    assert plant.state[:12] == pytest.approx(exact[:12], rel=2e-4, abs=2e-4)


def test_compiled_and_interpreted_agree():
    compiled = BuiltinPlant(SEDAN, 20.0, compiled=True)
    assert compiled.compiled
    for plant in (compiled, sedan_at(20.0)):
        drive(plant, 1, steer=[0.05, 0.05, 0, 0], brake=400)
    assert compiled.state == pytest.approx(SHARED.state, rel=1e-9, abs=1e-9)


def test_locked_wheels_slide_to_rest_and_stay_there():
    history = drive(sedan_at(15.0), 9, brake=2400, conditions=Conditions(friction=[0.5] * 4))
    sliding = history[100]
    assert sliding.wheel_speed == pytest.approx([0] * 4, abs=1e-6)
    assert 0.55 * 0.5 * 9.81 < -sliding.ax < 0.8 * 0.5 * 9.81  # the curve's tail, sin(1.6 π / 2) = 0.59
    assert abs(history[-1].vx) < 1e-3
    assert max(truth.x for truth in history) - history[-1].x < 0.1  # only rubber and suspension spring back


def test_the_brakes_hold_against_a_push_without_creep():
    history = drive(sedan_at(0.0), 8, brake=1000, conditions=Conditions(push=[2000.0, 2000.0, 0.0]))
    assert (history[-1].x, history[-1].y) == pytest.approx((history[-200].x, history[-200].y), abs=1e-4)


def test_reversing_follows_the_steering_geometry():
    truth = drive(sedan_at(-2.0), 3, steer=[0.1, 0.1, 0, 0], motor=-15)[-1]
    assert truth.vx < -1
    assert truth.yaw_rate == pytest.approx(truth.vx * np.tan(0.1) / 2.8, rel=0.01)


def test_a_wheel_in_the_air_carries_nothing_and_spins_up():
    hole = Conditions(road_height=[-0.6, 0.0, 0.0, 0.0])
    truth = drive(sedan_at(10.0), 0.1, motor=[300, 0, 0, 0], conditions=hole)[-1]
    assert (truth.wheel_load[0], truth.force_x[0], truth.force_y[0]) == (0, 0, 0)
    assert truth.wheel_speed[0] - truth.wheel_speed[3] == pytest.approx(300 / 1.8 * (0.1 - 0.008), rel=0.03)


def test_actuators_keep_their_rate_range_and_power():
    history = drive(sedan_at(40.0), 0.5, steer=2.0, motor=5000, camber=1.0)
    assert history[9].steer[0] == pytest.approx(2.0 * 0.1)
    assert history[-1].steer[0] == pytest.approx(0.6, abs=1e-3)
    assert history[-1].camber[0] == pytest.approx(0.1, abs=1e-3)
    assert history[-1].motor_torque[0] * history[-1].wheel_speed[0] == pytest.approx(60000, rel=0.02)


def test_spring_mounts_lift_the_body_by_their_travel():
    plant = sedan_at(0.0)
    drive(plant, 4, mount=0.03)
    assert ChassisState.from_vector(plant.state).heave == pytest.approx(0.03, rel=0.01)


def test_a_free_wheel_casters_and_a_stuck_one_stays():
    plant = sedan_at(20.0)
    drive(plant, 1, steer=[0.04, 0.04, 0, 0])
    failed = Conditions(steer_free=[1.0, 0, 0, 0], steer_stuck=[0, 1.0, 0, 0])
    truth = drive(plant, 2, steer=-0.0, conditions=failed)[-1]
    assert truth.steer[1] == pytest.approx(0.04)
    assert abs(truth.force_y[0]) < 0.05 * truth.force_y[1]


def four(low, high):
    return st.lists(st.floats(low, high), min_size=4, max_size=4)


@settings(max_examples=25)
@given(st.floats(-10, 40), four(-0.6, 0.6), four(-1000, 1000), four(0, 2000), four(0.1, 1.2))
def test_any_input_stays_finite_within_friction_and_mirrors(speed, steer, motor, brake, friction):
    def swapped(values):
        return np.array(values)[[1, 0, 3, 2]]

    left = drive(sedan_at(speed), 0.4, steer, motor, brake, conditions=Conditions(friction))
    road = Conditions(swapped(friction).tolist())
    right = drive(sedan_at(speed), 0.4, -swapped(steer), swapped(motor), swapped(brake), conditions=road)
    a, b = left[-1], right[-1]
    assert (a.vx, a.vy, a.yaw_rate, a.roll) == pytest.approx((b.vx, -b.vy, -b.yaw_rate, -b.roll), abs=1e-6)
    for truth in left:
        assert np.all(np.hypot(truth.force_x, truth.force_y) <= 1.1 * np.multiply(friction, truth.wheel_load) + 1e-6)
