"""Every line is data, or counted, or plainly a comment; every unit is applied or refused."""

import math
import random

import numpy as np
import pytest

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.forecasts import read_forecasts
from calib_monitor.messages.records import SECOND, Pose, Role
from calib_monitor.skips import Skip
from test.audit.runs import audit

ROW = ',2.5,0.5,2.25\n'
HEADER = 'id,mean,sigma,observed\n'


@pytest.fixture
def forecasts(tmp_path):
    def read(text, **names):
        (tmp_path / 'f.csv').write_text(text, encoding='utf-8')
        return read_forecasts(tmp_path / 'f.csv', names, lambda *_: None)

    return read


@pytest.mark.parametrize(
    'label', ['#B7', '# 4', '#4.5', '% unemployed', '# of cars', '//host/a', '"#1, left"']
)
@pytest.mark.parametrize('others', [0, 2])
def test_a_label_that_looks_like_a_comment_keeps_its_row(forecasts, label, others):
    table = forecasts(HEADER + f'a{ROW}' * others + f'{label}{ROW}' * 3 + '# the end, at 12\n')
    assert (len(table.observed), table.bad_rows) == (others + 3, 0)


def test_a_frame_id_that_counts_images_is_no_frame(read):
    assert read('frame_id,t,x,y\n7,1,0,0')[0].frame is None


def test_a_row_that_was_commented_out_is_a_comment(read):
    assert len(read('t x y\n1 0 0\n# 1.5 0 0\n#1.6 0 0\n2 0 0\n')) == 2


@pytest.mark.parametrize(
    'rows',
    [f'"{ROW}a{ROW}"{ROW}', f'"{ROW}"{ROW}', f'"a\nb{ROW}c{ROW}"{ROW}', f'"a{ROW}b"{ROW}'],
)
def test_stray_quotes_never_join_rows(forecasts, rows):
    with pytest.raises(CalibMonitorError, match=r'line 3: .* stray quote'):
        forecasts(f'{HEADER}a{ROW}{rows}')


@pytest.mark.parametrize('separator', '\t| ')
def test_a_point_beside_whole_numbers_may_mark_thousands(forecasts, separator):
    text = 'mean,sigma,observed\n5.046,500,5.370\n'.replace(',', separator)
    with pytest.raises(CalibMonitorError, match='thousands'):
        forecasts(text)
    assert forecasts(text.replace('500', '0.5')).first == [5.046]


@pytest.mark.parametrize(
    'titles', ['mean,sigma [mm],observed', 'mean,sigma,observed (%)', 'mean [cm],sigma,observed']
)
def test_a_unit_on_one_column_of_forecasts_is_refused(forecasts, titles):
    with pytest.raises(CalibMonitorError, match='one unit'):
        forecasts(f'{titles}\n1,2,3\n')


def test_units_at_the_end_of_names_are_compared_too(forecasts):
    with pytest.raises(CalibMonitorError, match='differ in unit'):
        forecasts('a_m,b_mm,c_m\n1,2,3\n', mean='a_m', sigma='b_mm', observed='c_m')


@pytest.mark.parametrize(
    'text',
    [
        '# units: mm\nt,x,y\n1,1000,2000',
        '# positions are in centimetres\n1 100 200',
        'Length unit;mm\nt;x;y\n1;1000;2000',
        't,x,y\n# s, mm, mm\n1,1000,2000',
        't,x,y\n# all values in mm\n1,1000,2000',
        't,x,y\nseconds,Millimeters,Millimeters\n1,1000,2000',
        '# time in ms, speed in cm/s, residuals in mm\nt,x,y\n1000,1,2',
        't,x_km,y_km\n1,0.001,0.002',
        '# time,north,east\n1,2,1',
        'time,northing,easting,heading\n1,2,1,0.5',
        't,x,y,n,vel_x,vel_y,odom_x,odom_y\n1,1,2,9,9,9,9,9',
        't,x,y,gt_x,gt_y\n1,9,9,1,2',
        't,x_est,y_est,x_gt,y_gt\n1,9,9,1,2',
        't,x in cm,y in cm\n1,100,200',
        't,x_pos,y_pos,unit\n1,100,200,cm',
        'Time,sec,nanosec,x,y,std\n1.2,1,0,1,2,yes',
        '# taken up north, on the last day of May\n1 1 2',
        't,x,y,yaw\n1,1,2,',
        't,x,y,z,qx,qy,qz,qw,cov_xx,cov_xy,cov_yy\n1,1,2,,NA,NA,NA,NA,,,',
        't,x,y,z,yaw\n1,1,2,nan,nan',
    ],
)
def test_stated_units_and_names_are_applied(read, text):
    (pose,) = read(text)
    assert (pose.stamp, pose.position, pose.orientation) == (SECOND, (1, 2, 0), None)


