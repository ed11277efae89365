"""Every setting of the monitor node, `audit` and `check`."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting

_EVERYWHERE = ('node', 'audit', 'check')
_OFFLINE = ('audit', 'check')
_PROBABILITY = {'low': 0, 'high': 1, 'exclusive': True}

SEQUENTIAL_TESTS = ('guarded', 'plain')


@dataclass(frozen=True)
class Recipe(Declared):
    """The metric, the hypothesis and the test."""

    metric: str = setting(
        str,
        'auto',
        'How the truth is scored. auto: half-plane for clouds, mahalanobis for Gaussians, '
        'coverage for tables.',
        choices=('auto', 'half-plane', 'mahalanobis', 'coverage', 'pit', 'folded-pit'),
        scopes=_EVERYWHERE,
    )
    test: str = setting(
        str,
        'auto',
        'How scores become a verdict. auto: guarded for poses; for tables, bonferroni on coverage '
        'and ks on a PIT. The node runs guarded and plain only.',
        choices=('auto', *SEQUENTIAL_TESTS, 'bonferroni', 'holm', 'ks'),
        scopes=_EVERYWHERE,
    )
    sides: str = setting(
        str,
        'one',
        'one rejects overconfidence only; two also rejects caution.',
        choices=('one', 'two'),
        scopes=_EVERYWHERE,
    )
    tolerance: float | None = setting(
        float,
        None,
        'Shortfall in coverage that is accepted. Unset: 0 for every test but guarded.',
        low=0,
        high=0.5,
        scopes=_EVERYWHERE,
    )
    alpha: float = setting(
        float, 0.05, 'Chance of a false alarm over a whole run.', scopes=_EVERYWHERE, **_PROBABILITY
    )
    level: float = setting(
        float, 0.9, 'Probability of the stated region.', scopes=_EVERYWHERE, **_PROBABILITY
    )
    p_alt: float = setting(
        float,
        0.8,
        'Coverage that the plain test bets on; below level.',
        scopes=_EVERYWHERE,
        **_PROBABILITY,
    )
    levels: tuple[float, ...] = setting(
        tuple,
        (),
        'Grid of levels. Unset: 0.10 to 0.95 by 0.05 for bonferroni and holm; level alone for '
        'plain, which averages its e-values over a grid.',
        metavar='L,L,...',
        scopes=_OFFLINE,
        **_PROBABILITY,
    )
    directions: int = setting(
        int,
        0,
        'Number of frozen half-plane directions. 0 draws a fresh one for each pair.',
        low=0,
        high=200,
        scopes=('audit',),
    )
    bins: int = setting(
        int,
        1,
        'Run the test inside this many bins of stated variance.',
        low=1,
        high=100,
        scopes=_OFFLINE,
    )
    seed: int = setting(
        int, 0, 'Seed of the random draws.', low=0, high=2**32 - 1, scopes=_EVERYWHERE
    )


@dataclass(frozen=True)
class Settings(Recipe):
    """A recipe, and how estimates and truths become pairs."""

    estimate: str = setting(
        str,
        '',
        "Topic of the estimate. Unset: 'estimate' in the node; audit picks it.",
        metavar='TOPIC',
    )
    truth: str = setting(
        str,
        '',
        "Topic of the truth, or a file for audit. Unset: 'truth' in the node; audit picks it.",
        metavar='TOPIC_OR_FILE',
    )
    estimate_type: str = setting(
        str, '', 'Message type of the estimate. Unset: found from the graph.', scopes=('node',)
    )
    truth_type: str = setting(
        str, '', 'Message type of the truth. Unset: found from the graph.', scopes=('node',)
    )
    companion: str = setting(
        str,
        'auto',
        'Pose topic that gives a cloud its time, one cloud per pose. auto: amcl_pose, mcl_pose or '
        "pose beside the cloud's topic. none: the cloud's own stamp.",
        metavar='TOPIC',
    )
    weight_field: str = setting(
        str, 'weight', 'Field of a PointCloud2 that holds the weights.', metavar='NAME'
    )
    covariance_layout: str = setting(
        str,
        'ros',
        "Where the estimate's x, y and yaw stand in the 36 entries. emcl2: the top left 3x3. "
        'f1tenth: a 3x3 in the first nine.',
        choices=('ros', 'emcl2', 'f1tenth'),
    )
    truth_body: str = setting(
        str,
        '',
        "The robot's name in ModelStates, or its frame when the truth is a TF topic.",
        metavar='NAME',
    )
    truth_origin: tuple[float, ...] = setting(
        tuple,
        (),
        "Pose of the estimate's frame in the truth's frame: x,y,yaw or x,y,z,roll,pitch,yaw, in m "
        'and rad. It overrides TF.',
        lengths=(3, 6),
        metavar='X,Y,YAW',
    )
    align: str = setting(
        str,
        'none',
        'Find the origin from the data, which hides error: from the first pair, or (audit only) by '
        'least squares over translation and yaw, or over all six.',
        choices=('none', 'first', 'yaw', 'se3'),
    )
    localizer_child_frame: str = setting(
        str,
        'auto',
        'Child frame of the transform that the localizer broadcasts; a truth that passes through '
        "it is refused. auto: the frame below the estimate's that leads to the robot. none: it "
        'broadcasts nothing.',
        metavar='FRAME',
    )
    lever_arm: tuple[float, ...] = setting(
        tuple,
        (),
        "Position of the truth's marker in the robot's base frame, in m; then its roll, pitch and "
        'yaw in rad, if it is mounted turned.',
        lengths=(2, 3, 6),
        metavar='X,Y,Z',
    )
    truth_orientation: str = setting(
        str,
        'auto',
        'ignore: the truth is a position, whatever its quaternion holds. auto: the same where it '
        'states a yaw variance above 10.',
        choices=('auto', 'ignore'),
    )
    truth_noise: tuple[float, ...] = setting(
        tuple,
        (),
        "Standard deviation of the truth's position in m and, optionally, of its angles in rad. "
        "Unset: the covariance in the truth's messages.",
        lengths=(1, 2),
        low=0,
        high=1e6,
        metavar='M,RAD',
    )
    axes: str = setting(str, 'xy', 'Axes under test.', choices=('xy', 'xyz', 'xy-yaw', 'pose'))
    time: str = setting(
        str,
        'header',
        'Pair by header stamps, or by the time at which messages were received.',
        choices=('header', 'receive'),
    )
    time_offset: float = setting(
        float, 0.0, "Seconds added to the estimate's stamps.", low=-4e9, high=4e9
    )
    max_gap: float = setting(
        float,
        1.5,
        'Longest gap in the truth, in s, that is interpolated over. A shorter one is also refused '
        'where it could fake an error.',
        low=0,
        high=3600,
    )
    max_wait: float = setting(
        float, 2.0, 'Seconds that an estimate waits for late truth.', low=0, high=60
    )
    stale_after: float = setting(
        float,
        5.0,
        'Seconds without a pair after which the status is stale, unless the robot is parked.',
        low=0.1,
        high=3600,
        scopes=('node',),
    )
    start: float | None = setting(
        float,
        None,
        "Skip estimates before this time: seconds from the recording's start, or a Unix time.",
        low=0,
        scopes=('audit',),
    )
    end: float | None = setting(
        float, None, 'Skip estimates after this time, given as for start.', low=0, scopes=('audit',)
    )
