"""The variables of a user's shell, for tests that run an installed copy."""

import os
import sys
from importlib import import_module

from vehicle_tools.ros.build import prepare_ros

CLEAN = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LD_LIBRARY_PATH")}


def sourced_messages(folder, site):
    """The variables of a shell with ROS and the built messages, but with no copy of the checkout's Python code."""
    prepare_ros()
    folder.mkdir()
    for package in map(import_module, ("fourcorner", "tf2_msgs")):
        (folder / package.__name__).symlink_to(package.__path__[0])
    libraries = [(folder / "fourcorner").resolve().parents[2], os.environ.get("LD_LIBRARY_PATH", "")]
    paths = [site, folder, *(path for path in sys.path if path.endswith("-packages"))]
    return {"PYTHONPATH": os.pathsep.join(map(str, paths)), "LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries))}
