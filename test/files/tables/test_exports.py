"""Messages and motion capture, as tools export them."""

import csv
import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.trajectories import holds_its_truth
from calib_monitor.messages.records import SECOND, Role

SEC, NANOSEC = 1760000000, 20_000_001
STAMP = SEC * SECOND + NANOSEC
COVARIANCE = np.arange(1, 37) / 8  # not symmetric: some localizers misplace their entries
POSE = {f'position.{a}': v for a, v in zip('xyz', (1, 2, 3), strict=True)}
POSE |= {f'orientation.{a}': v for a, v in zip('xyzw', (0, 0, 0.6, 0.8), strict=True)}
TWIST = {'twist.twist.linear.x': 9, 'twist.twist.linear.y': 9, 'twist.covariance0': 9}


def table(*rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, dict.fromkeys(name for row in rows for name in row))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def odometry(stamp, entry=None, whole=None):
    fields = {**stamp, 'header.frame_id': 'map', 'child_frame_id': 'base_link'}
    fields |= {f'pose.pose.{name}': value for name, value in POSE.items()}
    if entry:
        fields |= {f'pose.covariance{entry(k)}': value for k, value in enumerate(COVARIANCE)}
    else:
        fields['pose.covariance'] = whole
    return fields | TWIST


def renamed(fields, start, dot='.'):
    return {start + name.replace('.', dot): value for name, value in fields.items()}


ROS1 = {'header.stamp.secs': SEC, 'header.stamp.nsecs': NANOSEC}
ROS2 = {'header.stamp.sec': SEC, 'header.stamp.nanosec': NANOSEC}
PLOTTED = renamed(odometry(ROS2, lambda k: f'.[{k // 6};{k % 6}]'), '/odom/', '/')
EXPORTS = {
    'rostopic': {'%time': STAMP + 5, **renamed(odometry({'header.stamp': STAMP}, str), 'field.')},
    'bagpy': {'Time': SEC + 0.5, **odometry(ROS1, whole=tuple(COVARIANCE.tolist()))},
    'pandas': {'': 0, **odometry(ROS2, whole=str(COVARIANCE))},
    'numpy scalars': odometry(ROS2, whole=', '.join(f'np.float64({v})' for v in COVARIANCE)),
    'array': odometry(ROS2, whole=f"array('d', {COVARIANCE.tolist()})"),
    'underscores': renamed(odometry(ROS2, '_{}'.format), '', '_'),
    'brackets': odometry({'sec': SEC, 'nanosec': NANOSEC}, '[{}]'.format),
    'leading dots': {'time': '2025/10/09/08:53:21.5', **renamed(odometry(ROS1, str), '.')},
    'date': odometry({'stamp': '2025-10-09T10:53:20.020000001+02:00'}, str),
    'PlotJuggler': {'__time': SEC + 0.5, **PLOTTED, '/odom/pose/pose/orientation/yaw_deg': 74},
}


def check(pose):
    assert (pose.stamp, pose.frame, pose.child_frame) == (STAMP, 'map', 'base_link')
    assert (pose.position, pose.orientation) == ((1, 2, 3), (0, 0, 0.6, 0.8))
    assert list(pose.covariance) == COVARIANCE.tolist()


@pytest.mark.parametrize('tool', EXPORTS)
def test_an_odometry_reads_the_same_from_every_tool(read, tool):
    (pose,) = read(table(EXPORTS[tool]), Role.ESTIMATE)
    check(pose)


def test_the_recorders_time_is_kept_beside_the_stamp(read):
    assert read(table(EXPORTS['rostopic']))[0].received == STAMP + 5


def test_a_list_of_another_length_is_a_bad_row(read):
    good, long = EXPORTS['pandas'], odometry(ROS2, whole=[1] * 37)
    assert read(table(good, long, good))[1].detail.endswith('37 numbers, not 36')


def test_ros2_topic_echo_has_no_header(read):
    cells = [SEC, NANOSEC, 'map', 'base_link', *POSE.values(), *COVARIANCE, *[0] * 42]
    check(*read(','.join(map(str, cells)), Role.ESTIMATE))
    with pytest.raises(CalibMonitorError, match='topic echo'):
        read(','.join(map(str, cells[:20])))


