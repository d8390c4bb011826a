"""Benchmarks and published results."""
