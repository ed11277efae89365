"""A beacon world and its particle filter, free of ROS."""

from calib_monitor.sim.scene import Scene
from calib_monitor.sim.settings import SimSettings

__all__ = ['Scene', 'SimSettings']
