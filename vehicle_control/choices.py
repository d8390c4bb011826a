"""The four stages that users choose or write themselves, and which code stands behind a choice."""

from collections.abc import Mapping
from typing import Any

from vehicle_control.allocation import ALLOCATORS
from vehicle_control.estimation.selection import ESTIMATORS
from vehicle_control.following import FOLLOWERS
from vehicle_control.motion import CONTROLLERS
from vehicle_control.plugins.files import Sources, digest
from vehicle_model.parameters import Vehicle

KINDS = {kind.stage: kind for kind in (CONTROLLERS, ALLOCATORS, FOLLOWERS, ESTIMATORS)}


def chosen(vehicle: Vehicle, options: Any) -> dict[str, str]:
    """Each stage's name: the attribute of `options` if it has one, else the vehicle file's."""
    return {stage: getattr(options, stage, None) or getattr(vehicle.control, stage) for stage in KINDS}


def own_sources(names: Mapping[str, str]) -> dict[str, Sources]:
    """The files of those stages that are the user's."""
    return {stage: KINDS[stage].sources(name) for stage, name in names.items() if KINDS[stage].is_own(name)}


def own_digests(names: Mapping[str, str]) -> dict[str, str]:
    """A digest of each of the user's stages, under a label such as `controller /home/me/law.py`."""
    return {f"{stage} {names[stage]}": digest(sources) for stage, sources in own_sources(names).items()}
