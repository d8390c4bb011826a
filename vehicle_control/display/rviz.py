"""The shipped rviz2 configuration, fitted to one vehicle."""

import yaml

from vehicle_model.parameters import Vehicle
from vehicle_model.resources import share_directory

_SHIPPED_FOR = 4.6  # m, the length of the vehicle that the file's view and grid suit


def rviz_configuration(
    vehicle: Vehicle, frame_prefix: str = "", fixed_frame: str = "odom", body_frame: str = "base_link"
) -> str:
    """With the view scaled to the vehicle's size, and with these frames behind the prefix."""
    content = yaml.safe_load((share_directory() / "config" / "rviz" / "fourcorner.rviz").read_text())
    manager, size = content["Visualization Manager"], max(vehicle.length, 2 * vehicle.body.width) / _SHIPPED_FOR
    displays = {display["Name"]: display for display in manager["Displays"]}
    displays["Grid"]["Cell Size"] *= size
    displays["Vehicle"]["TF Prefix"] = frame_prefix.rstrip("/")  # rviz adds the slash
    manager["Global Options"]["Fixed Frame"] = frame_prefix + fixed_frame
    for view in (manager["Views"]["Current"], *manager["Views"]["Saved"]):
        view["Target Frame"] = frame_prefix + body_frame
        view["Distance"] *= size
        view["Focal Point"]["X"] *= size
    return yaml.safe_dump(content, sort_keys=False)
