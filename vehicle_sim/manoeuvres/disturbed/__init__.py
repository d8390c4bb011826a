"""Manoeuvres in which something happens to a vehicle that holds its course."""
