"""Random records for every message type, and what a reader must make of them."""

from typing import Any

import numpy as np
from hypothesis import strategies as st

from calib_monitor.messages import readers
from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose
from test.messages.building import RIGID_BODY_TYPES

RECEIVED = 123
BODY = 'robot'
# A Path's reader gives each pose only once, so it has tests of its own.
ALL_TYPES = sorted({*readers.ESTIMATE_TYPES, *readers.TRUTH_TYPES} - {readers.PATH})

# Every length modulo 8 comes up, so every amount of padding does.
frames = st.text('ab/_é地', max_size=20) | st.integers(0, 300).map('f'.__mul__)
_stamps = st.integers(0, 2**31 * SECOND - 1)


def _numbers(*shape: int) -> st.SearchStrategy[Any]:
    def draw(seed: int) -> Any:
        rng = np.random.default_rng(seed)
        odd = rng.choice([np.nan, np.inf, 1.7e308, 0.0], shape)
        return np.where(rng.random(shape) < 0.05, odd, rng.normal(size=shape))

    return st.integers(0, 2**32).map(draw)


@st.composite
def _poses(draw: Any) -> Pose:
    numbers = tuple(draw(_numbers(43)).tolist())
    header = draw(_stamps), RECEIVED, draw(frames)
    return Pose(*header, numbers[:3], numbers[3:7], numbers[7:], draw(frames))


@st.composite
def _clouds(draw: Any) -> Cloud:
    rows = draw(_numbers(draw(st.integers(0, 6)), 8))
    return Cloud(draw(_stamps), RECEIVED, draw(frames), rows[:, :3], rows[:, 3:7], rows[:, 7])


@st.composite
def _bodies(draw: Any) -> list[Pose]:
    bodies = draw(st.lists(_poses(), max_size=3))
    robot = draw(_poses())._replace(child_frame=BODY)
    bodies.insert(draw(st.integers(0, len(bodies))), robot)
    return bodies


@st.composite
def _fixes(draw: Any) -> Fix:
    numbers = tuple(draw(_numbers(12)).tolist())
    covariance = draw(st.sampled_from([numbers[3:], None, (0.0,) * 9]))
    quality = draw(st.sampled_from(['', 'none', 'fixed', 'float']))
    return Fix(draw(_stamps), RECEIVED, *numbers[:3], covariance, quality, draw(frames))


def records(type_name: str) -> st.SearchStrategy[Any]:
    if type_name in readers.FIX_TYPES:
        return _fixes()
    if type_name in (readers.MODEL_STATES, *RIGID_BODY_TYPES):
        return _bodies()
    if type_name == readers.TF_TYPE:
        return st.lists(_poses(), max_size=3)
    return _clouds() if type_name in readers.CLOUD_TYPES else _poses()


def expected(type_name: str, record: Any) -> Any:
    """The record, less what the type does not carry."""
    if type_name == readers.TF_TYPE:
        return [expected(readers.TRANSFORM_STAMPED, pose) for pose in record]
    if type_name == readers.MODEL_STATES:
        robot = next(pose for pose in record if pose.child_frame == BODY)
        return robot._replace(stamp=None, frame='world', covariance=None)
    if type_name in RIGID_BODY_TYPES:
        robot = next(pose for pose in record if pose.child_frame == BODY)
        frame = record[0].frame.lstrip('/')
        return robot._replace(stamp=record[0].stamp, frame=frame, covariance=None)
    if isinstance(record, Fix):
        is_coarse = type_name == readers.NAV_SAT_FIX and record.quality in ('fixed', 'float')
        antenna = record.child_frame.lstrip('/')
        return record._replace(quality='gbas' if is_coarse else record.quality, child_frame=antenna)
    record = record._replace(frame=record.frame.lstrip('/'))
    if isinstance(record, Pose):
        record = record._replace(child_frame=record.child_frame.lstrip('/'))
    elif type_name == readers.POINT_CLOUD and not len(record.positions):
        record = record._replace(weights=None)
    dropped: dict[str, dict[str, Any]] = {
        readers.POSE_ARRAY: {'weights': None},
        readers.POINT_CLOUD: {'orientations': None},
        readers.POINT_STAMPED: {'orientation': None, 'covariance': None, 'child_frame': ''},
        readers.POSE_STAMPED: {'covariance': None, 'child_frame': ''},
        readers.POSE_WITH_COVARIANCE: {'child_frame': ''},
        readers.TRANSFORM_STAMPED: {'covariance': None},
    }
    return record._replace(**dropped.get(type_name, {}))


def assert_same(record: Any, wanted: Any) -> None:
    assert type(record) is type(wanted)
    np.testing.assert_equal(record, wanted)
