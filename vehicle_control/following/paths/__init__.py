"""Paths: as users give them (`trajectory`, `files`), and as smooth legs that a vehicle can drive (`route`, `leg`)."""
