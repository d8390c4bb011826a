"""One module for each control law that users can select."""
