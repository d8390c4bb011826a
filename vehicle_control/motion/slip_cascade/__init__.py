"""Steering by three nested loops: each wheel's slip angle, each corner's lateral speed, and the vehicle's motion."""
