"""Records to and from ROS messages in their wire format."""
