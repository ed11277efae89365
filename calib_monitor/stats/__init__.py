"""Forecasts, metrics, hypotheses and tests. Nothing here knows of poses or ROS."""