def test_plotjugglers_rows_of_other_topics_are_no_losses(read):
    rows = [{'__time': 1, '/battery/voltage': 12}] * 400 + [EXPORTS['PlotJuggler']]
    check(*read(table(*rows)))


def test_of_two_topics_one_must_be_named_or_be_called_the_truth(read):
    def both(topic):
        other = {'__time': 7, f'{topic}/pose/position/x': 5, f'{topic}/pose/position/y': 6}
        return table(other, EXPORTS['PlotJuggler'])

    check(*read(both('/ground_truth'), Role.ESTIMATE))
    for rows in (read(both('/ground_truth')), read(both('/pose'), truth_body='/pose')):
        assert [(p.stamp, p.position, p.covariance) for p in rows] == [
            (7 * SECOND, (5, 6, 0), None)
        ]
    with pytest.raises(CalibMonitorError, match=r'several trajectories.*PlotJuggler'):
        read(both('/pose'))


def test_one_table_may_hold_an_estimate_and_its_truth(tmp_path):
    for other, holds in (('gt', True), ('odom', False)):
        (tmp_path / 'both.csv').write_text(f't,x,y,sigma,{other}_x,{other}_y\n1,2,3,4,5,6')
        assert holds_its_truth(tmp_path / 'both.csv', '') == holds


def test_an_export_of_tf_is_read_for_one_frame(read):
    start = 'field.transforms0.'
    rows = [
        {'%time': STAMP, f'{start}child_frame_id': name}
        | {f'{start}transform.translation.{axis}': x for axis in 'xy'}
        for x, name in enumerate(['odom', 'bot'])
    ]
    assert [pose.position for pose in read(table(*rows), truth_body='bot')] == [(1, 1, 0)]
    for body in ('', 'robot'):
        with pytest.raises(CalibMonitorError, match=r"rows for 'odom', 'bot'.*--truth-body"):
            read(table(*rows), truth_body=body)


def motive(bodies, positions, turn, unit='Millimeters', labels=(',Type', ',Name', ',ID')):
    """Each body has a rotation, a position, an error and a marker."""
    lines = [f'Format Version,1.23,Rotation Type,Quaternion,Length Units,{unit}', '']
    lines.append(labels[0] + (',Rigid Body' * 8 + ',Rigid Body Marker' * 3) * len(bodies))
    lines.append(labels[1] + ''.join(f',{b}' * 8 + f',{b}:Marker1' * 3 for b in bodies))
    lines.append(labels[2] + ',1' * 11 * len(bodies))
    parts = ',Rotation' * 4 + ',Position' * 3 + ',Mean Marker Error' + ',Position' * 3
    lines.append(',' + parts * len(bodies))
    lines.append('Frame,Time (Seconds)' + ',X,Y,Z,W,X,Y,Z,,X,Y,Z' * len(bodies))
    for k, position in enumerate(positions):
        last = [*turn.as_quat(), *(1000 * position), 0.1, 7, 7, 7]
        lines.append(','.join(map(str, [k, k / 2, *[0.5] * 11 * (len(bodies) - 1), *last])))
    return '\n'.join(lines)


PATH = np.array([[0, 0, 0.2], [1, 2, 0.21], [3, -1, 0.2]])
TURN = Rotation.from_euler('xyz', [0.1, 0.2, 2])
TO_Y_UP = Rotation.from_euler('x', -90, degrees=True)


