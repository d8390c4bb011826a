"""Benchmarks of the ROS graph in real time."""
