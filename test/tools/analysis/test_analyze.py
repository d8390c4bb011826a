import json
from pathlib import Path

import numpy as np
import pytest
from log_files import write_bag, write_csv

from vehicle_model.files.tables import read_table
from vehicle_tools.analysis.handling import frequency_response
from vehicle_tools.analysis.summary import analyze
from vehicle_tools.logs.reading import read_log

T = np.arange(6000) * 0.01


def analysed(folder, **columns):
    return analyze(read_log(write_csv(folder / "log.csv", **columns)), None)


def test_understeer_gradient_of_a_steady_car_of_unknown_wheelbase(tmp_path):
    vx, ay = 8 + 0.3 * T, 3 * np.sin(0.3 * T)
    metrics = analysed(tmp_path, t=T, vx=vx, yaw_rate=ay / vx, steer_front=2.7 * ay / vx**2 + 0.003 * ay + 0.01).metrics
    assert metrics["understeer_gradient_deg_per_g"] == pytest.approx(np.degrees(0.003) * 9.81, rel=0.01)
    assert metrics["distance"] == pytest.approx(8 * 60 + 0.15 * 60**2, rel=1e-3)


def test_gain_and_delay_of_a_delayed_copy_and_none_of_noise():
    cause, noise = np.random.default_rng(0).standard_normal((2, len(T)))
    cause = np.convolve(cause, np.hanning(30), "same")
    response = frequency_response("", cause, 0.8 * np.roll(cause, 12) + 0.01 * noise, 0.01)
    assert (response.gain, response.delay) == pytest.approx((0.8, 0.12), rel=0.03)
    assert frequency_response("", cause, noise, 0.01) is None


def test_energy_tracking_faults_and_gaps(tmp_path):
    t = T[(T < 20) | (T >= 25)]
    wheel = {"motor_torque_fl": np.where(t < 40, 100, -50), "wheel_speed_fl": 30.0, "fault_fl": 4 * (t >= 30)}
    analysis = analysed(tmp_path, t=t, vx=10.0, vx_ref=10.5, **wheel)
    assert analysis.metrics["motor_energy"] == pytest.approx(30 * (100 * 35 - 50 * 20), rel=1e-3)
    assert analysis.metrics["recovered_energy"] == pytest.approx(30 * 50 * 20, rel=1e-3)
    assert analysis.metrics["vx_error_rms"] == 0.5
    assert analysis.events == [(30.0, "found motor_off at fl")]
    timing = analysis.topics[0].timing
    assert (timing["rate"], timing["gaps"], timing["longest_step"]) == pytest.approx((100, 1, 5.01))


def test_several_logs_overlay_and_their_signals_read_back(fourcorner, tmp_path):
    bag, table = write_bag(tmp_path / "bag"), write_csv(tmp_path / "<b>.csv", t=T, vx=T, yaw_rate=0.1)
    assert fourcorner("analyze", bag, table, "--out", "out")[0] == 0
    summary = json.loads(Path("out/metrics.json").read_text())
    assert summary["metrics"]["yaw_rate_max"] == pytest.approx(0.3, rel=0.01)
    assert summary["other_logs"][0]["metrics"]["speed_max"] == pytest.approx(T[-1])
    np.testing.assert_allclose(read_table(Path("out/signals_2.csv"), ("t",))["vx"], T)
    assert "&lt;b&gt;.csv" in Path("out/report.html").read_text()
    status, _, message = fourcorner("analyze", bag, "--out", "out")
    assert (status, "already exists" in message) == (2, True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "t,vx\n0,0\n1,0",
        "t,ay,x,y,yaw\n0,1,0,0,0\n0,1,0,0,0\n1,inf,,,",
        "t,vx,vy,yaw_rate\n0,1,,\n1e9,,1,0\n2e9,1e300,1,0",
    ],
)
def test_a_log_with_next_to_nothing_still_gives_a_report(fourcorner, text):
    Path("log.csv").write_text(text)
    assert fourcorner("analyze", "log.csv", "--out", "out")[0] == 0
    assert "nan" not in Path("out/report.html").read_text().split("<main>")[1].split("<script>")[0]
