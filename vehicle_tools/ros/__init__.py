"""Running a ROS 2 graph: building the messages, launch arguments and processes."""
