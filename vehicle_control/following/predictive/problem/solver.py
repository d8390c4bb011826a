"""Fatrop on the predictive problem: as generated C where there is a compiler, and interpreted where there is none."""

import ctypes
import threading
from functools import cache
from pathlib import Path
from typing import NamedTuple, Protocol

import casadi as ca
import numpy as np

from vehicle_control.following.predictive.problem.transcription import (
    INPUTS,
    LIMITS,
    LOWER,
    STATES,
    STEPS,
    UPPER,
    program,
)
from vehicle_model.errors import InputError
from vehicle_model.kernel import build_library, compiler

TOLERANCE, FIRST_BARRIER, MOST_ITERATIONS = 1e-2, 0.1, 40
_NAME = "predictive"
_LARGEST = 1e6  # of any number in a problem: Fatrop may never return from one that overflows


class Problem(NamedTuple):
    """The first four arguments of a CasADi solver."""

    guess: np.ndarray
    parameters: np.ndarray
    lower: np.ndarray  # bounds on the unknowns, which hold the first state
    upper: np.ndarray

    @property
    def is_sound(self) -> bool:
        """Whether a solver can be given it."""
        return bool(np.abs(self.guess).max() < _LARGEST and np.abs(self.parameters).max() < _LARGEST)


class Solver(Protocol):
    """Answers with the unknowns, or with None if it fails. The answer depends on nothing but the problem."""

    def __call__(self, problem: Problem) -> np.ndarray | None:
        """One solve."""


def fatrop() -> ca.Function:
    """The solver as a CasADi function. Raises InputError if this CasADi lacks it."""
    nlp, *derivatives = program()
    options = {
        "structure_detection": "manual",
        "N": STEPS,
        "nx": [STATES] * (STEPS + 1),
        "nu": [INPUTS] * STEPS + [0],
        "ng": [LIMITS] * STEPS + [0],
        "equality": (LOWER == UPPER).tolist(),
        "cache": {function.name(): function for function in derivatives},
        "calc_lam_p": False,
        "print_time": False,
        "fatrop": {"print_level": 0, "tol": TOLERANCE, "mu_init": FIRST_BARRIER, "max_iter": MOST_ITERATIONS},
    }
    try:
        return ca.nlpsol(_NAME, "fatrop", nlp, options)
    except RuntimeError as error:
        raise InputError(
            f"follower 'predictive' needs the Fatrop of a recent CasADi, and that of {ca.__version__} refused it "
            f"({str(error).strip().splitlines()[-1]}). Run 'pip install --upgrade casadi', or use geometric"
        ) from None


class InterpretedSolver:
    """Any of CasADi's solvers for `program`."""

    def __init__(self, function: ca.Function) -> None:
        self._function = function

    def __call__(self, problem: Problem) -> np.ndarray | None:
        """One solve."""
        if not problem.is_sound:
            return None
        unknowns = self._function(*problem, LOWER, UPPER, 0.0, 0.0)[0].full().ravel()
        return unknowns if self._function.stats()["success"] else None


class CompiledSolver:
    """A solve releases the interpreter's lock, so that it can run in a thread beside the control cycle."""

    def __init__(self, path: Path) -> None:
        library, sizes = ctypes.CDLL(str(path)), [ctypes.c_longlong() for _ in range(4)]
        library[f"{_NAME}_work"](*map(ctypes.byref, sizes))
        self._entry, self._memory = library[_NAME], library[f"{_NAME}_checkout"]()
        kinds = (np.uintp, np.uintp, np.int64, np.float64)  # arguments, results, and two work arrays
        self._arrays = [np.zeros(size.value, kind) for size, kind in zip(sizes, kinds, strict=True)]
        self._lock = threading.Lock()

    def __call__(self, problem: Problem) -> np.ndarray | None:
        """One solve."""
        if not problem.is_sound:
            return None
        given = [np.ascontiguousarray(each, dtype=float) for each in (*problem, LOWER, UPPER)]
        unknowns, (arguments, results, _, _) = np.empty_like(given[0]), self._arrays
        with self._lock:
            arguments[: len(given)], results[0] = [each.ctypes.data for each in given], unknowns.ctypes.data
            status = self._entry(*(ctypes.c_void_p(each.ctypes.data) for each in self._arrays), self._memory)
        return unknowns if status == 0 and np.isfinite(unknowns).all() else None


@cache
def _compiled() -> CompiledSolver | None:
    generator, folder = ca.CodeGenerator(f"{_NAME}.c"), Path(ca.__file__).parent
    generator.add(fatrop())
    linking = [f"-I{folder / 'include'}", f"-L{folder}", f"-Wl,-rpath,{folder}", "-lfatrop", "-lblasfeo"]
    path = build_library(_NAME, generator.dump(), ["-O1", *linking])
    try:
        return CompiledSolver(path) if path else None
    except OSError:
        return None


def compiled_solver() -> CompiledSolver | None:
    """Built once for all vehicles, and cached. None where it cannot be built."""
    return _compiled() if compiler() else None
