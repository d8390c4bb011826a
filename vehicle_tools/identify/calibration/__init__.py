"""Wheel offsets, radii, motor and brake gains and the IMU's mounting, fitted together at any speed. Start at `fit`."""
