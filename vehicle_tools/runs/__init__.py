"""Simulated runs: their files and bags, and series, comparisons and searches over them."""
