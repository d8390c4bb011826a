"""One module for each subcommand, with a function `command`.

All are imported to show `--help`, so each imports what is slow inside that function.
"""
