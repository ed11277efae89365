"""covariance_scaler_node: its arithmetic on real messages, and the whole loop over DDS."""

import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message

from calib_monitor.declaration import declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages import readers
from calib_monitor.ros.scaler.scaling import TYPES, CovarianceScaler, ScalerSettings
from calib_monitor.ros.topics import message_class
from calib_monitor.settings import Settings
from test.ros.building import Robot, message, pose
from test.ros.harness import LATCHED, ros_arguments

ENTRY_POINT = 'import sys; from calib_monitor.ros.main import scaler_main; sys.exit(scaler_main())'
TYPE = readers.POSE_WITH_COVARIANCE


def stating(covariance, yaw=0.0, type_name=TYPE, frame='map'):
    made = message(type_name, 1, (3, 4), frame)
    made.pose.pose = pose((3, 4), yaw)
    made.pose.covariance = np.ravel(covariance).astype(float)
    return made


def scaled(made, type_name=TYPE, **options):
    data = CovarianceScaler(ScalerSettings(**options)).scale(type_name, serialize_message(made))
    return deserialize_message(data, message_class(type_name))


@settings(max_examples=25)
@given(
    st.lists(st.floats(0.1, 10), min_size=1, max_size=3),
    st.floats(-3, 3),
    st.sampled_from(TYPES),
    st.text('abc', max_size=9),
)
def test_it_states_the_covariance_of_errors_that_are_stretched_on_the_robot(
    factors, yaw, type_name, frame
):
    errors = np.random.default_rng(0).normal(size=(6, 8))
    made = stating(errors @ errors.T, yaw, type_name, frame)
    if type_name == readers.ODOMETRY:
        made.child_frame_id, made.twist.covariance = frame[1:], np.arange(36.0)
    result = scaled(made, type_name, inflate=factors)

    if len(factors) == 1:
        errors *= factors[0]
    else:
        on_robot = (errors[0] + 1j * errors[1]) * np.exp(-1j * yaw)
        in_map = (factors[0] * on_robot.real + 1j * factors[1] * on_robot.imag) * np.exp(1j * yaw)
        errors[0], errors[1], errors[5] = in_map.real, in_map.imag, errors[5] * [*factors, 1][2]
    assert result.pose.covariance == pytest.approx((errors @ errors.T).ravel())
    result.pose.covariance = made.pose.covariance
    assert result == made


@pytest.mark.parametrize(
    ('layout', 'entries'),
    [
        ('ros', (0, 7, 35)),
        ('fast_lio', (21, 28, 14)),
        ('emcl2', (0, 7, 14)),
        ('f1tenth', (0, 4, 8)),
    ],
)
def test_each_layout_has_its_axes_scaled(layout, entries):
    stated = np.zeros(36)
    stated[list(entries)] = 1
    result = scaled(stating(stated), inflate='2,3,4', covariance_layout=layout).pose.covariance
    assert (list(result[list(entries)]), result.sum()) == ([4, 9, 16], 29)


def test_marks_of_an_unknown_axis_stay():
    stated = np.diag([1, 1, math.nan, -1, 1.7e308, math.inf])
    result = scaled(stating(stated), inflate=2).pose.covariance
    np.testing.assert_equal(result, np.diag([4, 4, *stated.diagonal()[2:]]).ravel())


def test_what_is_unusable_passes_and_is_counted():
    no_heading = stating(np.eye(6))
    no_heading.pose.pose.orientation.w = 0.0
    stated = (np.zeros(36), np.full(36, math.nan), -np.eye(6), 9999 * np.eye(6))
    messages = [*map(serialize_message, (no_heading, *map(stating, stated)))]
    messages += [b'', messages[0][:99]]
    scaler = CovarianceScaler(ScalerSettings(inflate=(2, 3)))
    assert [scaler.scale(TYPE, data) for data in messages] == messages
    assert {reason.key: count for reason, count in scaler.unchanged.items()} == {
        'bad_estimate': 1,
        'no_uncertainty': 3,
        'localizer_lost': 1,
        'malformed_message': 2,
    }


def test_it_takes_every_layout_of_the_monitor_and_needs_factors():
    for layout in declarations(Settings)['covariance_layout'].choices:
        assert ScalerSettings(inflate=2, covariance_layout=layout).covariance_layout == layout
    with pytest.raises(CalibMonitorError, match='inflate is not set'):
        ScalerSettings()


def test_rejected_then_scaled_by_the_advice_then_passed(stack):
    before = stack.monitor(name='before', stale_after=60)
    robot = Robot(stack, readers.ODOMETRY)
    robot.drive(1000, scale=3)
    before.shows('Pairs', 1000)
    before.becomes('alarm')
    advice = before.values['Suggested inflate']
    before.process.stop()

    scaler = stack.run('-c', ENTRY_POINT, *ros_arguments(inflate=advice))
    after = stack.monitor(estimate='estimate_scaled', stale_after=60)
    after.judged(1, lambda: robot.drive(scale=3))
    after.ask('reset')  # until all were connected, the drive went unjudged
    for _ in range(30):  # the truth may not run far ahead of what the scaler has passed on
        expected = len(after.errors) + 30
        robot.drive(30, scale=3)
        after.judged(expected)
    after.becomes('ok')

    diagnostics = stack.listen('/diagnostics', DiagnosticArray, read=lambda m: m.status[0].message)
    robot.estimate.publish(message(readers.ODOMETRY, robot.t + 0.1, (0, 0), sigma=0))
    stack.until(lambda: any('unchanged: no_uncertainty 1.' in text for text in diagnostics))
    assert scaler.stop() == 0


def test_a_latched_pose_stays_latched(stack):
    stack.publisher('/amcl_pose', TYPE, LATCHED).publish(stating(np.eye(6)))
    stack.run('-c', ENTRY_POINT, *ros_arguments('-r', 'estimate:=amcl_pose', inflate=2))
    stack.until(lambda: stack.node.count_publishers('/amcl_pose_scaled'))
    heard = stack.listen('/amcl_pose_scaled', message_class(TYPE), LATCHED)
    assert stack.until(lambda: heard)[0].pose.covariance[0] == 4
