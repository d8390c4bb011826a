"""The reference stage, on a vehicle that does as it is told."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_control.kinematics import is_standstill, turned
from vehicle_control.reference.envelope import Envelope
from vehicle_control.reference.generator import ReferenceGenerator
from vehicle_control.signals import DriverInput, TwistCommand, VehicleState
from vehicle_model.reduced.handling import tipping_limit
from vehicle_model.vehicle_file import changed, vehicle_from_dict

ROBOT = vehicle_from_dict(
    {
        "body": {"mass": 50, "cog_to_front": 0.3, "cog_to_rear": 0.3, "top_speed": 3},
        "axles": {"track": 0.45, "steer": {"range": "continuous", "rate": 6}},
        "sensors": {"imu": {"rate": 50}, "joints": {"rate": 50}},
    }
)
DT = ROBOT.cycle


def state(vehicle, twist=(0, 0, 0), **more):
    peaks = [corner.static_load for corner in vehicle.corners]
    motion = dict(zip(("vx", "vy", "yaw_rate"), twist, strict=True))
    return VehicleState(**{"mass": vehicle.body.mass} | motion | more, peak_force_x=peaks, peak_force_y=peaks)


def follow(command, seconds, start=(0, 0, 0), **changes):
    """Rows of vx, vy, yaw rate, heading and `limited`. `command` gets the time and the heading."""
    vehicle = changed(ROBOT, changes)
    generator, twist, yaw, rows = ReferenceGenerator(vehicle), start, 0.0, []
    for k in range(round(seconds / DT)):
        asked = command(k * DT, yaw)
        r = generator.step(state(vehicle, twist), TwistCommand(0, *asked) if type(asked) is tuple else asked, DT)
        twist = (r.vx, r.vy, r.yaw_rate)
        rows.append((*twist, yaw, r.limited))
        yaw += DT * r.yaw_rate
    return np.array(rows)


twists = st.tuples(*[st.integers(-6, 6).map(lambda each: each / 5)] * 3)


@settings(max_examples=25)
@given(st.sampled_from([1.58, 2.0, 3.14, "continuous"]), twists, twists)
def test_any_twist_is_reached_from_any_other_within_the_steering_rate(steer_range, first, second):
    rows = follow(lambda t, _: first if t < 2 else second, 6, **{"axles.steer.range": steer_range})
    assert rows[-1, :3] == pytest.approx(second, abs=2e-3)
    for corner in ROBOT.corners:
        hub = rows[:, 0] - corner.y * rows[:, 2] + 1j * (rows[:, 1] + corner.x * rows[:, 2])
        rolling = (np.abs(hub[1:]) > 0.2) & (np.abs(hub[:-1]) > 0.2)
        assert np.all(np.abs(np.angle(hub[1:][rolling] / hub[:-1][rolling])) <= corner.steer.rate * DT)


@pytest.mark.parametrize("twist", [(4, 0, 0), (0, -4, 0), (-3, 3, 0), (0, 0, 9)])
def test_top_speed_holds_in_every_direction_and_is_reported(twist):
    rows = follow(lambda t, _: twist, 3, **{"body.top_speed": 0.5})
    speed = np.maximum(np.hypot(rows[:, 0], rows[:, 1]), np.abs(rows[:, 2]) * math.hypot(0.3, 0.225))
    assert speed.max() == pytest.approx(0.5, rel=1e-3) and rows[:, 4].all()


def test_only_a_replaced_twist_is_reported():
    rows = follow(lambda t, _: (0.5, 0.2, 0) if t < 2 else (0.2, 0.5, 0), 4, **{"axles.steer.range": 0.8})
    assert not rows[:100, 4].any() and rows[100:, 4].all()
    assert math.atan2(rows[-1, 1], rows[-1, 0]) == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("heading", [0.0, 2.0])
@pytest.mark.parametrize("stop", [(0, 0, 0), None, DriverInput(0, 0, -1)], ids=["zero twist", "silence", "pedal"])
def test_the_limits_hold_and_are_used(heading, stop):
    limits = {"acceleration": 0.8, "braking": 1.2, "jerk": 2.0}
    rows = follow(lambda t, _: turned((2, 0, 0), heading) if t < 5 else stop, 9, **{"control.limits": limits})
    speed = np.hypot(rows[:, 0], rows[:, 1])
    acceleration = np.diff(speed) / DT
    assert (acceleration.max(), acceleration.min()) == pytest.approx((0.8, -1.2), rel=0.02)
    assert np.abs(np.diff(acceleration) / DT)[speed[2:] > 0.01].max() <= 2.02
    assert speed.max() == pytest.approx(2, rel=0.01) and speed[-1] == 0


@pytest.mark.parametrize("command", [(0, 0, 3), (0.5, 0, -3), (2.5, 0, 3), DriverInput(0, 6, 0.2)])
def test_the_yaw_rate_limit(command):
    rows = follow(lambda t, _: command, 3, **{"control.limits.yaw_rate": 0.7})
    assert np.abs(rows[:, 2]).max() == pytest.approx(0.7, rel=0.05) and rows[-1, 4]


@pytest.mark.parametrize("slow", [(0, 0, 0.3), (0, 0.2, 0)])
def test_speed_is_not_carried_over_to_a_slow_and_different_twist(slow):
    rows = follow(lambda t, _: slow, 3, start=(2, 0, 0))
    assert np.all(np.abs(rows[:, 1:3]).max(axis=0) <= 1.5 * np.array(slow[1:]) + 1e-9)
    assert rows[-1, :3] == pytest.approx(slow, abs=1e-3)


def test_it_takes_over_from_a_vehicle_that_was_driven_without_it():
    generator = ReferenceGenerator(ROBOT)
    generator.step(state(ROBOT), None, DT)
    assert generator.step(state(ROBOT, (0, 2.5, 0)), TwistCommand(0, 0, 2.5), DT).vy == 2.5


def test_a_stop_keeps_the_bend_and_ends():
    rows = follow(lambda t, _: (2, 0.5, 1) if t < 1 else (0, 0, 0), 2.5, start=(2, 0.5, 1))
    moving = rows[rows[:, 0] > 0]
    assert moving[:, 1:3] / moving[:, :1] == pytest.approx(np.tile([0.25, 0.5], (len(moving), 1)))
    assert not rows[-1, :3].any()


def test_noise_at_rest_moves_nothing_but_a_creep_does():
    noise = random.Random(0)
    assert not follow(lambda t, _: tuple(noise.gauss(0, 0.004) for _ in range(3)), 5)[:, :3].any()
    assert follow(lambda t, _: (0, 0.01, 0), 4)[-1, 1] == pytest.approx(0.01, rel=0.01)


def test_it_waits_for_its_wheels_but_not_for_a_sensor_that_never_agrees():
    rows = follow(lambda t, _: (0, 1, 0), 2)  # the steer angles read 0 throughout
    waited = DT * sum(is_standstill(*row[:3]) for row in rows)
    assert math.pi / 2 / 6 < waited < 1 and rows[-1, 1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("reads_heading", [False, True])
def test_a_pirouette_keeps_its_course_whether_or_not_the_sender_reads_the_heading(reads_heading):
    def command(t, yaw):
        return None if round(t / DT) % 3 else turned((1.5, 0, 2), -(yaw if reads_heading else 2 * t))

    rows = follow(command, 6, **{"axles.steer.rate": 12})
    course = np.angle((rows[:, 0] + 1j * rows[:, 1]) * np.exp(1j * rows[:, 3]))
    assert np.abs(course[100:]).max() < 0.05 and rows[-1, 2] == pytest.approx(2, rel=0.02)


def test_tipping_limits_both_directions_and_follows_the_slope_and_the_payload():
    tall = changed(
        ROBOT, {"body.cog_height": 0.5, "axles.suspension.stiffness": 1e6, "axles.tyre.vertical_stiffness": 1e7}
    )

    def limits(vehicle=tall, **more):
        envelope = Envelope(vehicle)
        for _ in range(400):
            envelope.update(state(vehicle, **more))
        return np.array([*envelope.yaw_rates((1, 0, 0), 0.0), envelope.speed_changes((1, 0), 0.0)[1]])

    level, sideways, lengthwise = limits(), 9.81 * 0.225 / 0.5, 9.81 * 0.3 / 0.5  # of a rigid body
    assert level == pytest.approx(0.855 * np.array([-sideways, sideways, lengthwise]), rel=0.01)
    assert tipping_limit(tall) == pytest.approx(sideways, rel=0.01)
    gravity = 9.81 * math.sin(0.1)
    assert limits(roll=0.1, pitch=0.0)[:2] == pytest.approx(level[:2] - gravity, rel=0.01)
    assert limits(pitch=0.1)[2] == pytest.approx(level[2] - gravity, rel=0.01)
    assert limits(mass=100) == pytest.approx(level / 1.25, rel=0.01)
    assert limits(changed(tall, {"body.max_payload": 50})) == pytest.approx(level / 1.25, rel=0.01)
