"""What `vehicle_sim` exports: a whole run in one call, and a simulator that the caller steps."""
