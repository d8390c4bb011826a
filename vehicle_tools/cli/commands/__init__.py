"""One module for each subcommand, with a function `command`. A folder's docstring heads its group in `--help`.

All are imported to show `--help`, so each imports what is slow inside that function.
"""
