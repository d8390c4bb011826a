"""State, friction and fault estimation."""
