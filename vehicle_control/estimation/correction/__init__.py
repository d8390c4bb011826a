"""The motion filter's correction: what the wheels, the tyre forces and GNSS say of the predicted state."""
