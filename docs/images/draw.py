"""Draws the theory pages' plots from the package's own models: `python docs/images/draw.py`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from vehicle_control.allocation import CornerLimits, build_solver
from vehicle_control.motion.conventional.rear_feedforward import HIGHEST_RATIO
from vehicle_model import load_vehicle
from vehicle_model.parameters import Vehicle
from vehicle_model.reduced.single_track import SingleTrack
from vehicle_model.tyres.magic_formula import camber_scales, combined_slip, grip

NEWTONS_PER_METRE = 5500  # the scale of the force arrows


def tyre(figure: Figure, vehicle: Vehicle) -> None:
    """Both forces over the slip ratio, at several slip angles."""
    corner, ratios = vehicle.corners[0], np.linspace(0, 0.3, 150)
    available = grip(corner.tyre, corner.static_load)
    along, across = figure.subplots(1, 2, sharey=True)
    for degrees in (0, 2, 4, 8):
        slip = np.tan(np.radians(degrees))
        forces = np.array([combined_slip(corner.tyre, available, ratio, slip)[:2] for ratio in ratios]) / 1000
        along.plot(ratios, forces[:, 0])
        across.plot(ratios, forces[:, 1], label=f"{degrees}°")
    along.set(title="Longitudinal force", xlabel="slip ratio", ylabel="kN")
    across.set(title="Lateral force", xlabel="slip ratio")
    across.legend(title="slip angle", frameon=False)


def camber(figure: Figure, vehicle: Vehicle) -> None:
    """The factor on the side force, for tyres that carry more or less of it."""
    model, angles, axes = vehicle.front.tyre, np.linspace(-0.1, 0.15, 150), figure.subplots()
    for share in (0.5, 1.0, 1.5):
        factors = [camber_scales(model, angle, share * model.nominal_load)[1] for angle in angles]
        axes.plot(angles, factors, label=f"{share:g}")
    axes.set(title="The sedan's front tyre", xlabel="camber into the turn (rad)", ylabel="side force over upright")
    axes.legend(title="side force over\nnominal load", frameon=False)


def rear_steering(figure: Figure, vehicle: Vehicle) -> None:
    """The ratio of steer angles at which the single-track model has no sideslip."""
    model, speeds, axes = SingleTrack.of(vehicle), np.linspace(0, 45, 150), figure.subplots()
    front, rear = model.compliances
    ratios = (rear * speeds**2 - model.cog_to_rear) / (front * speeds**2 + model.cog_to_front)
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.plot(3.6 * speeds, np.clip(ratios, -1, HIGHEST_RATIO))
    axes.set(title="The sedan without sideslip", xlabel="speed (km/h)", ylabel="rear over front steer angle")


def allocation(figure: Figure, vehicle: Vehicle) -> None:
    """Each tyre's force in its friction circle, for full braking with ice on the right."""
    peaks = [4000, 1200, 4000, 1200]
    limits = [CornerLimits(0, peak, peak, -peak, peak, -peak, peak) for peak in peaks]
    for axes, name in zip(figure.subplots(1, 2), ("simple", "optimal"), strict=True):
        forces = np.reshape(build_solver(vehicle, name).solve((-12000, 0, 0), limits), (4, 2))
        for corner, peak, force in zip(vehicle.corners, peaks, forces, strict=True):
            axes.add_patch(Circle((corner.x, corner.y), peak / NEWTONS_PER_METRE, color="0.88"))
            axes.arrow(corner.x, corner.y, *force / NEWTONS_PER_METRE, width=0.03, length_includes_head=True, lw=0)
        axes.text(0, 0.1, "forwards →", ha="center", color="0.4")
        axes.text(0, -1.3, "ice on the right", ha="center", color="0.4")
        axes.set(title=f"{name}: {-forces[:, 0].sum() / 1000:.1f} kN of braking", aspect="equal")
        axes.set_axis_off()


if __name__ == "__main__":
    for draw in (tyre, camber, rear_steering, allocation):
        picture = Figure(figsize=(7, 2.8), layout="constrained")
        draw(picture, load_vehicle("sedan"))
        picture.savefig(Path(__file__).with_name(draw.__name__.replace("_", "-") + ".png"), dpi=90)
