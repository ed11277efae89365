"""Each mistake is put into a drive, named, and cured by the settings that the hints give."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from calib_monitor.auditing.alignment import Alignment
from calib_monitor.axes import AXES
from calib_monitor.diagnosis.setup_hints import setup_hints
from calib_monitor.diagnosis.thinning import ThinnedPairs
from calib_monitor.messages.readers import ODOMETRY, POSE_STAMPED
from calib_monitor.messages.records import Role
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.report.cures import setup_mistakes
from calib_monitor.settings import Settings
from calib_monitor.sim import Scene, SimSettings
from calib_monitor.verdict.judge import Judge
from test.audit.runs import audit
from test.files.bags.writing import write_bag
from test.pairing.records import estimate, truth

from .driving import paired

SIGMA = 0.05
Y_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
X_UP = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])
NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
MIRROR = np.diag([1, -1, 1])


def about(axes, *angles):
    return Rotation.from_euler(axes, angles).as_matrix().reshape(3, 3)


def wandering(t):
    return np.column_stack(
        [4 * np.sin(0.21 * t) + np.sin(0.5 * t), 3 * np.sin(0.13 * t + 1) + np.cos(0.37 * t), 0 * t]
    )


def flying(t):
    return wandering(t) + np.outer(np.sin(0.3 * t), (0, 0, 1.5))


def straight(t):
    return np.outer(t, (0.8, 0.6, 0))


def heading_on(path, t):
    x, y, _ = (path(t + 0.001) - path(t)).T
    return np.arctan2(y, x)


def drive(
    path=wandering,
    *,
    seconds=60,
    rate=None,
    lag=0.0,
    arm=(0, 0, 0),
    mount=0.0,
    frame=None,
    origin=(0, 0, 0),
    unit=1,
    fault=lambda t: 0,
    turn=lambda t: 0,
    tau=0.0,
    spread=0.8,
    seed=0,
):
    """Truths and estimates of a localizer that is honest but for `fault`, `turn` and `spread`."""
    rate = rate or (5 if lag else 3)  # only a lag needs a truth that can be interpolated
    t, frame = np.arange(0, seconds, 1 / rate), np.eye(3) if frame is None else frame
    body = Rotation.from_euler('z', heading_on(path, t)[:, None])
    marker = unit * ((path(t) + body.apply(np.array(arm, float))) @ frame.T + origin)
    seen = body * Rotation.from_euler('z', mount)
    if np.linalg.det(frame) > 0:
        seen = Rotation.from_matrix(frame) * seen
    truths = [
        truth(100 + at, *place[:2], z=place[2], orientation=tuple(turned))
        for at, place, turned in zip(
            t.tolist(), marker.tolist(), seen.as_quat().tolist(), strict=True
        )
    ]
    keep = math.exp(-1 / (rate * tau)) if tau else 0
    noise = np.random.default_rng(seed).normal(0, spread * SIGMA, (len(t), 4))
    noise[1:] *= math.sqrt(1 - keep**2)
    told = np.column_stack([path(t - lag) + fault(t[:, None]), heading_on(path, t - lag) + turn(t)])
    told += lfilter([1], [1, -keep], noise, axis=0)
    estimates = [
        estimate(100 + at, x, y, yaw, z=z, sigma=SIGMA)
        for at, (x, y, z, yaw) in zip(t.tolist(), told.tolist(), strict=True)
    ]
    return truths, estimates


def pairs_of(records, **chosen):
    """Fed in the order of the corrected stamps, as an audit of two files would."""
    offset = round(chosen.get('time_offset', 0) * 1e9)
    truths, estimates = records
    later = [e._replace(received=e.stamp + offset + 1) for e in estimates]
    records = sorted(truths + later, key=lambda record: record.received)
    messages = [(Role.ESTIMATE if each.covariance else Role.TRUTH, each) for each in records]
    return paired(messages, Settings(**chosen))[0]


def watch(records, **chosen):
    return hints_in(pairs_of(records, **chosen), chosen)


def hints_in(pairs, chosen):
    settings = Settings(**chosen)
    judged = Judge(settings).add(pairs)
    thinned = ThinnedPairs(judged, AXES[settings.axes].positions)
    thinned.add(judged)
    return setup_hints(*thinned.driven(), settings, 0.0)


def cure(hints):
    return {
        h.setting: h.value if len(h.value) > 1 else h.value[0]
        for h in hints
        if not h.is_alternative
    }


def assert_cured(records, **chosen):
    pairs = pairs_of(records, **chosen)
    assert len(pairs) > len(records[1]) / 2
    errors = pairs.error.T
    assert np.sqrt(np.mean(errors**2, axis=0)).max() < 1.1 * SIGMA
    assert not hints_in(pairs, chosen)


@pytest.mark.parametrize(
    ('mistake', 'chosen', 'kinds', 'words'),
    [
        ({'lag': 0.25}, {}, 'time_lag', 's late'),
        ({'lag': -0.8}, {}, 'time_lag', 's early'),
        ({'lag': 0.6}, {'time_offset': -0.2}, 'time_lag', 'time_offset -0.'),
        ({'lag': -18}, {}, 'time_lag', 'GPS time and UTC'),
        ({'lag': 37, 'seconds': 100}, {}, 'time_lag', 'TAI and UTC'),
        ({'lag': 58.3, 'seconds': 140}, {}, 'time_lag', 'differ by 58.3'),
        ({'arm': (0.1, 0.3, 0)}, {}, 'lever_arm', 'lever arm of 0.3'),
        ({'arm': (0, 0.4, 0)}, {'lever_arm': (0, 0.1)}, 'lever_arm', 'lever arm of 0.'),
        ({'origin': (0.5, -0.2, 0)}, {}, 'frame_offset', 'offset of 0.5'),
        (
            {'origin': (5e5, 5e6, 0), 'frame': about('z', 1.2)},
            {},
            'frame_offset',
            'offset of 5024937.8',
        ),
        (
            {'origin': (4, 3, 0), 'frame': about('z', 1.2)},
            {'truth_origin': (4.3, 3, 1)},
            'frame_offset',
            'fixed',
        ),
        ({'frame': about('z', math.pi)}, {'axes': 'xy-yaw'}, 'frame_offset', '3.142 rad'),
        ({'frame': Y_UP}, {}, 'swapped_axes', 'y up (try truth_origin 0,0,0,-1.5708,0,0)'),
        ({'frame': X_UP}, {}, 'swapped_axes', 'x up'),
        ({'frame': NED}, {}, 'swapped_axes', 'north, east, down'),
        ({'frame': MIRROR}, {}, 'swapped_axes', 'mirrored'),
        ({'frame': Y_UP @ about('z', 0.7), 'origin': (1, 2, 3)}, {}, 'swapped_axes', 'y up'),
        ({'frame': NED, 'path': flying}, {'axes': 'pose'}, 'swapped_axes', 'north, east, down'),
        (
            {'frame': about('xyz', 0.3, -0.2, 2), 'path': flying},
            {'axes': 'xyz'},
            'frame_offset',
            'fixed',
        ),
        ({'unit': 1000}, {}, 'unit', 'millimetres (try truth_scale 0.001)'),
        ({'unit': 100}, {}, 'unit', 'centimetres'),
        ({'unit': 1 / 0.3048}, {}, 'unit', 'feet (try truth_scale 0.3048)'),
        ({'unit': 1 / 0.0254}, {}, 'unit', 'inches'),
        ({}, {'truth_scale': 0.001}, 'unit', 'in metres (try truth_scale 1)'),
        ({'mount': math.pi}, {'axes': 'xy-yaw'}, 'turned_marker', '180 degrees'),
        ({'mount': -math.pi / 2}, {}, 'turned_marker', '-90 degrees'),
        (
            {'mount': 2},
            {'axes': 'pose', 'lever_arm': (0, 0, 0, 0, 0, 1.8)},
            'heading_offset',
            'askew',
        ),
        ({'unit': 1000, 'frame': Y_UP}, {}, 'unit swapped_axes', ') and a truth with y up'),
        ({'unit': 1000, 'arm': (0.3, 0, 0)}, {'lever_arm': (0.3, 0)}, 'unit', 'millimetres'),
        (
            {'lag': -18, 'origin': (3, 1, 0), 'frame': about('z', 2)},
            {},
            'frame_offset time_lag',
            'GPS',
        ),
        ({'arm': (0, 0.3, 0), 'origin': (1, 0, 0)}, {}, 'frame_offset lever_arm', ' and '),
        ({'arm': (0, 0.3, 0), 'mount': math.pi}, {}, 'lever_arm turned_marker', ' and '),
    ],
)
def test_a_mistake_is_named_with_the_values_that_cure_it(mistake, chosen, kinds, words):
    records = drive(**mistake)
    hints = watch(records, **chosen)
    assert [hint.kind for hint in hints] == kinds.split()
    assert words in setup_mistakes(hints)
    assert 'multiply' not in setup_mistakes(hints).lower()
    assert_cured(records, **chosen | cure(hints))


@settings(max_examples=6)
@given(strategies.integers(0, 10**6))
def test_any_frame_and_unit_are_undone(seed):
    rng = np.random.default_rng(seed)
    frame = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    unit = rng.choice([1, 100, 1000])
    records = drive(flying, frame=frame, origin=rng.normal(0, 50, 3), unit=unit, seconds=30)
    assert_cured(records, axes='xyz', **cure(watch(records, axes='xyz')))


@pytest.mark.parametrize(
    'mistake',
    [{'frame': Y_UP, 'unit': 1000}, {'lag': 7}, {'mount': math.pi / 2}],
    ids=['y up in mm', 'clock', 'marker'],
)
def test_an_audit_passes_with_the_hints_of_its_json(mistake, tmp_path, capsys):
    truths, estimates = drive(seconds=150, **mistake)
    messages = [('/ground_truth', POSE_STAMPED, record) for record in truths]
    late = round(-mistake.get('lag', 0) * 1e9)
    messages += [('/odom', ODOMETRY, e._replace(received=e.received + late)) for e in estimates]
    bag = write_bag(tmp_path / 'run', sorted(messages, key=lambda message: message[2].received))
    words = [bag, '--axes', 'xy-yaw', '--max-wait', 10]
    result = audit(capsys, *words)
    assert result['verdict'] != 'pass'
    for hint in result['setup_hints']:
        words += ['--' + hint['setting'].replace('_', '-'), ','.join(map(str, hint['value']))]
    assert audit(capsys, *words)['verdict'] == 'pass'


def test_a_mirror_in_space_is_named_though_no_setting_cures_it():
    (hint,) = watch(drive(flying, frame=MIRROR), axes='xyz')
    assert (hint.kind, hint.value) == ('mirrored_axes', ())
    assert 'left-handed' in setup_mistakes([hint])


def test_a_straight_run_names_all_that_fit_and_each_cures_it():
    records = drive(straight, lag=0.4)
    hints = watch(records)
    assert sorted(hint.kind for hint in hints) == ['frame_offset', 'lever_arm', 'time_lag']
    assert setup_mistakes(hints).count(') or ') == 2
    for hint in hints:
        assert_cured(records, **cure([hint._replace(is_alternative=False)]))


def test_an_origin_takes_the_place_of_an_alignment():
    (hint,) = watch(drive(frame=NED), align='first')
    assert 'in place of align' in setup_mistakes([hint])


def without_orientation(records, orientation):
    return [pose._replace(orientation=orientation) for pose in records[0]], records[1]


def test_a_dummy_quaternion_does_not_hide_the_lever_arm():
    records = without_orientation(drive(arm=(0.4, 0, 0)), (0.0, 0.0, 0.0, 1.0))
    hints = watch(records)
    assert [hint.kind for hint in hints] == ['lever_arm']
    assert_cured(records, **cure(hints))


def test_a_frame_is_found_where_the_estimate_has_to_turn_the_lever_arm():
    turned = drive(arm=(0.8, 0, 0), frame=about('z', 2), origin=(3, 1, 0))
    records, alignment = without_orientation(turned, None), Alignment()
    (hint,) = watch(records, lever_arm=(0.8, 0))
    assert hint.value == pytest.approx((3, 1, 2), abs=0.015)
    alignment.add(pairs_of(records, lever_arm=(0.8, 0)))
    assert alignment.origin('yaw').numbers() == pytest.approx((3, 1, 0, 0, 0, 2), abs=0.015)


def test_a_lag_on_a_circle_is_no_turned_marker():
    def circle(t):
        return np.column_stack([2 * np.cos(t / 2), 2 * np.sin(t / 2), 0 * t])

    hints = watch(drive(circle, lag=0.4))
    assert 'time_lag' in [hint.kind for hint in hints]
    assert not {'heading_offset', 'turned_marker'} & {hint.kind for hint in hints}


def test_one_wild_truth_hides_nothing():
    truths, estimates = drive(origin=(0.5, -0.2, 0))
    truths[100] = truths[100]._replace(position=(1e5, 0.0, 0.0))
    (hint,) = watch((truths, estimates))
    assert hint.value == pytest.approx((0.5, -0.2, 0), abs=0.01)


def test_a_clock_is_found_after_a_long_wait_and_in_a_long_run():
    def waiting(t):
        return wandering(np.maximum(t - 400, 0))

    (hint,) = watch(drive(waiting, seconds=1100, rate=2, lag=18))
    assert hint.value == pytest.approx((-18,), abs=0.02)


@pytest.mark.parametrize(
    'localizer',
    [
        {},
        {'spread': 3},
        {'spread': 5, 'tau': 3},
        {'fault': lambda t: 0.5 * (t > 4)},
        {'fault': lambda t: 0.5 * (t < 55)},
        {'fault': lambda t: 0.3 * (wandering(t[:, 0])[:, :1] > -2)},
        {'fault': lambda t: 0.03 * t},
        {'fault': lambda t: (t > 8) * (wandering(t[:, 0] - 0.4) - wandering(t[:, 0]))},
        {'fault': lambda t: -wandering(t[:, 0])},
        {'turn': lambda t: math.pi * (t > 2)},
    ],
    ids=[
        'honest',
        'overconfident',
        'slow errors',
        'a later bias',
        'a bad start',
        'a bad place',
        'a drift',
        'a later lag',
        'hangs at the origin',
        'later faces backwards',
    ],
)
def test_a_fault_of_the_localizer_is_no_mistake(localizer):
    pairs = pairs_of(drive(**localizer), axes='xy-yaw')
    assert not hints_in(pairs, {'axes': 'xy-yaw'})
    assert not Judge(Settings(axes='xy-yaw')).add(pairs).marker_is_turned[-1]


@pytest.mark.parametrize('seed', range(3))
def test_the_drift_of_the_simulator_is_no_mistake_at_any_time(seed):
    scene, truths, estimates = Scene(SimSettings(seed=seed, particles=200)), [], []
    while scene.time < 50:
        step = scene.step()
        mean = step.weights @ step.points
        sigma = math.sqrt(step.weights @ ((step.points - mean) ** 2).mean(axis=1))
        truths.append(truth(scene.time, *step.truth.tolist()))
        estimates.append(estimate(scene.time, *mean.tolist(), sigma=sigma))
    pairs = pairs_of((truths, estimates))
    for count in range(1, len(pairs) + 1, 40):
        assert not hints_in(pairs.take(slice(count)), {})


def test_a_turned_marker_is_known_from_the_first_pair_to_the_last():
    settings = Settings(axes='xy-yaw')
    judge, pairer = Judge(settings), Pairer(settings, print)
    records = drive(mount=math.pi / 2, seconds=10, turn=lambda t: 1.0 * (t == t[1]))
    pairs = pairs_of(records, axes='xy-yaw')
    for row in range(len(pairs)):
        assert judge.add(pairs.take([row])).marker_is_turned.all()
        assert [hint.kind for hint in judge.result(pairer).findings.hints] == ['turned_marker']


def test_a_room_that_amcl_has_wrong_is_no_mistake(shared_data, capsys):
    result = audit(capsys, shared_data / 'nav2-amcl/shifted_room.mcap', '--estimate', '/amcl_pose')
    assert not result.get('setup_hints')
