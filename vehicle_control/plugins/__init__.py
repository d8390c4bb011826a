"""Users' own controllers, allocators, followers and estimators.

`kind` finds one by its name, `files` imports a `.py` file, `guard` checks what it answers, and `failure` reports what
went wrong in it.
"""
