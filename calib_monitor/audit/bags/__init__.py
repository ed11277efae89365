"""Reads ROS 1 bags, .db3 and .mcap, also when they are split, compressed or cut off.

The containers are walked here, since rosbags refuses a file that was not closed, sets no limit on
sizes and keeps an entry in memory for each message of a ROS 1 bag. rosbags decodes whatever is not
in a standard layout, and the tests hold these readers to its results.
"""

from calib_monitor.audit.bags.bag import Bag, Topic, open_bag
from calib_monitor.audit.bags.files import is_bag

__all__ = ['Bag', 'Topic', 'is_bag', 'open_bag']
