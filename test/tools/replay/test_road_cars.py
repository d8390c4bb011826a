import json
from pathlib import Path

import log_formats as logs
import numpy as np
import pytest
from log_files import write_csv

from vehicle_model.files.tables import Table

D = logs.drive(12.0)
SIDESLIP = np.arctan(D["vy"] / D["vx"])
STEER = D["steering_wheel"] / logs.RATIO
WHEELS = {f"wheel_speed_{c} [km/h]": 3.6 * D[f"road_speed_{c}"] for c in logs.CORNERS}
TURNING = {f"wheel_speed_{c}": D[f"road_speed_{c}"] / logs.RADIUS for c in logs.CORNERS}
CAR = f"""
body: {{mass: 1400, cog_to_front: {logs.FRONT}, cog_to_rear: {logs.REAR}, top_speed: 50}}
axles: {{track: {2 * logs.HALF_TRACK}, tyre: {{radius: {logs.RADIUS}}}}}
front: {{steering: {{arrangement: rack}}}}
rear: {{steering: {{arrangement: fixed}}}}
control: {{steering_ratio: {logs.RATIO}}}
"""


def replayed(fourcorner, names, *options, **others):
    Path("car.yaml").write_text(CAR)
    log = write_csv(Path("log.csv"), t=D["t"], **{name: D[name] for name in names.split()}, **others)
    status, _, message = fourcorner("replay", log, "--vehicle", "car.yaml", "--out", "out", *options)
    assert status == 0, message
    summary = json.loads(Path("out/metrics.json").read_text())
    return summary["metrics"], " ".join(summary["warnings"]), Table(Path("out/signals.csv"), ("t",)).read(["vx_est"])


@pytest.mark.parametrize(
    ("names", "others", "note"),
    [
        ("ax ay yaw_rate steering_wheel", WHEELS, "over control.steering_ratio, 15"),
        ("vx yaw_rate", {"steer_front": STEER}, "no ax or ay"),
        ("vx ax ay yaw_rate", {}, "no front steer angle"),
        ("ax ay", dict(zip(("lat", "lon", "heading"), logs.gps(D), strict=True)), "taken from the positions"),
    ],
)
def test_replay_runs_on_what_there_is_and_says_so(fourcorner, names, others, note):
    _, notes, signals = replayed(fourcorner, names, **others)
    assert note in notes
    np.testing.assert_allclose(signals["vx_est"][100:-50], D["vx"][100:-50], atol=0.5)


def test_without_any_speed_it_says_that_the_estimate_drifts(fourcorner):
    _, notes, signals = replayed(fourcorner, "ax ay yaw_rate", "--estimator-only")
    assert "no speed of any kind" in notes
    assert np.isfinite(signals["vx_est"]).all()


def test_a_sideslip_angle_is_scored_beside_the_kinematic_guess(fourcorner):
    metrics, *_ = replayed(
        fourcorner, "ax ay yaw_rate", "--estimator-only", steer_front=STEER, sideslip=SIDESLIP, **TURNING
    )
    guess = np.arctan(np.tan(STEER) * logs.REAR / (logs.FRONT + logs.REAR))
    assert metrics["sideslip_kinematic_rms_deg"] == pytest.approx(
        np.degrees(np.sqrt(np.mean((guess - SIDESLIP) ** 2))), rel=1e-3
    )
    assert metrics["sideslip_estimate_rms_deg"] < 0.5 * metrics["sideslip_kinematic_rms_deg"]
    assert "vx_estimate_rms" not in metrics
