"""Keeping a process of the graph off Fast DDS's shared-memory transport.

Before it first sends to another process through shared memory, Fast DDS checks that process's port, and sleeps for
333 ms if the answer is not there at once. It holds locks meanwhile that stop the node's other messages. Any process
that joins the graph, such as `ros2 topic echo`, can so silence a stage for longer than the watchdogs allow.
"""

from collections.abc import Mapping
from pathlib import Path

from vehicle_model.resources import share_directory

LOOPBACK_PROFILE = share_directory() / "config" / "dds" / "loopback.xml"
_PROFILE_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_OWN_SET_UP = (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS", "ROS_DISCOVERY_SERVER")


def without_shared_memory(environment: Mapping[str, str], middleware: str) -> dict[str, str]:
    """The variables to set before a process makes its first node. None where the user has set Fast DDS up.

    They never widen discovery. ROS adds shared memory to any profile under the range LOCALHOST, so that range is
    replaced by a profile that opens sockets on the loopback interface only.
    """
    configured = any(map(environment.get, _OWN_SET_UP)) or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
    if configured or not middleware.startswith("rmw_fastrtps"):
        return {}
    if environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    if environment.get("ROS_STATIC_PEERS") or not LOOPBACK_PROFILE.is_file():
        return {}
    profile = dict.fromkeys(_PROFILE_VARIABLES, str(LOOPBACK_PROFILE))
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT", **profile}
