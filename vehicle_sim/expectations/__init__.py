"""What a vehicle owes its commands, worked out from its file.

Nothing here asks the reference stage what is feasible: a verdict must not rest on the code that it judges.
"""
