"""Laws without feedback."""
