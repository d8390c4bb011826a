"""Steer-by-wire; if the rack comes loose, observer-based state feedback steers it by torque."""

from functools import partial

from vehicle_control.motion.torque_steering.law import RackLaw, rack_loops

build = partial(RackLaw, kind="state_feedback")
loops = partial(rack_loops, kind="state_feedback")
