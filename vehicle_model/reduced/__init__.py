"""Reduced models for design and analysis, built from the same parts as the full one."""
