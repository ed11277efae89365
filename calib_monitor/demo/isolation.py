"""A DDS domain of our own on loopback, so that the demo cannot reach a robot."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from calib_monitor.errors import CalibMonitorError

_DOMAINS = range(1, 102)  # higher ones may fall among the ephemeral ports
_CLAIM_PORT = 22119  # plus the domain: the convention of ROS's domain_coordinator
# Each of these can lead to other machines whatever the discovery range.
_WAYS_OUT = (
    'CYCLONEDDS_URI',
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'ROS_DISCOVERY_SERVER',
    'ROS_LOCALHOST_ONLY',
    'ROS_STATIC_PEERS',
)
_KEEP_TO_THE_RANGE = ('rmw_fastrtps_cpp', 'rmw_cyclonedds_cpp')


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Claim an unused domain, and yield the whole environment of a process in it."""
    environment = {name: value for name, value in os.environ.items() if name not in _WAYS_OUT}
    environment['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if environment.get('RMW_IMPLEMENTATION') not in _KEEP_TO_THE_RANGE:
        environment.pop('RMW_IMPLEMENTATION', None)
    if environment.get('ROS_DISTRO') == 'humble':  # later distributions warn of this one
        environment['ROS_LOCALHOST_ONLY'] = '1'
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket() as claim:
            free = _binds(claim, _CLAIM_PORT + domain) and not _has_participant(domain)
            if free and str(domain) != os.environ.get('ROS_DOMAIN_ID'):
                yield environment | {'ROS_DOMAIN_ID': str(domain)}
                return
    raise CalibMonitorError('no DDS domain is free on loopback. Is the interface `lo` up?')


def _has_participant(domain: int) -> bool:
    """A domain's first participant listens on a port that the RTPS standard fixes."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        return not _binds(probe, 7410 + 250 * domain)


def _binds(endpoint: socket.socket, port: int) -> bool:
    try:
        endpoint.bind(('127.0.0.1', port))
    except OSError:
        return False
    return True
