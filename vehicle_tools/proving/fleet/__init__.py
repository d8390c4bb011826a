"""Vehicles drawn from a seed, and the proof of many at once."""
