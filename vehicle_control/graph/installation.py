"""Finding ROS 2 and this package's built messages."""

import ctypes
import hashlib
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from vehicle_model.errors import InputError
from vehicle_model.resources import share_directory


def _installed(package: str) -> bool:
    """A folder of that name, such as a clone in the working directory, is not the package."""
    spec = find_spec(package)
    return spec is not None and spec.origin is not None


def has_ros() -> bool:
    return _installed("rclpy")


def build_directory() -> Path | None:
    """Where a checkout keeps the build of its present messages for this Python. None outside a checkout."""
    root = share_directory()
    if not (root / "CMakeLists.txt").is_file():
        return None
    digest = hashlib.sha256(str(Path(sys.prefix).resolve()).encode())
    for path in sorted([*root.glob("msg/*.msg"), *root.glob("srv/*.srv")]):
        fields = [line.partition("#")[0].split() for line in path.read_text().splitlines()]
        digest.update(repr((path.name, [field for field in fields if field])).encode())
    return root / ".ros" / digest.hexdigest()[:12]


def is_sourced() -> bool:
    """Whether the messages can be imported as things stand."""
    return _installed("fourcorner")


def load_messages() -> None:
    """Make the messages importable: those of a sourced workspace, or else the checkout's own build."""
    if not has_ros():
        raise InputError("this needs ROS 2: source a Jazzy install, or run `make setup` in a checkout")
    if is_sourced():
        return
    folder = build_directory()
    if folder is None or not (folder / "complete").exists():
        raise InputError("the fourcorner messages are not built: run `make setup`, or `colcon build` and source it")
    for packages in (folder / "install").glob("lib/python*/site-packages"):
        # The build also holds a copy of our Python code as it was then, which must not stay importable.
        sys.path.append(str(packages))
        for messages in packages.glob("*/msg"):
            import_module(messages.parent.name)
        sys.path.remove(str(packages))
    # It is too late to set the library path, but a library that is already loaded is found by its name.
    for kind in ("generator_c", "typesupport_*", "generator_py"):
        for library in sorted((folder / "install" / "lib").glob(f"lib*__rosidl_{kind}.so")):
            ctypes.CDLL(str(library))
