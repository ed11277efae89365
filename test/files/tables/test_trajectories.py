import contextlib
import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.records import Pose, Role
from calib_monitor.skips import Skip

STAMP = 1403636580838555648
SECONDS = '1403636580.838555648'
TURN = Rotation.from_euler('xyz', [0.3, -0.4, 2.0])
POSE = 't,tx,ty,tz,qx,qy,qz,qw'
POSITION, ROTATION = 'pxx,pxy,pxz,pyy,pyz,pzz', 'qrr,qrp,qry,qpp,qpy,qyy'
FACTOR = np.random.default_rng(0).normal(size=(6, 6))
FULL = FACTOR @ FACTOR.T
UPPER = np.triu_indices(3)


def estimate(header, *entries):
    return f'{header}\n' + ','.join(map(str, [1.5, 1, 2, 3, *TURN.as_quat(), *entries]))


@pytest.mark.parametrize(
    'text',
    [
        f'# truth\n# timestamp tx ty tz qx qy qz qw\n{SECONDS} 1 2 3 0 0 0.6 0.8',
        f'{SECONDS} 1 2 3 0 0 0.6 0.8',
        '1.403636580838555648e+09 1 2 3 0 0 0.6 0.8',
        '#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], '
        f'q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1]\n{STAMP},1,2,3,0.8,0,0,0.6,9',
        f'{STAMP},1,2,3,0.8,0,0,0.6' + ',0' * 9,
        f'Time;X;Y;Z;QW;QX;QY;QZ\n{SECONDS.replace(".", ",")};1;2;3;0,8;0;0;0,6',
        f't,x,y,z,qx,qy,qz,qw\nns,mm,m,m,-,-,-,-\n{STAMP},1000,2,3,0,0,0.6,0.8',
        f'time_s,x_mm,y (cm),z [m],qx,qy,qz,qw\n{SECONDS},1000,200,3,0,0,0.6,0.8',
        f'# timestamp(s) tx ty tz qx qy qz qw Pr11 Pr12 Pt11\n{STAMP} 1 2 3 0 0 0.6 0.8',
    ],
)
def test_every_layout_gives_the_same_truth_to_the_nanosecond(read, text):
    assert read(text) == [Pose(STAMP, STAMP, None, (1, 2, 3), (0, 0, 0.6, 0.8))]


def test_a_planar_truth(read):
    assert read('t,x,y\n0.5,1,2') == [Pose(500_000_000, 500_000_000, None, (1, 2, 0), None)]
    for text in ('t,x,y,yaw\n0,1,2,1.5707963', 't,x,y,yaw [deg]\n0,1,2,90'):
        assert read(text)[0].orientation == pytest.approx([0, 0, 0.5**0.5, 0.5**0.5])


def test_euler_angles_agree_with_scipy(read):
    (pose,) = read('t x y z roll pitch yaw\n0 0 0 0 0.3 -0.4 2')
    assert pose.orientation == pytest.approx(TURN.as_quat())


@pytest.mark.parametrize('start', [0, 12 * 10**9, 5000 * 10**9, STAMP])
@pytest.mark.parametrize('step', [10**6, 10**8, 10**9])
@pytest.mark.parametrize('exponent', [0, 9], ids=['ns', 's'])
def test_seconds_and_nanoseconds_are_told_apart(read, start, step, exponent):
    stamps = [start + step * k for k in range(20)]
    rows = ''.join(f'{Decimal(stamp).scaleb(-exponent):f},0,0\n' for stamp in stamps)
    assert [pose.stamp for pose in read('t,x,y\n' + rows)] == stamps


def test_covariance_goes_by_the_header_and_is_turned_to_the_fixed_axes(read):
    position, rotation = FULL[:3, :3][UPPER], FULL[3:, 3:][UPPER]
    openvins = '# timestamp(s),tx,ty,tz,qx,qy,qz,qw,Pr11,Pr12,Pr13,Pr22,Pr23,Pr33,'
    openvins += 'Pt11,Pt12,Pt13,Pt22,Pt23,Pt33'
    expected = np.zeros((6, 6))
    expected[:3, :3] = FULL[:3, :3]
    expected[3:, 3:] = TURN.as_matrix() @ FULL[3:, 3:] @ TURN.as_matrix().T
    for text in (
        estimate(f'{POSE},{ROTATION},{POSITION}', *rotation, *position),
        estimate(f'#{POSE},{POSITION},{ROTATION}', *position, *rotation),
        estimate(openvins, *rotation, *position).replace(',', ' '),
    ):
        assert read(text, Role.ESTIMATE)[0].covariance == pytest.approx(expected.ravel())


@pytest.mark.parametrize(('kind', 'first'), [('type1', 0), ('type5', 3), ('type6', 6)])
def test_a_full_covariance_follows_its_stated_error_type(read, kind, first):
    pairs = list(zip(*np.triu_indices(6), strict=True))
    names = ','.join(f'T{"xyzabc"[i]}{"xyzabc"[j]}' for i, j in pairs)
    text = estimate(f'{POSE},{names},est_err_type', *(FULL[pair] for pair in pairs), kind)
    turn = np.eye(6)
    for start in range(first, 6, 3):
        turn[start : start + 3, start : start + 3] = TURN.as_matrix()
    assert read(text)[0].covariance == pytest.approx((turn @ FULL @ turn.T).ravel())


