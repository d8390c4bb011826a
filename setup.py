"""Package layout for pip. The ROS share folders travel inside `vehicle_model`."""

from setuptools import find_packages, setup

SHARE = {f"vehicle_model.share.{folder}": folder for folder in ("config", "msg")}

setup(
    packages=[*find_packages(include=["vehicle_*"]), *SHARE],
    package_dir=SHARE,
    package_data={"": ["*.html", "*.css", "*.js", "*.j2"], **{name: ["*", "*/*"] for name in SHARE}},
)
