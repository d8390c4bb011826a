"""Laws that add an actuator or a goal to the default law."""
