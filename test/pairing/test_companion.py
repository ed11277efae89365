import numpy as np
import pytest

from calib_monitor.messages.readers import find_companion
from calib_monitor.messages.records import Role
from calib_monitor.pairing.accounting.skip_counts import HARMLESS

from .records import Run, cloud, estimate, truth

POSE = 'geometry_msgs/msg/PoseWithCovarianceStamped'
LATENCY = 0.05


def play(events):
    """The robot drives along x at 1 m/s."""
    run = Run()
    run.pairer.uses_companion = True
    events = events + [(Role.TRUTH, truth(t, t)) for t in np.arange(0.5, 12, 0.02)]
    for role, record in sorted(events, key=lambda event: event[1].received):
        run.add(role, record)
    return run.finish()


def poses(scans):
    return [(Role.COMPANION, estimate(t, t, at=t + LATENCY)) for t in scans]


@pytest.mark.parametrize('period', [0.05, 0.25, 2])
@pytest.mark.parametrize('lead', [0.002, -0.002])
def test_a_cloud_sent_with_its_pose_takes_the_time_of_the_scan(period, lead):
    scans = np.arange(1, 10, period)
    run = play(poses(scans) + [(Role.ESTIMATE, cloud(t + LATENCY - lead, t)) for t in scans])
    assert run.stamps == pytest.approx(scans)
    assert np.abs(run.errors).max() < 1e-6


@pytest.mark.parametrize('period', [0.11, 0.33, 1.39])
def test_a_cloud_redrawn_on_a_timer_is_used_once_and_never_for_the_next_pose(period):
    scans, ticks = np.arange(1, 10, period), np.arange(1.104, 11, 0.2)
    beliefs = [scans[scans + LATENCY < tick][-1] for tick in ticks]
    clouds = [(Role.ESTIMATE, cloud(tick, x)) for tick, x in zip(ticks, beliefs, strict=True)]
    run = play(poses(scans) + clouds)
    assert run.stamps == pytest.approx(sorted(set(beliefs)))
    assert np.abs(run.errors).max() < 1e-6
    assert len(run.pairs) + run.skipped['no_companion'] == len(ticks)


def test_a_lost_pose_does_not_shift_the_later_clouds():
    scans = np.arange(1, 10, 0.25)
    clouds = [(Role.ESTIMATE, cloud(t + LATENCY - 0.001, t)) for t in scans]
    run = play(poses(np.delete(scans, 10)) + clouds)
    assert np.abs(run.errors).max() < 1e-6
    assert run.skipped == {'no_companion': 1}


@pytest.mark.parametrize('lead', [0.002, -0.002])
@pytest.mark.parametrize('every', [2, 3])
def test_a_pose_on_only_some_clouds_goes_to_its_own(lead, every):
    scans = np.arange(1, 10, 0.4)
    clouds = [(Role.ESTIMATE, cloud(t + LATENCY - lead, t)) for t in scans]
    run = play(poses(scans[::every]) + clouds)
    assert run.stamps == pytest.approx(scans[::every])
    assert np.abs(run.errors).max() < 1e-6
    assert set(run.pairer.accounts.skips.counts) <= HARMLESS


def test_each_cloud_of_a_lost_localizer_keeps_its_pose():
    scans = np.arange(1, 10, 0.3)
    clusters = np.random.default_rng(0).choice([-3.0, 0.7, 4.0], len(scans))
    sent = [estimate(t, t + off, at=t + LATENCY) for t, off in zip(scans, clusters, strict=True)]
    clouds = [(Role.ESTIMATE, cloud(t + LATENCY - 0.001, t, sigma=2, count=2000)) for t in scans]
    run = play([(Role.COMPANION, pose) for pose in sent] + clouds)
    assert run.stamps == pytest.approx(scans)
    assert [pair.companion_error[0] for pair in run.pairs] == pytest.approx(-clusters)
    assert run.pairs[0].companion_cov == pytest.approx(0.01 * np.eye(2))


@pytest.mark.parametrize(('drift', 'is_harmless'), [(0, True), (0.1, False)])
def test_without_poses_only_a_redrawn_cloud_is_harmless(drift, is_harmless):
    rng, belief, clouds = np.random.default_rng(0), cloud(1, 1, count=2000), []
    for t in np.arange(1.06, 11, 0.2):
        drawn = rng.integers(0, 2000, 2000)
        moved = belief.positions[drawn] + (drift * (t - 1), 0, 0)
        record = cloud(t, positions=moved, orientations=belief.orientations[drawn])
        clouds.append((Role.ESTIMATE, record))
    run = play(poses([1]) + clouds)
    assert (len(run.pairs), run.skipped) == (1, {'no_companion': 49})
    assert (set(run.pairer.accounts.skips.counts) <= HARMLESS) == is_harmless


@pytest.mark.parametrize(
    ('setting', 'found'),
    [('auto', '/r1/amcl_pose'), ('none', None), ('own', '/r1/own'), ('/other', '/other')],
)
def test_the_companion_is_found_beside_the_cloud(setting, found):
    topics = {'/amcl_pose': POSE, '/r1/amcl_pose': POSE, '/r1/pose': 'std_msgs/msg/String'}
    assert find_companion(setting, '/r1/particle_cloud', topics) == found
