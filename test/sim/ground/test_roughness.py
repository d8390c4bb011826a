import numpy as np
import pytest
from scipy.signal import csd, welch
from scipy.special import k1

from vehicle_model.errors import InputError
from vehicle_sim.ground.roughness import Roughness
from vehicle_sim.run_config import RunConfig, prepare

STEP = 0.05
ALONG = STEP * np.arange(8192)[:, None]


def track(road, heading=0.0, offset=0.0):
    forwards = np.array([np.cos(heading), np.sin(heading)])
    return road.at(ALONG * forwards + offset * forwards[::-1] * (-1, 1))[0]


@pytest.mark.parametrize(("name", "density", "heading"), [("a", 16e-6, 0.0), ("c", 256e-6, 0.9), ("e", 4096e-6, 1.571)])
def test_every_line_has_the_spectrum_of_iso_8608(name, density, heading):
    n, power = welch(np.array([track(Roughness(name, seed), heading) for seed in range(3)]), 1 / STEP, nperseg=4096)
    at_reference = power.mean(axis=0) * (n / 0.1) ** 2
    for low in (0.044, 0.177, 0.707):
        assert at_reference[(n >= low) & (n < 4 * low)].mean() == pytest.approx(density, rel=0.15)


def test_two_tracks_share_long_waves_and_not_short_ones():
    """On an isotropic surface with this spectrum, the coherency is z K₁(z), for z = 2π × frequency × distance."""
    left, right = (np.array([track(Roughness("c", seed), offset=y) for seed in range(3)]) for y in (0.0, 1.56))
    n, (own, shared) = csd(np.array([left, left]), np.array([left, right]), 1 / STEP, nperseg=4096)
    for low in (0.02, 0.1, 0.5):
        band = (n > low) & (n < 3 * low)
        z, power = 2 * np.pi * n[band] * 1.56, own[:, band].real.sum(axis=0)
        assert shared[:, band].real.sum() / power.sum() == pytest.approx(np.average(z * k1(z), weights=power), abs=0.12)


def test_the_seed_alone_decides_and_the_gradient_is_that_of_the_heights():
    assert np.array_equal(track(Roughness("b", 4)), track(Roughness("b", 4)))
    assert not np.allclose(track(Roughness("b", 4)), track(Roughness("b", 5)))
    heights, gradients = Roughness("d", 0, 0.2).at(
        np.array([(0, 0), (-1e-3, 0), (1e-3, 0), (0, -1e-3), (0, 1e-3)]) + 5e4
    )
    assert gradients[0] == pytest.approx((heights[2::2] - heights[1::2]) / 2e-3, abs=1e-4)


def test_a_tyre_envelops_waves_that_are_shorter_than_its_contact():
    n, (point, patch) = welch(
        np.array([track(Roughness("c", 0, contact)) for contact in (0.0, 0.3)]), 1 / STEP, nperseg=1024
    )
    assert patch[n > 3].sum() < 0.05 * point[n > 3].sum()
    assert patch[n < 0.3].sum() == pytest.approx(point[n < 0.3].sum(), rel=0.03)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("road.grade", 20, "10% is 0.1"),
        ("road.roughness", "f", "unknown value"),
        ("road.profile", [{"x": 5}, {"x": 1}], "x must rise"),
        ("road.profile", [{"x": 0, "rounding": 9}, {"x": 4}], "overlap"),
        ("road.bend", {"radius": 10, "bank": 0.1, "angle": 1}, "do not fit"),
    ],
)
def test_a_road_that_cannot_be_built_is_refused(key, value, cause):
    with pytest.raises(InputError, match=f"{key}.*{cause}"):
        prepare(RunConfig(scenario="step_steer", settings={key: value}))
