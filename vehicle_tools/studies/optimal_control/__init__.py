"""Optimal control of the full chassis model by direct collocation.

`solve.solve` takes a Task: a vehicle, the actuators that it may use (`inputs`), a manoeuvre (`manoeuvres`)
and a goal. `collocation` turns it into a sparse program (`program`) for IPOPT, and `verification` drives
the result through another integrator.
"""
