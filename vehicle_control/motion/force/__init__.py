"""The default law and its loops."""
