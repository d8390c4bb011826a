"""The control stack for a real vehicle, or for another simulator. It starts disarmed. See docs/reference/topics.md."""

from pathlib import Path
from runpy import run_path

from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return run_path(str(Path(__file__).with_name("common.py")))["launch_description"]("vehicle")
