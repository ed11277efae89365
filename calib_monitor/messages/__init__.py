"""ROS messages or their bytes to plain records."""
