"""The 8×8 H2 laws, with their design model and their design."""
