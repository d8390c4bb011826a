"""What every format's reader gives: named channels that can be read, before it is known what they mean."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from vehicle_model.errors import InputError, suggestion
from vehicle_model.files.tables import heading_parts
from vehicle_tools.logs.channels.vocabulary import Meaning, last_part, recognise
from vehicle_tools.logs.log import OTHER_CLOCK, Stream

_NEIGHBOURS = 9  # samples that outvote a damaged stamp


class Recording(ABC):
    """An open log. Only the channels that are asked for are read.

    `own_signs` is set for a logger's format, in which even a name such as `yaw_rate` does not imply our signs.
    """

    own_signs = True
    noun = "channel"

    def __init__(self, path: Path) -> None:
        self.path = path
        self.units: dict[str, str] = {}  # of every channel of numbers, by its name; empty if the log gives none
        self.warnings: list[str] = []
        self.time_notes: dict[str, str] = {}  # after `read`: each time channel, and the unit that it was read in

    @abstractmethod
    def read(self, names: Sequence[str]) -> list[Stream]:
        """These channels in their own units, grouped by their times, which are in seconds and never fall."""

    def close(self) -> None:  # noqa: B027
        """Release the file, if it is held open."""

    def meaning(self, name: str) -> Meaning | None:
        """Which signal a channel is, going by its name and unit."""
        return recognise(name, self.units[name])

    def in_order(self, name: str, t: np.ndarray, columns: dict[str, np.ndarray]) -> Stream:
        """A stream of samples that a logger stamped, sorted by time. A stamp far from those around it is damaged."""
        if np.isfinite(t).all() and (np.diff(t) >= 0).all():
            return Stream(name, t, columns)
        from scipy.ndimage import median_filter

        rows = np.flatnonzero(np.isfinite(t))
        around = median_filter(t[rows], _NEIGHBOURS, mode="mirror")
        step = np.median(np.abs(np.diff(around))) if len(rows) > 1 else 0.0
        rows = rows[np.abs(t[rows] - around) <= max(OTHER_CLOCK, _NEIGHBOURS * step)]
        if len(rows) < len(t):
            self.warnings.append(f"{len(t) - len(rows)} samples of {name} have a damaged time, and were left out.")
        if np.diff(t[rows]).min(initial=0.0) < -max(OTHER_CLOCK, _NEIGHBOURS * step):
            self.warnings.append(f"The time of {name} jumps back, and its samples were sorted. Is it two drives?")
        rows = rows[np.argsort(t[rows], kind="stable")]
        return Stream(name, t[rows], {key: values[rows] for key, values in columns.items()})

    def find(self, wanted: str, signal: str) -> str:
        """The channel that a map file names for `signal`: in any letter case, and without its group if unique."""
        if wanted in self.units:
            return wanted
        plain = heading_parts(wanted)[0]
        for spelling in (lambda name: name, last_part):
            found = [name for name in self.units if heading_parts(spelling(name))[0] == plain]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"{self.path}: '{wanted}', for {signal}, may be any of {', '.join(found):.400}")
        raise InputError(f"{self.path}: no {self.noun} '{plain}' for {signal}. {suggestion(plain, self.units):.600}")


@contextmanager
def damage_named(path: Path, kind: str) -> Iterator[None]:
    """Turns whatever a library raises for a damaged file into one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{path}: cannot be read as {kind}. It may be cut short or corrupt ({cause:.200}).") from None
