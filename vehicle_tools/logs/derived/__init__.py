"""Signals that follow from others: a position from GPS fixes, a speed from positions or wheels, and so on."""
