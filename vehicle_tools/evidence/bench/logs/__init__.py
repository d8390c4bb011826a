"""Benchmarks of reading and analysing long logs."""