@pytest.mark.parametrize('axes', [Rotation.identity(), TO_Y_UP], ids=['z up', 'y up'])
@pytest.mark.parametrize('labels', [(',Type', ',Name', ',ID'), (',', ',', ',')])
def test_motives_rigid_body_comes_in_metres_with_z_up(read, axes, labels):
    poses = read(motive(['bot'], axes.apply(PATH), axes * TURN * axes.inv(), labels=labels))
    assert [pose.stamp for pose in poses] == [0, SECOND // 2, SECOND]
    assert np.allclose([pose.position for pose in poses], PATH)
    assert (Rotation.from_quat(poses[0].orientation) * TURN.inv()).magnitude() < 1e-9


def test_one_of_motives_bodies_is_chosen_by_name(read):
    text = motive(['wand', 'Rigid Body 2'], PATH, TURN)
    assert read(text, truth_body='Rigid Body 2')[1].position == pytest.approx(PATH[1])
    for body, message in (('', 'several trajectories'), ('bot', "no body 'bot'")):
        with pytest.raises(CalibMonitorError, match=f'{message}.*wand.*--truth-body'):
            read(text, truth_body=body)
    with pytest.raises(CalibMonitorError, match='unknown unit'):
        read(motive(['bot'], PATH, TURN, unit='Inches'))


@pytest.mark.parametrize(
    ('turn', 'units', 'values', 'orientation'),
    [
        ('RX,RY,RZ', 'rad,rad,rad', '0,0,1', None),
        ('RX,RY,RZ,RW', ',,,', '0,0,0.6,0.8', (0, 0, 0.6, 0.8)),
    ],
)
def test_vicons_frames_are_timed_by_its_rate(read, turn, units, values, orientation):
    text = f'Objects\n50\n,,Global Angle bot:bot,,,,,\nFrame,Sub Frame,{turn},TX,TY,TZ\n'
    text += f',,{units},mm,mm,mm\n101,0,{values},1000,2000,3000\n'
    (pose,) = read(text, truth_body='bot')
    assert (pose.stamp, pose.position, pose.orientation) == (2 * SECOND, (1, 2, 3), orientation)
    with pytest.raises(CalibMonitorError, match='no rate'):
        read(text.replace('\n50\n', '\n'))


def test_qualisys_names_a_body_in_its_first_column(read):
    rest = 'X,Y,Z,Roll,Pitch,Yaw,Residual,Rot[0]'
    text = f'BODY_NAMES,wand,my bot\n\nFrame,Time,wand {rest},,my bot {rest}\n'
    text += '1,0.5,9,9,9,0,0,45,0.4,1,,1000,2000,3000,0,0,45,0.4,1'
    (pose,) = read(text.replace(',', '\t'), truth_body='my bot')
    assert (pose.stamp, pose.position, pose.orientation) == (SECOND // 2, (1, 2, 3), None)


@pytest.mark.parametrize('shape', [(36,), (6, 6)])
def test_an_array_that_numpy_wrapped_is_one_cell(read, shape):
    cell = repr(np.arange(36.0).reshape(shape))
    rows = ''.join(f'{t},0,0,"{cell}","{cell}"\n' for t in range(3))
    poses = read('t,x,y,pose.covariance,twist.covariance\n' + rows, Role.ESTIMATE)
    assert [list(pose.covariance) for pose in poses] == [list(range(36))] * 3


def test_an_empty_column_is_the_parent_of_the_fields_after_it(read):
    titles = 'rosbagTimestamp,header,seq,stamp,secs,nsecs,frame_id,child_frame_id,pose,pose,'
    titles += 'position,x,y,z,orientation,x,y,z,w,covariance,twist,twist,linear,x,y,z,angular,x,y,z'
    row = f'9,,1,,5,7,map,base,,,,1,2,3,,0,0,0,1,"{[1] * 36}",,,,9,9,9,,9,9,9,"{[9] * 36}"'
    (pose,) = read(f'{titles},covariance\n{row}', Role.ESTIMATE)
    assert (pose.stamp, pose.position, pose.orientation) == (5 * 10**9 + 7, (1, 2, 3), (0, 0, 0, 1))
    assert set(pose.covariance) == {1}


@pytest.mark.parametrize(
    'indexes',
    [range(1, 37), *([f'{i}{mark}{j}' for i in '123456' for j in '123456'] for mark in ('', '_'))],
)
def test_a_covariance_may_be_counted_from_one(read, indexes):
    titles = ','.join(f'covariance_{index}' for index in indexes)
    (pose,) = read(f't,x,y,{titles}\n1,0,0,{",".join(map(str, range(36)))}', Role.ESTIMATE)
    assert list(pose.covariance) == list(range(36))


def test_motives_last_column_may_have_no_title(read):
    (pose,) = read(
        'Format Version,1.23,Length Units,Meters\n\n'
        f',Type{",Rigid Body" * 4}\n,Name{",bot" * 4}\n,ID,1,1,1,1\n'
        ',,Position,Position,Position,Mean Marker Error\n'
        'Frame,Time (Seconds),X,Y,Z,\n0,0.0,1,0,0,0.001\n'
    )
    assert pose.position == (1, 0, 0)
