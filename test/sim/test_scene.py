import numpy as np
import pytest

from calib_monitor import CalibMonitorError, Monitor, Particles
from calib_monitor.sim import Scene, SimSettings
from calib_monitor.sim.settings import DEMO_MONITOR


def watch(scene, steps):
    monitor = Monitor(**DEMO_MONITOR)
    for _ in range(steps):
        truth, points, weights = scene.step()
        monitor.update(Particles(points, weights), truth, scene.time)
    return monitor.status


@pytest.mark.parametrize('seed', range(3))
def test_the_default_scene_is_quiet_until_it_drifts(seed):
    status = watch(Scene(SimSettings(seed=seed, drift_heading=np.pi / 2)), 300)
    assert 20 < status.first_alarm.stamp < 30
    assert status.fault_start.stamp == pytest.approx(20, abs=2)
    assert status.error_kind == 'bias'
    assert status.worst_direction == pytest.approx((0, 1), abs=0.2)


def test_the_filter_stays_right_while_the_robot_is_driven_back_from_the_fence():
    beacons = (-2, -2, 2, -2, 2, 2, -2, 2)
    status = watch(Scene(SimSettings(drift=0, step_noise=0.15, beacons=beacons)), 1500)
    assert status.verdict == 'pass'
    assert status.coverage == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize('drift', [0, 1.2, 5])
def test_the_robot_stays_among_its_beacons(drift):
    scene = Scene(SimSettings(drift=drift, drift_start=0, step_noise=0.15, particles=10))
    path = np.array([scene.step().truth for _ in range(1500)])
    assert 3 < np.abs(path).max() < 5


def test_drift_can_be_changed_in_mid_run():
    still, changed = (Scene(SimSettings(drift=0, drift_start=0)) for _ in range(2))
    assert np.array_equal(still.step().points, changed.step().points)
    changed.drift = 2.0
    assert changed.step().truth - still.step().truth == pytest.approx([0.2, 0])


@pytest.mark.parametrize('beacons', [(0, 0, 1, 1), (0, 0, 1, 1, 2, 0, 3), (1, 1, 1, 1, 1, 1)])
def test_too_few_beacons_are_refused(beacons):
    with pytest.raises(CalibMonitorError, match='three or more'):
        SimSettings(beacons=beacons)
