"""The monitor node. Its `pipeline` runs without ROS."""
