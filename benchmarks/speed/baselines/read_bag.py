"""Only reads the bytes of a bag's messages with rosbags: the least that an audit has to do."""

import sys

from rosbags.rosbag2 import Reader

with Reader(sys.argv[1]) as reader:
    print(sum(1 for _ in reader.messages()))
