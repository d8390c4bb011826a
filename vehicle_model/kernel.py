"""Calling CasADi functions from Python without conversion cost, interpreted or compiled."""

import ctypes
import hashlib
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import casadi as ca
import numpy as np

from vehicle_model.resources import cache_directory

# No contraction or fast-math: compiled and interpreted results must agree.
_FLAGS = ("-O2", "-fPIC", "-shared", "-ffp-contract=off", "-fno-math-errno")
# The library's fmin and fmax are calls; these give the same numbers inline.
_PRELUDE = """#include <math.h>
static inline double inline_fmin(double x, double y) { return y < x || x != x ? y : x; }
static inline double inline_fmax(double x, double y) { return y > x || x != x ? y : x; }
#define fmin inline_fmin
#define fmax inline_fmax
"""
# A kernel's numbers are handed to its code, so that one library serves all vehicles whose equations have one form.
_NUMBER = re.compile(r"(?<==) ?(-?\d+\.\d*(?:e[-+]\d+)?)(?=;\n)")
_ENTRY = """
int run_kernel(void** call) {
  numbers = call[0];
  return casadi_f0(call[1], call[2], call[3], call[4], 0);
}
"""


def compiler() -> str | None:
    """The C compiler, unless there is none or FOURCORNER_COMPILE=0 forbids its use."""
    if os.environ.get("FOURCORNER_COMPILE") == "0":
        return None
    return shutil.which(os.environ.get("CC", "cc"))


def _source(function: ca.Function) -> str:
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    return _PRELUDE + generator.dump()


def build_library(name: str, source: str, flags: Sequence[str] = ()) -> Path | None:
    """C source as a shared library, built once and cached. None where it cannot be built.

    `flags` follow the source on the compiler's command line, so they may name libraries.
    """
    digest = hashlib.sha256((source + platform.machine() + "".join((*_FLAGS, *flags))).encode()).hexdigest()[:20]
    library = cache_directory() / f"{name}_{digest}.so"
    try:
        if not library.exists():
            library.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=library.parent) as folder:
                built = Path(folder) / library.name
                arguments = [str(compiler()), *_FLAGS, "-x", "c", "-", "-o", str(built), *flags, "-lm"]
                subprocess.run(arguments, input=source, text=True, check=True, capture_output=True)
                built.replace(library)
    except (OSError, subprocess.CalledProcessError):
        return None
    return library


def compile_function(function: ca.Function) -> ca.Function | None:
    """The function as machine code, built once and cached. None where it cannot be built."""
    library = build_library(function.name(), _source(function)) if compiler() else None
    try:
        return ca.external(function.name(), str(library)) if library else None
    except RuntimeError:
        return None


class _MachineCode(NamedTuple):
    entry: Callable[..., int]
    numbers: np.ndarray
    sizes: list[int]  # of CasADi's four work arrays


def _machine_code(function: ca.Function) -> _MachineCode | None:
    """None where it cannot be built or loaded."""
    parts = _NUMBER.split(_source(function))
    numbers = np.array(parts[1::2], dtype=float)
    parts[1::2] = [f"numbers[{i}]" for i in range(len(numbers))]
    code = re.sub(r"/\*.*\*/", "", "".join(parts))  # the comments repeat the numbers
    if (path := build_library(function.name(), "static const double* numbers;\n" + code + _ENTRY)) is None:
        return None
    try:
        library = ctypes.PyDLL(str(path))  # it keeps the interpreter's lock, so no thread can swap `numbers` in a call
    except OSError:
        return None
    sizes = [ctypes.c_longlong() for _ in range(4)]
    library[f"{function.name()}_work"](*map(ctypes.byref, sizes))
    return _MachineCode(library.run_kernel, numbers, [size.value for size in sizes])


def _addresses(arrays: list[np.ndarray], size: int) -> np.ndarray:
    return np.array([array.ctypes.data for array in arrays] + [0] * (size - len(arrays)), dtype=np.uintp)


class Kernel:
    """A function bound to fixed arrays: write into `inputs`, call `run()`, read `outputs`.

    The arrays are flat and hold each matrix's non-zeros column by column, so outputs should be dense.
    Functions that differ only in their numbers share one compiled library.
    """

    def __init__(self, function: ca.Function, compiled: bool = False) -> None:
        machine_code = None
        if compiled and compiler():
            if not hasattr(function, "machine_code"):  # kept with the function, which several kernels may share
                function.machine_code = _machine_code(function)
            machine_code = function.machine_code
        self.compiled = machine_code is not None
        self._function = function
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self.outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self.run: Callable[[], object]
        if machine_code:
            entry, numbers, sizes = machine_code
            arguments, results, integers, reals = sizes
            work = np.zeros(integers, dtype=np.int64), np.zeros(reals)
            ports = _addresses(self.inputs, arguments), _addresses(self.outputs, results)
            self._memory = [numbers, *ports, *work]
            self._call = _addresses(self._memory, len(self._memory))
            self.run = partial(entry, ctypes.c_void_p(self._call.ctypes.data))
            return
        self._buffer, self.run = function.buffer()
        for i, array in enumerate(self.inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self.outputs):
            self._buffer.set_res(i, array.data)
