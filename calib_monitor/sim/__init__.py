"""A beacon world and its particle filter, free of ROS."""
