"""Vehicle parameters and physical models."""
