"""Manoeuvres along a road or a course."""
