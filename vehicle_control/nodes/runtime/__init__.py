"""What every node runs on: its base class, its parameters, its process and lockstep."""
