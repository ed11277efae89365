"""Reads ROS 1 bags, .db3 and .mcap, also when they are split, compressed or cut off.

The storage formats are read here: rosbags refuses a damaged file, unpacks a chunk to any size, and
sorts the runs before and after a reset of the clock into each other. It decodes unusual types.
"""

from calib_monitor.files.bags.bag import Bag, Topic, open_bag
from calib_monitor.files.bags.files import is_bag

__all__ = ['Bag', 'Topic', 'is_bag', 'open_bag']