@pytest.mark.parametrize(
    ('titles', 'values'),
    [
        ('pxx [cm^2],pxy [cm²],pyy (cm2)', '4,1,9'),
        ('cov_xx_mm2,cov_xy_mm2,cov_yy_mm2', '400,100,900'),
        ('sigma_x [cm],y_std_mm,cov_xy [m*m]', '2,30,0.0001'),
        ('var_x,var_y,rho', f'0.0004,0.0009,{1 / 6}'),
        ('sde,sdn,sden', '0.02,0.03,0.01'),
        ('covariance [cm^2]', '"[[4, 1], [1, 9]]"'),
        ('cov_00,cov_01,cov_11', '4e-4,1e-4,9e-4'),
        ('cov_0,cov_1,cov_7', '4e-4,1e-4,9e-4'),
    ],
)
def test_an_uncertainty_under_any_name_and_unit(read, titles, values):
    (pose,) = read(f't,x,y,{titles}\n1,0,0,{values}', Role.ESTIMATE)
    expected = np.zeros((6, 6))
    expected[:2, :2] = [[4e-4, 1e-4], [1e-4, 9e-4]]
    assert pose.covariance == pytest.approx(expected.ravel())


def test_the_spread_of_a_yaw_in_degrees(read):
    for titles, values in (
        ('sigma_x,sigma_y,sigma_yaw [deg]', '1,1,3'),
        ('cov_x,cov_y,var_theta [deg^2]', '1,1,9'),
    ):
        (pose,) = read(f't,x,y,yaw,{titles}\n1,0,0,0,{values}', Role.ESTIMATE)
        assert pose.covariance[35] == pytest.approx(math.radians(3) ** 2)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('t,x [mm],y\n1,2,3', "unit of 'y' is unclear"),
        ('t,x [mm],y [mm],pxx,pxy,pyy\n1,2,3,1,0,1', 'is unclear'),
        ('# unit: mm\nt,x,y,sd_x,sd_y\n1,2,3,1,1', 'is unclear'),
        ('t,x,y,pxx [cm^2],pxy,pyy\n1,2,3,1,0,1', 'is unclear'),
        ('t,x,y,pxx [m],pxy [m],pyy [m]\n1,2,3,1,0,1', 'unknown unit'),
        ('t,x,y,z_ft\n1,2,3,4', 'unknown unit'),
        ('t,x [deg],y [deg]\n1,2,3', 'unknown unit'),
        ('t,x,y,qx [deg],qy,qz,qw\n1,2,3,0,0,0,1', 'It can have none'),
        ('# units: feet\nt,x,y\n1,2,3', 'names the unit feet'),
        ('t,x,y,sigma_xx,sigma_xy,sigma_yy\n1,2,3,1,0,1', 'a covariance or its root'),
        ('t,x,y,z,yaw,cov\n1,2,3,4,0,"[1 0 0 0 1 0 0 0 1]"', 'x, y and z, or of x, y and yaw'),
        ('t,x,y,cov\n1,2,3,"[1 0 1]"', 'no 2x2'),
        ('# Zeit,Nord,Ost\n1,2,3', "found the columns 'Zeit', 'Nord', 'Ost'"),
        ('% a b c\n% logged on Monday morning\n1 2 3', "found the columns 'a'"),
        ('1 47.000001 8.000001\n2 47.000002 8.000003', 'latitude,longitude'),
        ('run name t x y speed\n1 2 3 4 5', 'spaces inside names'),
        ('# t x y\n1 2 3\n# t y x\n2 3 2', 'a second header'),
        ('t,a_x,a_y\n1,2,3', 'needs t, x and y'),
    ],
)
def test_what_cannot_be_applied_is_refused(read, text, message):
    with pytest.raises(CalibMonitorError, match=message):
        read(text)


@pytest.mark.parametrize('text', ['1,0,0\n2,0,0\nt,x,y\n3,0,0', '1,,\n2,0,\n3,0,0\n4,0,0\n5,0,0'])
def test_rows_before_the_first_good_one_are_counted(read, text):
    assert [getattr(row, 'reason', None) for row in read(text)[:3]] == [Skip.BAD_ROW] * 2 + [None]


def test_a_long_blank_start_is_counted_and_a_blank_yaw_is_no_orientation(read):
    rows = read('t,x,y,yaw\n' + '0,,,\n' * 500 + '1,0,0,\n2,0,0,0\n3,0,0,nan')
    assert len(rows) == 503
    assert [row.orientation for row in rows[500:502]] == [None, (0, 0, 0, 1)]
    assert math.isnan(rows[502].orientation[0])


def test_rows_may_run_newest_first_but_not_in_any_order(read):
    rows = [f'{k / 10},{k},0\n' for k in range(4500)]
    rows[7] = '0.7,,\n'
    poses = [row for row in read('t,x,y\n' + ''.join(rows[::-1])) if isinstance(row, Pose)]
    assert [pose.position[0] for pose in poses] == [k for k in range(4500) if k != 7]
    random.Random(0).shuffle(rows)
    with pytest.raises(CalibMonitorError, match='Sort them'):
        read('t,x,y\n' + ''.join(rows))


@pytest.mark.parametrize('stray', [0, 9000])
def test_a_mistyped_stamp_in_the_estimate_costs_one_pair(tmp_path, capsys, stray):
    times = [100 + k / 10 for k in range(60)]
    (tmp_path / 'gt.csv').write_text('t,x,y\n' + ''.join(f'{t},{t},0\n' for t in times))
    rows = ''.join(f'{stray if t == 101 else t},{t},0.1,0.1\n' for t in times)
    (tmp_path / 'est.csv').write_text('t,x,y,sigma\n' + rows)
    result = audit(capsys, tmp_path / 'est.csv', '--truth', tmp_path / 'gt.csv')
    assert (result['pairs'], result['skipped']) == (59, {'bad_row': 1})
