"""The ROS graph without ROS: topics, message encodings, parameters, and which process runs which node."""
