"""Design studies. Each module in `catalogue` is one study that users select by the module's name.

Its docstring's first line describes it, and it defines:

- `Options`, a Section with a default for every option. They are validated before anything is written.
- `run(request: StudyRequest) -> bool`, which writes into `request.out` and says whether it succeeded.
- optionally `VEHICLE`, the preset to use when the user names none.
- optionally `check(vehicle, options)`, which raises InputError if the two do not fit, before a folder is made.
- optionally `RESUMABLE = True`. An `--out` that holds the same study with the same vehicle, seed and options
  is then accepted, and `request.resumed` is set. An option named `workers` may differ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from vehicle_model.parameters import Vehicle
from vehicle_model.resources import find_module, module_names

_CATALOGUE = f"{__name__}.catalogue"


@dataclass(frozen=True)
class StudyRequest:
    vehicle: Vehicle
    options: Any  # an instance of the study's `Options`
    out: Path  # exists, and holds `study.yaml` and `vehicle.yaml`
    seed: int = 0
    resumed: bool = False
    progress: Callable[[float], None] = lambda share: None  # takes the share that is done


def study_names() -> list[str]:
    return module_names(_CATALOGUE)


def find_study(name: str) -> ModuleType:
    return find_module("study", _CATALOGUE, name.replace("-", "_"))


def describe_study(name: str) -> str:
    return (find_study(name).__doc__ or "").splitlines()[0]
