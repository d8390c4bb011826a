"""Path following: the stage ahead of the reference, and the followers that users select by name.

A follower is a module. Its docstring's first line describes it, and its `build(vehicle)` returns a
`contract.Follower`, or raises InputError with the reason why it cannot drive this vehicle.
"""

from types import ModuleType

from vehicle_control.following.guard import GuardedFollower
from vehicle_control.plugins.kind import Kind

_BUILT_IN = ("geometric", "predictive")
FOLLOWERS = Kind("follower", lambda: {name: f"{__name__}.{name}" for name in _BUILT_IN}, GuardedFollower)


def follower_names() -> list[str]:
    """The followers that come with the package, and those that other packages offer."""
    return FOLLOWERS.names()


def describe_follower(name: str) -> str:
    """The first line of its module's docstring."""
    return FOLLOWERS.describe(name)


def find_follower(name: str) -> ModuleType:
    """Import a follower's module by its name, or by the path of a user's `.py` file. Raises InputError."""
    return FOLLOWERS.find(name)
