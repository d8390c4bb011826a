"""One law for each rack controller."""
