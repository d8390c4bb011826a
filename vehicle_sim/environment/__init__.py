"""What surrounds the plant: road, sensors, network, faults, and its differences from the file."""
