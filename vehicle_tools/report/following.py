"""Who steered along a run's path, and how the follower did."""

import numpy as np

from vehicle_control.following.progress import EXPLANATIONS, Cause, Phase
from vehicle_sim.manoeuvres.on_path.course import Course
from vehicle_sim.manoeuvres.on_path.route import FollowRoute
from vehicle_sim.results import RunResult
from vehicle_sim.run_config import why_test_driver
from vehicle_tools.report.chart import Chart, Series
from vehicle_tools.report.page import Page

TEST_DRIVER = "the test driver"
SHOWN_PREDICTIONS = 40


def driver_of(result: RunResult) -> str | None:
    """The follower's name, or TEST_DRIVER; None if the run had no path."""
    manoeuvre = result.manoeuvre
    return result.setup.follower if manoeuvre.trajectory else TEST_DRIVER if len(manoeuvre.path) else None


def driver_notes(result: RunResult) -> list[str]:
    """Sentences on who steered and on what pose, and on why a follower gave up."""
    setup, trajectory = result.setup, result.manoeuvre.trajectory
    if trajectory is None:
        if not isinstance(result.manoeuvre, Course):
            return []
        reason = why_test_driver(setup.config, setup.vehicle, setup.controller) or "its preview was given"
        return [f"The test driver steered, from the true pose: {reason}."]
    pose = f"by dead reckoning, as '{setup.vehicle.name}' has no sensors.pose"
    notes = [f"The follower '{setup.follower}' steered, {pose if trajectory.in_odom else 'from the estimated pose'}."]
    causes = result.signals["follower_cause"]
    if causes.any():
        first = int(np.argmax(causes > 0))
        notes.append(f"It gave up after {result.signals['t'][first]:.2f} s: {EXPLANATIONS[Cause(causes[first])]}.")
    return notes


def add_following(page: Page, result: RunResult) -> None:
    """The path with some of the predictions, and the errors and speeds along it."""
    manoeuvre, signals = result.manoeuvre, result.signals
    page.section("Following the path", " ".join(driver_notes(result)))
    t, following = (
        signals["t"],
        np.where(np.isin(signals["follower_phase"], (Phase.FOLLOWING, Phase.STOPPING)), 1, np.nan),
    )
    shown = result.predictions[:: len(result.predictions) // SHOWN_PREDICTIONS + 1]
    predicted = np.concatenate([np.empty((0, 2)), *(np.r_[rows[:, :2], [[np.nan] * 2]] for _, rows in shown)])
    true_offset = manoeuvre.offsets(signals) if isinstance(manoeuvre, Course | FollowRoute) else t * np.nan
    plan = [
        Series("path", manoeuvre.path[:, 0], manoeuvre.path[:, 1], "dashed"),
        Series("true", signals["x"], signals["y"]),
    ]
    is_lap = isinstance(manoeuvre, FollowRoute)
    predictions = Series("predicted", predicted[:, 0], predicted[:, 1], "thin")
    page.charts(
        Chart("Path and predictions", "y (m)", [*plan, predictions], "x (m)", "map" if is_lap else "wide", is_lap)
    )
    offsets = [Series("true", t, true_offset), Series("estimated", t, following * signals["path_offset_est"], "thin")]
    speeds = [
        Series("true", t, np.hypot(signals["vx"], signals["vy"])),
        Series("planned", t, following * signals["path_speed"], "dashed"),
    ]
    page.charts(Chart("Offset to the left of the path", "m", offsets), Chart("Speed", "m/s", speeds, least_span=1.0))
