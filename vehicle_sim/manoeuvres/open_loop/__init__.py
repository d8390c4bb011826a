"""Manoeuvres whose commands do not depend on where the vehicle goes."""
