"""The servo of one corner."""
