"""The byte readers against ROS's own serializer, which also stands behind them in the node."""

import dataclasses
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from calib_monitor.errors import UnusableError
from calib_monitor.messages.readers import MessageReader
from calib_monitor.ros.subscribing.feed import library_reader
from calib_monitor.skips import Skip
from test.messages.building import Builder, serialize
from test.messages.strategies import ALL_TYPES, BODY, RECEIVED, assert_same, expected, records

# Building the other packages would take long; rosbags' serializer stands in for them.
UNBUILT = ('gps_msgs', 'gps_common', 'mocap4r2_msgs', 'mocap_msgs')

pytestmark = [
    pytest.mark.usefixtures('optional_interfaces'),
    pytest.mark.parametrize('type_name', [t for t in ALL_TYPES if not t.startswith(UNBUILT)]),
]


def ros_class(type_name):
    package, _, name = type_name.split('/')
    return getattr(import_module(f'{package}.msg'), name)


def to_rclpy(value):
    """One of rosbags' message objects as rclpy's."""
    if isinstance(value, list):
        return list(map(to_rclpy, value))
    if not dataclasses.is_dataclass(value):
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    fields = ros_class(value.__msgtype__).get_fields_and_field_types()
    values = {name: to_rclpy(getattr(value, name)) for name in fields}
    return ros_class(value.__msgtype__)(
        **{name: float(v) if fields[name] == 'double' else v for name, v in values.items()}
    )


@settings(max_examples=25)
@given(data=st.data())
def test_same_records_as_rclpy(type_name, data):
    record = data.draw(records(type_name))
    wanted = expected(type_name, record)
    library = partial(deserialize_message, message_type=ros_class(type_name))
    alone = MessageReader(type_name, body=BODY)
    by_library = MessageReader(type_name, is_standard=False, fallback=library, body=BODY)

    raw = serialize_message(to_rclpy(Builder().message(type_name, record)))
    # rclpy writes only this machine's byte order, but it reads both.
    for message in (raw, serialize(type_name, record, 'cdr-big')):
        assert_same(alone(message, RECEIVED), wanted)
        assert_same(by_library(message, RECEIVED), wanted)
    with_library = MessageReader(type_name, body=BODY, fallback=library)
    assert_same(with_library(raw + b'a later field', RECEIVED), wanted)


@settings(max_examples=15)
@given(data=st.data())
def test_what_is_cut_is_refused_by_both(type_name, data):
    record = data.draw(records(type_name))
    raw = serialize_message(to_rclpy(Builder().message(type_name, record)))
    cut = raw[: data.draw(st.integers(0, len(serialize(type_name, record)) - 1))]
    readers = [MessageReader(type_name)]
    if library := library_reader(type_name):
        readers.append(MessageReader(type_name, is_standard=False, fallback=library))
    for reader in readers:
        with pytest.raises(UnusableError) as caught:
            reader(cut, RECEIVED)
        assert caught.value.reason is Skip.MALFORMED_MESSAGE
