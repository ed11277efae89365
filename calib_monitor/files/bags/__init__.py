"""Reads ROS 1 bags, .db3 and .mcap, also when they are split, compressed or cut off.

rosbags reads every file that it can. A plain scan from front to back takes the others:

- a file that is cut off, damaged or has no index, which rosbags refuses;
- a file with a very large index, which rosbags holds in memory (ROS 1: 150 bytes a message);
- a file in which the recorder's clock was reset, which rosbags would sort into one run;
- an .mcap with no message index, from which rosbags reads nothing;
- a .db3 with ?, # or % in its path, which rosbags cannot open.
"""

from calib_monitor.files.bags.bag import Bag, Topic, open_bag
from calib_monitor.files.bags.files import is_bag

__all__ = ['Bag', 'Topic', 'is_bag', 'open_bag']
