"""Estimation and control stages. Only `nodes` knows of ROS."""
