"""From commands to a motion that the vehicle can follow."""
