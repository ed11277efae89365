import signal

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import PointCloud2

from calib_monitor.sim import Scene, SimSettings
from test.ros.harness import PATIENCE, ros_arguments

ENTRY_POINT = 'import sys; from calib_monitor.ros.main import sim_main; sys.exit(sim_main())'


def simulate(stack, **parameters):
    return stack.run('-c', ENTRY_POINT, *ros_arguments(**parameters))


def position(pose):
    return pose.position.x, pose.position.y


def test_it_publishes_the_scene_of_its_parameters(stack):
    settings = {'seed': 7, 'particles': 60, 'rate': 50.0, 'beacons': [0.0, 0.0, 4.0, 0.0, 0.0, 4.0]}
    gaussians = stack.listen('/estimate_gaussian', PoseWithCovarianceStamped)
    clouds, truths = stack.listen('/estimate', PointCloud2), stack.listen('/truth', PoseStamped)
    simulator = simulate(stack, wait_for_subscribers=1, **settings)
    stack.until(lambda: min(map(len, (clouds, truths, gaussians))) >= 10)
    assert simulator.stop(signal.SIGINT) == 0
    assert 'Traceback' not in simulator.output

    scene = Scene(SimSettings(**settings))
    steps = []
    for truth in truths:
        steps.append((truth.header, scene.step()))
        assert position(truth.pose) == tuple(steps[-1][1].truth)

    def step_of(message):
        return next(step for header, step in steps if header == message.header)

    cloud, step = clouds[0], step_of(clouds[0])
    assert cloud.header.frame_id == 'map'
    table = np.frombuffer(cloud.data, '<f4').reshape(60, cloud.point_step // 4)
    columns = {field.name: table[:, field.offset // 4] for field in cloud.fields}
    assert np.column_stack([columns['x'], columns['y']]) == pytest.approx(step.points, rel=1e-6)
    assert columns['weight'] == pytest.approx(step.weights, rel=1e-6)

    gaussian, step = gaussians[0].pose, step_of(gaussians[0])
    mean = step.weights @ step.points
    offsets = step.points - mean
    assert position(gaussian.pose) == pytest.approx(mean)
    stated = gaussian.covariance.reshape(6, 6)[:2, :2]
    assert stated == pytest.approx((step.weights * offsets.T) @ offsets)


def test_drift_set_in_mid_run_raises_the_alarm_on_both_estimates(stack):
    monitors = [
        stack.monitor(),
        stack.monitor(namespace='/gaussian', estimate='/estimate_gaussian', truth='/truth'),
    ]
    simulator = simulate(stack, drift=0, drift_start=0, rate=50, wait_for_subscribers=2)
    for monitor in monitors:
        monitor.judged(50)
        assert not any(monitor.alarms)

    changes = [Parameter('drift', value=10), Parameter('particles', value=20)]
    messages = [change.to_parameter_msg() for change in changes]
    response = stack.call('/beacon_sim/set_parameters', SetParameters, parameters=messages)
    assert [result.successful for result in response.results] == [True, False]
    stack.until(lambda: all(monitor.alarms[-1] for monitor in monitors))
    assert 'The drift is now 10 m/s.' in simulator.output


def test_a_bad_parameter_is_one_line_and_status_2(stack):
    simulator = simulate(stack, beacons=[0.0, 0.0, 1.0, 1.0])
    assert simulator.wait(PATIENCE) == 2
    (line,) = simulator.output.splitlines()
    assert 'three or more different places' in line
