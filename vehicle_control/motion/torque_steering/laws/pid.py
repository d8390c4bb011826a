"""Steer-by-wire; if the rack comes loose, a speed-scheduled PID steers it by torque."""

from functools import partial

from vehicle_control.motion.torque_steering.law import RackLaw, rack_loops

build = partial(RackLaw, kind="pid")
loops = partial(rack_loops, kind="pid")
