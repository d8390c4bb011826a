"""Calling CasADi functions from Python without conversion cost, interpreted or compiled."""

import hashlib
import os
import platform
import shutil
import subprocess
import tempfile
from pathlib import Path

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


def compiler() -> str | None:
    """The C compiler, unless there is none or FOURCORNER_COMPILE=0 forbids its use."""
    if os.environ.get("FOURCORNER_COMPILE") == "0":
        return None
    return shutil.which(os.environ.get("CC", "cc"))


def compile_function(function: ca.Function) -> ca.Function | None:
    """The function as machine code, built once and cached. None where it cannot be built."""
    command = compiler()
    if command is None:
        return None
    generator = ca.CodeGenerator("kernel.c")
    generator.add(function)
    source = _PRELUDE + generator.dump()
    digest = hashlib.sha256((source + platform.machine() + "".join(_FLAGS)).encode()).hexdigest()[:20]
    library = cache_directory() / f"{function.name()}_{digest}.so"
    try:
        if not library.exists():
            library.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=library.parent) as folder:
                built = Path(folder) / library.name
                arguments = [command, *_FLAGS, "-x", "c", "-", "-o", str(built), "-lm"]
                subprocess.run(arguments, input=source, text=True, check=True, capture_output=True)
                built.replace(library)
        return ca.external(function.name(), str(library))
    except (OSError, RuntimeError, subprocess.CalledProcessError):
        return None


class Kernel:
    """A function bound to fixed arrays: write into `inputs`, call `run()`, read `outputs`.

    The arrays are flat and hold each matrix's non-zeros column by column, so outputs should be dense.
    """

    def __init__(self, function: ca.Function, compiled: bool = False) -> None:
        machine_code = compile_function(function) if compiled else None
        self.compiled = machine_code is not None
        self._function = function if machine_code is None else machine_code
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self.outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self._buffer, self.run = self._function.buffer()
        for i, array in enumerate(self.inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self.outputs):
            self._buffer.set_res(i, array.data)
