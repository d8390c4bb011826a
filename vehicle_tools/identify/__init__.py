"""Fitting a vehicle's parameters to a log. Start at `identification.identify`."""
