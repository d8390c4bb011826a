"""Finds the Python that has fourcorner's libraries. A packaged `ros2` runs the system's, which has not.

This file runs in any Python, so it imports only the standard library.
"""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
RECORDED = HERE / "pythons.txt"  # written by `colcon build`
_PROBE = "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ('casadi', 'pydantic_core'))))"


def candidates() -> list[str]:
    """In the order in which they are tried. FOURCORNER_PYTHON leaves no other."""
    if chosen := os.environ.get("FOURCORNER_PYTHON"):
        return [chosen]
    recorded = RECORDED.read_text().splitlines() if RECORDED.is_file() else [str(HERE.parent / ".venv/bin/python")]
    active = [str(Path(venv) / "bin/python")] if (venv := os.environ.get("VIRTUAL_ENV")) else []
    return list(dict.fromkeys([*recorded, *active, sys.executable]))


def find_python() -> str:
    """The first candidate that has the libraries. Raises RuntimeError if none has."""
    for python in candidates():
        if (
            os.path.isfile(python)
            and os.access(python, os.X_OK)
            and not subprocess.run([python, "-c", _PROBE]).returncode
        ):
            return python
    raise RuntimeError(
        f"no Python with fourcorner's libraries was found among {', '.join(candidates())}. "
        "Run `make setup` in the checkout, or set FOURCORNER_PYTHON."
    )


def environment() -> dict[str, str]:
    """For that Python. Launch files in a checkout run the checkout's code."""
    checkout = [str(HERE.parent)] if (HERE.parent / "vehicle_tools").is_dir() else []
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [*checkout, os.environ.get("PYTHONPATH")]))}


def run_module(module: str) -> None:
    """Replace this process by `python -m module` in that Python, with the same arguments."""
    try:
        python = find_python()
    except RuntimeError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    os.execve(python, [python, "-m", module, *sys.argv[1:]], environment())
