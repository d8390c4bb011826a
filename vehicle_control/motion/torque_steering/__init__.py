"""Steering a loose front rack by a difference of wheel torques: the shared parts of the `rack_*` laws.

`law` hands over and shares out torque. `steering` turns the reference into a torque difference, with the
`reference_model`, `friction` compensation and a `blend` of the `controllers` whose gains `tuning` finds.
`limits` says how tight a bend that leaves.
"""
