"""Plants, sensors, roads, scenarios and the closed loop."""
