"""The vehicle as a tree of rigid bodies (`mechanism`), and that tree as URDF, SDF and MJCF."""
