"""Estimation and control stages. Only `nodes` knows of ROS."""

import vehicle_model.moved  # noqa: F401 (keeps released import paths working)
