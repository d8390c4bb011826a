"""Steer-by-wire; if the rack comes loose, a cascade of rate and position loops steers it by torque."""

from functools import partial

from vehicle_control.motion.torque_steering.law import RackLaw, rack_loops

build = partial(RackLaw, kind="cascade")
loops = partial(rack_loops, kind="cascade")
