"""The simulated pose sources and their faults, and the fusion on a plant with flaws."""

from dataclasses import replace

import numpy as np
import pytest

from vehicle_control.estimation.pose.records import PoseStatus
from vehicle_model.errors import InputError
from vehicle_model.parameters.sensors import PoseSource
from vehicle_model.vehicle_file import load_vehicle
from vehicle_sim.closed_loop import simulate
from vehicle_sim.environment.faults import InjectedFault
from vehicle_sim.environment.pose_source import PoseSensor
from vehicle_sim.plants import build_plant
from vehicle_sim.run_config import RunConfig


@pytest.fixture(scope="module")
def truth():
    return build_plant("planar", load_vehicle("sedan"), 10.0).truth


def samples(truth, cycles, fault=None, **keys):
    """By the cycle of their arrival, along x at 10 m/s."""
    sensor, faults = PoseSensor(PoseSource.model_validate(keys), 1, 0.01), [InjectedFault.parse(fault)] if fault else []
    arrivals = {i: sensor.measure(i, i / 100, replace(truth, x=i / 10), faults) for i in range(cycles)}
    return {i: sample for i, sample in arrivals.items() if sample}


@pytest.mark.parametrize(("kind", "alike"), [("rtk", False), ("lidar", True)])
def test_errors_have_the_size_and_the_delay_of_the_file(truth, kind, alike):
    seen = samples(truth, 12_000, kind=kind)
    assert all(i - round(100 * sample.t) == 8 and i % 10 == 8 for i, sample in seen.items())
    errors = np.array([(s.x - 10 * s.t, s.y, s.yaw) for s in seen.values()])
    assert errors.std(axis=0) == pytest.approx([0.02, 0.02, 0.0035], rel=0.2)
    assert (np.corrcoef(errors[1:, 1], errors[:-1, 1])[0, 1] > 0.25) == alike


def test_a_high_antenna_swings_with_the_body(truth):
    leaning = replace(truth, yaw=np.pi / 2, roll=0.05)
    sample = samples(leaning, 10, x=1.0, z=2.0, position={"noise": 0.0}, heading=None)[8]
    assert (sample.x, sample.y) == pytest.approx((2 * np.sin(0.05), 1.0))
    assert np.isnan(sample.yaw)


def test_faults(truth):
    def offsets(fault):
        return {round(s.t, 1): round(s.y, 1) for s in samples(truth, 300, fault, position={"noise": 0.0}).values()}

    assert set(offsets(None)) - set(offsets("dropout:pose=0.45@1")) == {1.0, 1.1, 1.2, 1.3, 1.4}
    assert max(offsets("dropout:pose@1")) == 0.9
    assert offsets("bias:pose=-0.4@1") == {t: -0.4 * (t >= 1) for t in offsets(None)}
    assert [t for t, y in offsets("spike:pose@1").items() if y] == [1.0, 1.5, 2.0, 2.5]
    assert len({s.x for s in samples(truth, 300, "freeze:pose@1").values() if s.t >= 1}) == 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [("dropout:pose=-1@1", "duration"), ("wrapped:pose@1", "unknown place"), ("spike:pose=2@1", "take a size")],
)
def test_faults_that_make_no_sense_are_refused(fault, message):
    with pytest.raises(InputError, match=message):
        InjectedFault.parse(fault)


def test_a_vehicle_without_a_source_has_no_such_fault():
    with pytest.raises(InputError, match="no pose source"):
        InjectedFault.parse("bias:pose@1").check_fits(load_vehicle("sedan", {"sensors.pose": None}))


def test_a_geodetic_source_needs_an_origin():
    with pytest.raises(InputError, match="needs an origin"):
        load_vehicle("sedan", {"sensors.pose.message": "navsatfix"})


def test_a_slalom_is_driven_through_outliers_and_a_long_outage():
    source = {f"sensors.pose.{key}": value for key, value in {"kind": "lidar", "x": 1.0, "z": 1.2}.items()}
    faults = ["spike:pose@1", "dropout:pose=5@4.5"]
    run = simulate(RunConfig(scenario="slalom", settings=source, faults=faults, flaws="everyday", seed=12))
    assert np.count_nonzero(run.signals["pose_status"] == PoseStatus.BRIDGING) == pytest.approx(490, abs=30)
    assert run.metrics["pose_error_max"] < 0.5  # after 83 m of dead reckoning
    assert run.metrics["completed"]
