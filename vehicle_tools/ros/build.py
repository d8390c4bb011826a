"""Builds a checkout with colcon into `.ros/`, so that it runs with nothing to source."""

import os
import re
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from vehicle_control.graph.installation import build_directory, has_ros, is_sourced, load_messages
from vehicle_model.errors import InputError
from vehicle_model.resources import share_directory

# The wheels have no tf2_msgs, and /tf needs only this one type of it.
_TF_PACKAGE = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "package.xml": """<package format="3">
  <name>tf2_msgs</name><version>0.0.0</version><description>The type of /tf</description>
  <maintainer email="maintainers@fourcorner.invalid">The fourcorner project</maintainer><license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group><export><build_type>ament_cmake</build_type></export>
</package>
""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
""",
}


def _mend_wheels(prefix: Path) -> None:
    """The wheels' CMake files name the header folders of the machine that built them."""
    import numpy as np

    for path in prefix.glob("share/*/cmake/*.cmake"):
        text = path.read_text()
        mended = re.sub(r"/opt/python/cp3[^;\"]*/numpy/_?core/include", np.get_include(), text)
        mended = re.sub(r"/opt/python/cp3[^/]*/include/python[\d.]+", sysconfig.get_path("include"), mended)
        if mended != text:
            path.write_text(mended)


def _colcon(folder: Path) -> None:
    environment, prefix, sources = dict(os.environ), Path(sys.prefix), [share_directory()]
    if find_spec("ros_wheels_bootstrapper"):
        _mend_wheels(prefix)
        environment |= {"AMENT_PREFIX_PATH": str(prefix), "CMAKE_PREFIX_PATH": str(prefix)}
    environment["PATH"] = f"{prefix / 'bin'}{os.pathsep}{environment['PATH']}"
    if not find_spec("tf2_msgs"):
        sources.append(folder / "tf2_msgs")
        for name, text in _TF_PACKAGE.items():
            (sources[-1] / name).parent.mkdir(parents=True, exist_ok=True)
            (sources[-1] / name).write_text(text)
    command = [sys.executable, "-m", "colcon", "build", "--merge-install", "--paths", *map(str, sources)]
    command += ["--cmake-args", "-DBUILD_TESTING=OFF", f"-DPython3_EXECUTABLE={sys.executable}"]
    log = folder / "colcon.log"
    with log.open("w") as output:
        if subprocess.run(command, cwd=folder, env=environment, stdout=output, stderr=output).returncode:
            raise InputError(f"colcon could not build the messages. It needs cmake, make and g++; see {log}")


def prepare_ros() -> None:
    """Make the messages importable. In a checkout, first build them if they are new or have changed."""
    folder = build_directory()
    if has_ros() and not is_sourced() and folder is not None and not (folder / "complete").exists():
        import fcntl

        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "complete").exists():
                print(f"Building the ROS messages into {folder}", file=sys.stderr)
                _colcon(folder)
                (folder / "complete").touch()
    load_messages()


if __name__ == "__main__":
    try:
        prepare_ros()
    except InputError as error:
        sys.exit(f"error: {error}")
