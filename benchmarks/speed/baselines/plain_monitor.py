"""The half-plane test as one would first write it: message objects, a list and a sort."""

import math
import random

from geometry_msgs.msg import PoseArray, PoseStamped
from rclpy.serialization import deserialize_message

LEVEL, P_ALT = 0.9, 0.8


def monitor(pairs: list[tuple[bytes, bytes]]) -> float:
    log_e = 0.0
    for truth_bytes, cloud_bytes in pairs:
        truth = deserialize_message(truth_bytes, PoseStamped).pose.position
        cloud = deserialize_message(cloud_bytes, PoseArray)
        angle = random.uniform(0, math.pi)
        cos, sin = math.cos(angle), math.sin(angle)
        along = sorted([pose.position.x * cos + pose.position.y * sin for pose in cloud.poses])
        tail = int(len(along) * (1 - LEVEL) / 2)
        covered = along[tail] <= truth.x * cos + truth.y * sin <= along[-1 - tail]
        log_e += math.log(P_ALT / LEVEL if covered else (1 - P_ALT) / (1 - LEVEL))
    return log_e
