"""Pairs to a status, and the status to sentences. Free of ROS."""
