"""Linear models of the feedback loops, and their stability margins.

A law's module may have a function `loops(vehicle, speed, actual_vehicle)`. It returns, by name, each open loop
of the law as designed for `vehicle` and acting on `actual_vehicle` in straight running: a python-control
system for negative feedback, and any dead time (s) that the system does not hold itself.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import control

Loops = dict[str, tuple["control.LTI", float]]
