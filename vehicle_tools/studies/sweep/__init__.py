"""Many runs of a scenario over a grid or random draws.

`definition` reads the file and `cases` expands it. `runner` gives the cases to `workers` and keeps the journal.
`summary` and `report` say what came of them. This module stays empty, as every worker process imports it first.
"""
