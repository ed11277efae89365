import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from calib_monitor import geometry
from calib_monitor.geometry import Transform

vectors = st.tuples(*[st.floats(-100, 100)] * 3)
angles = st.tuples(st.floats(-3, 3), st.floats(-1.5, 1.5), st.floats(-3, 3))
rotations = st.integers(0, 10**6).map(lambda seed: Rotation.random(random_state=seed))


def quaternion(rotation):
    return tuple(rotation.as_quat())


@given(vectors, angles, vectors)
def test_a_transform_matches_scipy(translation, euler, point):
    transform = Transform.from_numbers((*translation, *euler))
    expected = Rotation.from_euler('xyz', euler).apply(point) + translation
    assert_allclose(transform.apply(point), expected, atol=1e-9)
    assert_allclose(transform.inverse().apply(tuple(expected)), point, atol=1e-9)
    assert_allclose(transform.numbers(), (*translation, *euler), atol=1e-9)


@given(rotations, rotations, vectors, vectors)
def test_composing_applies_the_inner_transform_first(a, b, shift, point):
    outer, inner = Transform(shift, quaternion(a)), Transform(point, quaternion(b))
    expected = a.apply(b.apply(shift) + point) + shift
    assert_allclose(outer.compose(inner).apply(shift), expected, atol=1e-9)


@given(rotations, rotations, st.floats(0, 1), st.sampled_from([1, -1]))
def test_turns_match_scipy_for_either_sign_of_the_quaternion(a, b, share, sign):
    start, end = quaternion(a), tuple(sign * b.as_quat())
    assert_allclose(geometry.turn_between(start, end), (b * a.inv()).as_rotvec(), atol=1e-9)
    expected = Slerp([0, 1], Rotation.from_quat(np.array([start, end])))(share)
    assert (
        Rotation.from_quat(geometry.slerp(np.array(start), np.array(end), share)) * expected.inv()
    ).magnitude() < 1e-7
