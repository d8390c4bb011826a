import numpy as np
import pytest

from vehicle_model.errors import InputError
from vehicle_sim.run_config import RunConfig, prepare


def multisine(speed=8.0, **options):
    settings = {f"scenario.manoeuvre.{key}": value for key, value in options.items()}
    return prepare(
        RunConfig(scenario="frequency_response", vehicle="truck", speed=speed, settings=settings)
    ).manoeuvre()


def test_it_measures_a_known_gain_and_delay():
    manoeuvre = multisine()
    t = np.arange(0, manoeuvre.duration, 0.005)
    signals = {"t": t}
    for name, gain, delay in (("vx", 1.0, 0.01), ("vy", 0.9, 0.3), ("yaw_rate", 1.2, 0.0)):
        signals[name] = gain * np.array([getattr(manoeuvre.command(max(x - delay, 0), None), name) for x in t])
    metrics = manoeuvre.metrics(signals)
    expected = {"vx_delay_0p25hz": 0.01, "vy_delay_2hz": 0.3, "vy_gain_1hz": 0.9, "gain_error_max": 0.2}
    assert {key: metrics[key] for key in expected} == pytest.approx(expected)
    assert np.isnan(manoeuvre.metrics({key: values[:1500] for key, values in signals.items()})["delay_max"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": 0.0}, "needs a speed from"),
        ({"speed": 12.4}, "needs a speed from"),
        ({"frequencies": [1.0, 1.0]}, "differ by the lowest"),
        ({"frequencies": [80.0]}, "quarter of the control rate"),
    ],
)
def test_what_cannot_be_measured_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        multisine(**options)
