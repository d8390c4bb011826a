"""One module for each format other than bags. Each has `open_recording(path, mapping)`, which gives a `Recording`.

`detection` lists them. A module imports its library only when a file is opened.
"""
