import socket

import pytest

from calib_monitor.demo import isolation
from calib_monitor.demo.isolation import private_domain
from calib_monitor.errors import CalibMonitorError


def test_the_environment_stays_on_this_machine(monkeypatch):
    monkeypatch.setenv('ROS_AUTOMATIC_DISCOVERY_RANGE', 'SUBNET')
    monkeypatch.setenv('ROS_STATIC_PEERS', 'localhost')
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    with private_domain() as environment:
        assert environment['ROS_AUTOMATIC_DISCOVERY_RANGE'] == 'LOCALHOST'
        assert environment['ROS_LOCALHOST_ONLY'] == '1'
        assert 'ROS_STATIC_PEERS' not in environment


def assert_none_is_free():
    with pytest.raises(CalibMonitorError, match='no DDS domain is free'), private_domain():
        pass


def test_a_domain_that_is_claimed_or_in_use_is_never_taken(monkeypatch):
    with private_domain() as environment:
        domain = int(environment['ROS_DOMAIN_ID'])
        monkeypatch.setattr(isolation, '_DOMAINS', [domain])
        assert_none_is_free()
    with socket.socket(type=socket.SOCK_DGRAM) as participant:
        participant.bind(('127.0.0.1', 7410 + 250 * domain))
        assert_none_is_free()
    monkeypatch.setenv('ROS_DOMAIN_ID', str(domain))
    assert_none_is_free()
