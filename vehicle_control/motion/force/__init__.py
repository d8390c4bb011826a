"""The default law, its loops, and the laws that add an actuator or a goal to it."""
