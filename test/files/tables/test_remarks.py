"""A unit in a remark goes to the columns that it is said of, and to no others."""

import math

import pytest

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.forecasts import read_forecasts
from calib_monitor.messages.records import SECOND, Role


@pytest.mark.parametrize(
    ('remark', 'place', 'spread'),
    [
        ('standard deviations in cm', 1, 0.01),
        ('sd_x, sd_y in mm', 1, 0.001),
        ('sd_x, sd_y (mm)', 1, 0.001),
        ('units: x,y in m; sd in cm', 1, 0.01),
        ('units: position mm, sigma cm, time s', 0.001, 0.01),
        ('The standard deviations of x and y are given in centimetres.', 1, 0.01),
        ('x and y std in cm', 1, 0.01),
        ('position uncertainty (1 sigma) [mm]', 1, 0.001),
        ('sigma units: cm', 1, 0.01),
        ('positions and their standard deviations in cm', 0.01, 0.01),
        ('x, y, sd_x, sd_y in mm', 0.001, 0.001),
        ('x y sd_x sd_y in mm', 0.001, 0.001),
        ('sd (x, y) in cm', 1, 0.01),
        ('elapsed time in hours, path length in miles', 1, 1),
        ('the sd is about 3 cm', 1, 1),
        ('accuracy: cm level', 1, 1),
        ('max sd (cm): 5', 1, 1),
        ('lidar range sd in mm, velocity sd in cm/s', 1, 1),
        ('antenna height in feet', 1, 1),
        ('units: m (converted from feet)', 1, 1),
        ('unit: rover 3, time in US Eastern', 1, 1),
    ],
)
def test_a_remark_gives_each_kind_its_unit(read, remark, place, spread):
    (pose,) = read(f'# {remark}\nt,x,y,sd_x,sd_y\n1,1,1,1,1', Role.ESTIMATE)
    assert (pose.stamp, pose.position) == (SECOND, (place, place, 0))
    assert [pose.covariance[k] for k in (0, 7)] == pytest.approx([spread**2] * 2)


@pytest.mark.parametrize('unit', ['cm^2 and deg^2', 'cm², deg²', 'cm and deg'])
def test_variances_and_a_yaw(read, unit):
    text = f'# heading in degrees\n# variances in {unit}\nt,x,y,yaw,var_x,var_y,var_yaw\n'
    (pose,) = read(text + '1,0,0,180,1,1,1', Role.ESTIMATE)
    assert pose.orientation[2] == pytest.approx(1)
    assert [pose.covariance[k] for k in (0, 35)] == pytest.approx([1e-4, math.radians(1) ** 2])


@pytest.mark.parametrize(
    ('remark', 'message'),
    [
        ('Units: US survey feet', 'unit feet'),
        ('coordinates in international feet', 'unit feet'),
        ('units: us ft', 'unit ft'),
        ('sd in inches', 'unit inches'),
        ('x, y in dm', 'unit dm'),
        ('time in minutes', 'unit minutes'),
        ('sd_x in cm', "'sd_y' is unclear"),
    ],
)
def test_what_cannot_be_applied_is_refused(read, remark, message):
    with pytest.raises(CalibMonitorError, match=message):
        read(f'# {remark}\nt,x,y,sd_x,sd_y\n1,1,1,1,1')


def test_one_unit_cannot_serve_a_whole_6x6(read):
    with pytest.raises(CalibMonitorError, match='both lengths and angles'):
        read(f'# covariance in cm^2\nt,x,y,covariance\n1,0,0,"{[1] * 36}"')


def test_the_remedy_names_the_multiples(read):
    with pytest.raises(CalibMonitorError, match='m, cm, mm, km'):
        read('t,x [dm],y [dm]\n1,2,3')


def test_a_column_may_give_the_unit_of_the_spreads(read):
    (pose,) = read('t,x,y,sd_x,sd_y,sd_unit,speed_unit\n1,1,1,1,1,cm,km', Role.ESTIMATE)
    assert (pose.position[0], pose.covariance[0]) == (1, pytest.approx(1e-4))


def forecasts(tmp_path, remark):
    (tmp_path / 'f.csv').write_text(f'# {remark}\nmean,sigma,observed\n1,2,3\n')
    return read_forecasts(tmp_path / 'f.csv', {}, lambda *_: None)


@pytest.mark.parametrize(
    'remark', ['sigma in cm', 'values in m, sigma in cm', 'mean in mm, standard deviation in m']
)
def test_forecasts_whose_spread_has_its_own_unit_are_refused(tmp_path, remark):
    with pytest.raises(CalibMonitorError, match='one unit'):
        forecasts(tmp_path, remark)


@pytest.mark.parametrize(
    'remark', ['sigma in m', 'rainfall and sigma in mm', 'mean, sigma and observed in cm']
)
def test_forecasts_in_one_unit_are_read(tmp_path, remark):
    assert forecasts(tmp_path, remark).second == [2]
