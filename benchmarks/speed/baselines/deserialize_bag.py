"""Deserializes each message of a bag with rosbags, and does nothing with it."""

import sys
from pathlib import Path

from rosbags.highlevel import AnyReader

count = 0
with AnyReader([Path(sys.argv[1])]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
        count += 1
print(count)
