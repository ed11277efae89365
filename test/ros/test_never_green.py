"""Ways in which a robot could look checked when it is not. Each begins from a true OK."""

import signal

import numpy as np

from calib_monitor.messages import readers
from test.ros.building import SIGMA, Robot, fill_point_cloud, message, path

QUICK = {'stale_after': 0.5, 'max_wait': 0.3}  # s


def earn_ok(monitor, robot):
    monitor.becomes('ok', lambda: robot.drive(20))


def stand(robot):
    """The truth of a robot that stays where it is."""
    robot.t += 0.001 - 0.1
    robot.drive(estimate=False)


def test_faults_of_a_pose_and_of_its_truth(stack):
    monitor = stack.monitor(align='first', **QUICK)
    robot = Robot(stack)
    robot.drive(scale=0)
    earn_ok(monitor, robot)

    def send(t, offset=(0, 0), publisher=robot.estimate):
        publisher.publish(message(robot.estimate_type, t, path(robot.t, offset)))

    # The localizer hangs, and the truth's driver repeats one message.
    assert monitor.says('parked', lambda: stand(robot)).message.startswith('OK')
    last = message(robot.truth_type, robot.t, path(robot.t))
    monitor.says('The truth repeats itself', lambda: robot.truth.publish(last))
    monitor.becomes('stale')
    earn_ok(monitor, robot)

    # A parked robot's poses keep coming, with one stamp.
    frozen = robot.t
    monitor.says('Stale: no pair', lambda: (stand(robot), send(frozen)))
    monitor.becomes('stale')
    earn_ok(monitor, robot)

    # After a wrong initial pose: one estimate, 50 sigma off, and then silence.
    robot.drive(estimate=False)
    send(robot.t, (50 * SIGMA, 0))
    monitor.says('far outside', lambda: stand(robot))
    monitor.says('parked', lambda: stand(robot))
    assert 'far outside' in monitor.becomes('suspicious', lambda: stand(robot))
    # Only a jump of the truth is excused, so the pass stays withheld until a reset.
    monitor.says('too briefly to reject', lambda: robot.drive(20))
    monitor.becomes('suspicious', robot.drive)
    assert monitor.ask('reset').success
    monitor.says('Waiting')
    earn_ok(monitor, robot)

    # A second publisher, 7 m off, whose every estimate comes too late.
    second = stack.publisher('/estimate', robot.estimate_type)
    stack.connect(second)

    def both():
        count = len(monitor.errors)
        robot.drive()
        monitor.judged(count + 1)
        send(robot.t - 0.01, (7, 0), second)

    monitor.says('cannot be judged', both)
    monitor.says('/estimate has 2 publishers: /stack, /stack.', both)
    monitor.becomes('suspicious', both)
    stack.node.destroy_publisher(second)
    assert not any(monitor.alarms)

    # A reset does not align anew.
    def off_by(metres):
        robot.drive(estimate=False)
        send(robot.t, (metres, 0))

    monitor.becomes('alarm', lambda: off_by(5))
    assert monitor.ask('reset').success
    stack.until(lambda: not monitor.alarms[-1])
    monitor.becomes('alarm', lambda: off_by(6))
    stack.until(lambda: monitor.errors[-1] > 5.9, lambda: off_by(6))


def test_clouds_without_their_pose_are_stale_unless_they_are_redrawn(stack):
    monitor = stack.monitor(companion='pose', **QUICK)
    robot = Robot(stack, readers.POINT_CLOUD)
    poses = stack.publisher('/pose', readers.POSE_WITH_COVARIANCE)
    stack.connect(poses)
    random = np.random.default_rng(2)

    def send_cloud(centre):
        cloud = message(readers.POINT_CLOUD, robot.t, centre, count=0)
        fill_point_cloud(cloud, random.normal([*centre, 0, 1], [SIGMA, SIGMA, 0, 0], (200, 4)))
        robot.estimate.publish(cloud)

    def drive():
        nonlocal belief
        for _ in range(20):
            robot.drive(estimate=False)
            belief = path(robot.t) + random.normal(0, SIGMA / 2, 2)
            poses.publish(message(readers.POSE_WITH_COVARIANCE, robot.t, belief))
            send_cloud(belief)
        stack.catch_up()

    belief = None
    monitor.becomes('ok', drive)

    def redraw():
        stand(robot)
        send_cloud(belief)

    stack.until(lambda: int(monitor.values.get('Skipped: no_companion', 0)) > 40, redraw)
    assert monitor.says('parked', redraw).message.startswith('OK')

    belief += SIGMA  # the localizer has new beliefs, and no pose comes with them
    monitor.says('no pose of its own', redraw)
    monitor.becomes('stale')


def test_a_silent_carry_of_nine_standard_deviations(stack):
    monitor, sigma = stack.monitor(max_correlation_time=0.5, **QUICK), 0.03
    robot, random = Robot(stack), np.random.default_rng(0)

    def drive():
        for _ in range(20):
            robot.drive(estimate=False)
            believed = path(robot.t, random.normal(0, sigma / 2, 2))
            robot.estimate.publish(message(robot.estimate_type, robot.t, believed, sigma=sigma))

    def stand_at(place):
        robot.t += 0.1
        robot.truth.publish(message(robot.truth_type, robot.t, place))

    monitor.becomes('ok', drive)
    place = path(robot.t)
    assert monitor.says('parked', lambda: stand_at(place)).message.startswith('OK')
    assert 'has moved' in monitor.becomes('stale', lambda: stand_at(np.add(place, (9 * sigma, 0))))
    assert 'Skipped: hidden_truth' not in monitor.values
    monitor.becomes('ok', drive)
    assert not any(monitor.alarms)


def test_half_of_the_clouds_are_lost(stack):
    monitor = stack.monitor(max_correlation_time=0.5)
    robot = Robot(stack, readers.POINT_CLOUD)

    def drive():
        robot.drive(20)
        stack.catch_up()

    def stall():
        monitor.process.send_signal(signal.SIGSTOP)
        robot.drive(100)  # twice what the queue holds
        monitor.process.send_signal(signal.SIGCONT)
        stack.catch_up()

    monitor.becomes('ok', drive)
    monitor.says('the middleware dropped a message', stall)
    assert monitor.values['State'] == 'suspicious'
    assert float(monitor.values['Judged share']) < 1


def test_between_spot_checks_the_verdict_stays_with_its_age(stack):
    monitor = stack.monitor(max_unjudged=1, stale_after=0.5, max_wait=0.05)
    robot = Robot(stack)

    def visit_spots():
        for _ in range(10):
            robot.t += 30
            robot.drive()
        stack.catch_up()

    monitor.becomes('ok', visit_spots)
    stack.node.destroy_publisher(robot.truth)
    since = len(monitor.states)
    monitor.says('The last spot check was 2', lambda: robot.drive(truth=False))
    assert set(monitor.states[since - 1 :]) == {'ok'}