def test_an_infinite_angle_variance_leaves_the_position_alone(read):
    (pose,) = read(estimate(f'{POSE},{POSITION},{ROTATION}', 1, 0, 0, 1, 0, 1, *['inf'] * 6))
    assert np.array_equal(np.reshape(pose.covariance, (6, 6))[:3, :3], np.eye(3))


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('1 2 3 4', 'line 1: there is no header'),
        (f'{STAMP},1,2,3,1,0,0,0', 'there is no header'),
        (' '.join('1' * 20), 'there is no header'),
        ('when,east,north\n1,2,3', "line 1: found the columns 'when', 'east', 'north'"),
        ('# when x y z qw qx qy qz\n1 2 3 4 1 0 0 0', 'needs t, x and y'),
        ('t,x,y,X\n1,2,3,4', "'x', 'X' mean the same"),
        ('t,x [ft],y\n1,2,3', 'unknown unit'),
        ('t,x,y,qx,qy,qz\n1,2,3,0,0,0', 'lacks qw'),
        ('t,x,y,pxx,pyy\n1,2,3,1,1', 'covariance lacks .*pxy'),
        ('t,x,y,yaw\n1,0,0,1\n2,0,0,90', 'line 3: a yaw of 90 may be in degrees'),
        ('t,x,y\n0,0,0\n100,0,0\n200,0,0', 'line 2: .* may be in s, ms, us or ns'),
        ('t,x,y\n' + '1.40364E+18,0,0\n' * 20, 'lost their digits'),
        ('t,x,y\n12:00:01,0,0', "line 2: t is '12:00:01', not a number"),
        ('t,x,y\n', 'no rows'),
        (estimate(f'{POSE},{POSITION},type2', *'100101'), 'type2 is not supported'),
    ],
)
def test_what_is_ambiguous_is_refused(read, text, message):
    with pytest.raises(CalibMonitorError, match=message):
        read(text)


def test_an_estimate_needs_a_covariance(read):
    with pytest.raises(CalibMonitorError, match='states no covariance'):
        read('t,x,y\n1,2,3', Role.ESTIMATE)


def test_bad_rows_are_there_to_be_counted(read):
    rows = read('t,x,y\n1,0,0\nnan,0,0\n1e999,0,0\n2,0,0\n3,0')
    assert [getattr(row, 'reason', None) for row in rows] == [
        *(None, Skip.BAD_ROW, Skip.BAD_ROW, None, Skip.BAD_ROW)
    ]


def test_rows_are_streamed(tmp_path):
    path = tmp_path / 'long.txt'
    path.write_text(''.join(f'{k / 200} 1 2 3 0 0 0 1 \n' for k in range(20_000)))
    tracemalloc.start()
    count = sum(1 for _ in read_trajectory(path, Role.TRUTH))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 20_000
    assert peak < 50 * count  # a Pose takes several hundred bytes


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    header=st.sampled_from(['', 't,x,y\n', 't x y yaw\n', 't;x;y;pxx;pxy;pyy\n']),
    body=st.lists(st.sampled_from([*'019.,,; \n"#e-_\t', 'nan', 'inf', '1,2,3\n']), max_size=40),
)
def test_any_text_gives_poses_or_a_plain_error(tmp_path_factory, header, body):
    path = tmp_path_factory.getbasetemp() / 'any.txt'
    path.write_text(header + ''.join(body))
    with contextlib.suppress(CalibMonitorError):
        for row in read_trajectory(path, Role.TRUTH):
            assert isinstance(row.stamp, int) if isinstance(row, Pose) else 'line' in row.detail


def test_the_real_files(shared_data):
    flight = shared_data / 'openvins-mh01' / 'MH01_ov_est.csv'
    poses = list(read_trajectory(flight, Role.ESTIMATE))
    table = np.loadtxt(flight, delimiter=',', skiprows=1)
    assert np.array_equal([pose.position for pose in poses], table[:, 1:4])
    assert np.array_equal([pose.covariance[1] for pose in poses], table[:, 15])
    robot = next(read_trajectory(shared_data / 'mrclam' / 'Robot3_Groundtruth.dat', Role.TRUTH))
    assert (robot.stamp, robot.position) == (1248444175103000000, (2.6424464, 2.5330462, 0))


@pytest.mark.parametrize(
    ('per_second', 'step'), [(1, 120), (1, 86400), (10**3, 120), (10**9, 3600)]
)
def test_unix_stamps_may_be_far_apart(read, per_second, step):
    seconds = [1_750_000_000 + k * step for k in range(5)]
    poses = read('t,x,y\n' + ''.join(f'{t * per_second},0,0\n' for t in seconds))
    assert [pose.stamp for pose in poses] == [t * 10**9 for t in seconds]


@pytest.mark.parametrize('rows', [20, 300])
def test_a_stream_in_nanoseconds_since_boot_is_no_unix_time(read, rows):
    stamps = [1_750_000_000_000 + k * 10**7 for k in range(rows)]
    assert read('t,x,y\n' + ''.join(f'{t},0,0\n' for t in stamps))[0].stamp == stamps[0]
