"""The search for better steering designs."""
