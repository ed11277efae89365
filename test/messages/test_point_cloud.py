import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib_monitor.messages.readers import POINT_CLOUD, MessageReader
from calib_monitor.messages.records import MAX_PARTICLES
from calib_monitor.skips import Skip
from test.messages.building import Builder, serialize_message
from test.messages.test_readers import ENCODINGS, POSE, quick, reader_for, refusal

DATATYPES = {'i1': 1, 'u1': 2, 'i2': 3, 'u2': 4, 'i4': 5, 'u4': 6, 'f4': 7, 'f8': 8}


def point_cloud(table, encoding='cdr', *, big=False, row_padding=0, **overrides):
    """The message for a 2-D structured array."""
    build = Builder(encoding)
    fields = [
        build.make('sensor_msgs/msg/PointField', name, offset, DATATYPES[dtype.str[1:]], 1)
        for name, (dtype, offset) in table.dtype.fields.items()
    ]
    data = b''.join(row.tobytes() + b'\xee' * row_padding for row in table)
    steps = table.itemsize, table.itemsize * table.shape[1] + row_padding
    layout = *table.shape, fields, big, *steps, np.frombuffer(data, np.uint8), False
    message = build.make(POINT_CLOUD, build.header(POSE), *layout)
    for name, value in overrides.items():
        setattr(message, name, value)
    return serialize_message(message, encoding)


def floats(*names, count=3):
    values = np.arange(count * len(names), dtype='<f4').reshape(count, -1)
    return values.view([(name, '<f4') for name in names]).reshape(1, count)


@quick(max_examples=80)
@given(
    names=st.permutations(['x', 'y', 'z', 'w', 'rgb']) | st.just(['x', 'y', 'z', 'w', 'rgb']),
    kinds=st.lists(st.sampled_from(sorted(DATATYPES)), min_size=1, max_size=5),
    gaps=st.tuples(st.integers(0, 3), st.integers(0, 5), st.integers(0, 5)),
    shape=st.tuples(st.integers(1, 3), st.integers(1, 4)),
    big=st.booleans(),
    encoding=st.sampled_from(ENCODINGS),
)
def test_any_layout(names, kinds, gaps, shape, big, encoding):
    field_gap, point_padding, row_padding = gaps
    formats = [np.dtype('<>'[big] + kind) for kind in (kinds * 5)[:5]]
    *offsets, size = np.cumsum([0] + [f.itemsize + field_gap for f in formats]).tolist()
    layout = {'names': names, 'formats': formats, 'offsets': offsets}
    table = np.zeros(shape, {**layout, 'itemsize': size + point_padding})
    rng = np.random.default_rng(0)
    for name in names:
        table[name] = rng.uniform(0, 127, shape)
    raw = point_cloud(table, encoding, big=big, row_padding=row_padding)
    cloud = reader_for(POINT_CLOUD, encoding, weight_field='w')(raw, 0)
    np.testing.assert_array_equal(cloud.positions.T, [table[name].ravel() for name in 'xyz'])
    np.testing.assert_array_equal(cloud.weights, table['w'].ravel())
    assert cloud.positions.dtype.kind == cloud.weights.dtype.kind == 'f'


def test_the_usual_layout_is_not_copied():
    raw = point_cloud(floats('x', 'y', 'z', 'weight'), row_step=0)
    cloud = MessageReader(POINT_CLOUD)(raw, 0)
    assert cloud.weights.tolist() == [3, 7, 11]
    assert np.shares_memory(cloud.positions, np.frombuffer(raw, np.uint8))


def test_optional_fields():
    raw = point_cloud(floats('x', 'y', 'qx', 'qy', 'qz', 'qw', count=1))
    cloud = MessageReader(POINT_CLOUD, weight_field='')(raw, 0)
    assert cloud.positions.tolist() == [[0, 1, 0]]
    assert cloud.orientations.tolist() == [[2, 3, 4, 5]]
    assert cloud.weights is None


def test_a_missing_field_lists_those_there_are():
    error = refusal(MessageReader(POINT_CLOUD), point_cloud(floats('x', 'y', 'z', 'intensity')))
    assert "no field 'weight'; it has x, y, z, intensity" in str(error)
    assert 'weight_field' in str(error)
    assert "no field 'x'" in str(refusal(MessageReader(POINT_CLOUD), point_cloud(floats('u', 'v'))))


@pytest.mark.parametrize(
    'overrides',
    [
        {'width': 4},
        {'width': 2**32 - 1, 'height': 2**32 - 1},
        {'height': 2, 'row_step': 0},
        {'point_step': 14},
        {'point_step': 0},
    ],
)
def test_sizes_that_do_not_fit_are_malformed(overrides):
    raw = point_cloud(floats('x', 'y', 'z', 'weight'), **overrides)
    assert refusal(MessageReader(POINT_CLOUD), raw).reason is Skip.MALFORMED_MESSAGE


def test_particle_limit():
    raw = point_cloud(np.zeros((1, MAX_PARTICLES + 1), [('x', 'u1'), ('y', 'u1')]))
    assert refusal(MessageReader(POINT_CLOUD), raw).reason is Skip.CLOUD_TOO_LARGE
