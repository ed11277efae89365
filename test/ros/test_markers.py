import math

import numpy as np
import pytest
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from test.ros.building import Robot, message, path
from test.ros.harness import ENTRY_POINT

COVARIANCE = np.array([[0.04, 0.015, 0.0], [0.015, 0.01, 0.002], [0.0, 0.002, 0.02]])


def by_name(markers):
    return {marker.ns: marker for marker in markers.markers if marker.action == Marker.ADD}


def points(marker):
    return np.array([(point.x, point.y, point.z) for point in marker.points])


@pytest.mark.parametrize(('axes', 'radius_squared'), [('xy', -2 * math.log(0.1)), ('xyz', 6.2514)])
def test_markers_show_the_region_the_error_and_the_trail(stack, axes, radius_squared):
    monitor = stack.monitor(axes=axes)
    robot = Robot(stack)
    for error in [(0.01, 0)] * 3 + [(0, 0.5)] * 2:
        robot.drive(estimate=False)
        estimate = message(robot.estimate_type, robot.t, path(robot.t, error))
        estimate.pose.covariance.reshape(6, 6)[:3, :3] = COVARIANCE
        robot.estimate.publish(estimate)
    monitor.judged(5)

    drawn = stack.listen('/calib_monitor/markers', MarkerArray, read=by_name)
    markers = stack.until(lambda: drawn)[-1]
    assert {marker.header.frame_id for marker in markers.values()} == {'map'}
    truth, centre = (*path(robot.t), 0), (*path(robot.t, error), 0)
    assert points(markers['truth']) == pytest.approx(np.array([truth]))
    assert points(markers['error']) == pytest.approx(np.array([centre, truth]))
    assert (len(markers['hits'].points), len(markers['misses'].points)) == (3, 2)
    assert markers['hits'].type != markers['misses'].type
    size = len(axes)
    outline = (points(markers['region']) - centre)[:, :size]
    distances = np.sum(outline @ np.linalg.inv(COVARIANCE[:size, :size]) * outline, axis=1)
    assert distances == pytest.approx(radius_squared, abs=1e-3)

    stack.call('/calib_monitor/reset', Trigger)
    stack.until(lambda: list(drawn[-1]) == ['status'])
    assert drawn[-1]['status'].text == 'waiting'


def test_nothing_is_drawn_until_somebody_subscribes(stack):
    spy = 'from calib_monitor.ros.monitor.markers import Markers'
    spy += '; Markers.draw = lambda *_: sys.exit(7)'
    process = stack.run('-c', f'import sys; {spy}; {ENTRY_POINT}')
    stack.until(lambda: 'Waiting' in process.output)  # ten times the markers' period
    assert process.poll() is None
    stack.listen('/calib_monitor/markers', MarkerArray)
    assert stack.until(process.poll) == 7
