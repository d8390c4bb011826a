"""Fits the shipped scenarios, which are written for a passenger car, to what another vehicle can do."""
