"""RTKLIB's solutions, and tables of latitude and longitude."""

import math
from datetime import datetime

import numpy as np
import pytest

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.records import SECOND, Fix, Role
from calib_monitor.skips import Skip


def utc(text):
    return round(datetime.fromisoformat(f'{text}+00:00').timestamp() * 1000) * 10**6


STAMP = utc('2023-07-11 06:04:12.500')
PLACE, BASE = (-0.51, 136.8825, 41.5), (-0.5, 136.9, 100.0)
ENU = np.array([[9, -1, 4], [-1, 16, 2.25], [4, 2.25, 25]]) / 100


def ecef(latitude, longitude, height):
    lat, lon, e2 = math.radians(latitude), math.radians(longitude), 6.69437999014e-3
    radius = 6378137 / math.sqrt(1 - e2 * math.sin(lat) ** 2)
    level = (radius + height) * math.cos(lat)
    up = (radius * (1 - e2) + height) * math.sin(lat)
    return np.array([level * math.cos(lon), level * math.sin(lon), up])


def axes(place):
    """East, north and up, by moving a little each way."""
    steps = np.array([[0, 1e-4, 0], [1e-4, 0, 0], [0, 0, 10]])
    moves = np.array([ecef(*(place + step)) - ecef(*(place - step)) for step in steps])
    return moves / np.linalg.norm(moves, axis=1)[:, None]


def roots(matrix, entries):
    return [np.sign(matrix[entry]) * abs(matrix[entry]) ** 0.5 for entry in entries]


IN_TURN = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)]
NORTH_FIRST = roots(ENU, [(1, 1), (0, 0), (2, 2), (1, 0), (0, 2), (2, 1)])
FORMS = {
    'degrees': (
        'latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m)',
        PLACE,
        NORTH_FIRST,
    ),
    'd m s': (
        'latitude(d\'") longitude(d\'") height(m) Q ns '
        'sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdue(m)',
        ['-0', 30, '36.00000', 136, 52, '57.00000', 41.5],
        NORTH_FIRST,
    ),
    'ecef': (
        'x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m)',
        ecef(*PLACE),
        roots(axes(PLACE).T @ ENU @ axes(PLACE), IN_TURN),
    ),
    'baseline': (
        'e-baseline(m) n-baseline(m) u-baseline(m) Q ns '
        'sde(m) sdn(m) sdu(m) sden(m) sdnu(m) sdue(m)',
        axes(BASE) @ (ecef(*PLACE) - ecef(*BASE)),
        roots(ENU, IN_TURN),
    ),
}


def solution(form, scale='GPST', time=('2270', '194670.500'), separator=' ', qualities=(1,)):
    titles, place, spread = FORMS[form]
    lines = ['% program   : RTKPOST', f'% ref pos   : {separator.join(map(str, BASE))}', '%']
    lines.append(f'%  {scale:20}' + separator.join(['', *titles.split(), 'age(s)', 'ratio']))
    rows = [[*time, *place, quality, 16, *spread, 0.03, 6.4] for quality in qualities]
    return '\n'.join(lines + [separator.join(map(str, row)) for row in rows])


@pytest.mark.parametrize('separator', ' ,\t')
@pytest.mark.parametrize('form', FORMS)
def test_every_form_of_a_solution_gives_the_same_fix(read, form, separator):
    (fix,) = read(solution(form, separator=separator), Role.ESTIMATE)
    assert (fix.stamp, fix.quality) == (STAMP, 'fixed')
    assert np.allclose(ecef(fix.latitude, fix.longitude, fix.altitude), ecef(*PLACE), 0, 1e-4)
    assert fix.covariance == pytest.approx(ENU.ravel())


@pytest.mark.parametrize('separator', ' ,')
@pytest.mark.parametrize(
    ('scale', 'time'),
    [
        ('GPST', ['2023/07/11 06:04:30.500']),
        ('UTC', ['2023/07/11 06:04:12.500']),
        ('JST', ['2023/07/11 15:04:12.500']),
        ('UTC', ['2270', '194652.500']),
        ('JST', ['2270', '227052.500']),
    ],
)
def test_every_clock_of_a_solution_gives_utc(read, scale, time, separator):
    assert read(solution('degrees', scale, time, separator))[0].stamp == STAMP


@pytest.mark.parametrize(
    ('shown', 'true'),
    [
        ('1980/01/06 00:00:00', '1980-01-06 00:00:00'),
        ('2005/06/01 00:00:13', '2005-06-01 00:00:00'),
        ('2017/01/01 00:00:16', '2016-12-31 23:59:59'),
        ('2017/01/01 00:00:18', '2017-01-01 00:00:00'),
    ],
)
def test_the_leap_seconds_are_those_of_the_date(read, shown, true):
    assert read(solution('degrees', time=[shown]))[0].stamp == utc(true)


def test_q_gives_the_quality(read):
    fixes = read(solution('degrees', qualities=(0, 1, 2, 5)))
    assert [fix.quality for fix in fixes] == ['none', 'fixed', 'float', 'other']


@pytest.mark.parametrize(('label', 'on_earth'), [('note', True), ('ref pos', False)])
def test_a_baseline_that_is_not_placed_on_the_earth_is_sifted_like_any_fix(read, label, on_earth):
    text = solution('baseline', qualities=(1, 2)).replace('ref pos', label)
    text = text.replace(' 0.3 0.4 ', ' 0.003 0.004 ')
    fixed, floating = read(text, on_earth=on_earth, truth_hold=0)
    assert fixed.position == pytest.approx(FORMS['baseline'][1], abs=1e-6)
    assert floating.reason is Skip.IMPRECISE_FIX
    assert read(text, on_earth=on_earth)[0].reason is Skip.UNSETTLED_FIX
    claim = read(text, Role.ESTIMATE, on_earth=on_earth)[1]
    assert (claim.position, claim.covariance[0]) == (fixed.position, pytest.approx(0.003**2))


@pytest.mark.parametrize(
    ('titles', 'cells'),
    [
        ('time', '1689055452.5'),
        ('UTC', '2023-07-11T06:04:12.5Z'),
        ('date,time', '2023-07-11,06:04:12.5'),
        ('GPS TOW (s),GPS Week', '194670.5,2270'),
        ('week,tow_ms', '2270,194670500'),
        ('gps_week,gps_time', '2270,194670.5'),
        ('gps_time', f'{2270 * 604800 + 194670.5}'),
        ('gps_time', '1689055470.5'),
        ('time [GPST]', '2023-07-11 06:04:30.5'),
        ('# time system: GPS\ntime', '1689055470.5'),
    ],
)
def test_a_table_of_latitude_and_longitude_on_any_clock(read, titles, cells):
    (fix,) = read(f'{titles},Lon (deg),lat\n{cells},8.5,47.25')
    assert fix._replace(altitude=0) == Fix(STAMP, STAMP, 47.25, 8.5, 0, None)
    assert math.isnan(fix.altitude)


def test_the_receivers_time_goes_before_the_recorders(read):
    (fix,) = read('time,week,tow,lat,lon\n0.5,2270,194670.5,47,8')
    assert (fix.stamp, fix.received) == (STAMP, SECOND // 2)


def test_heights_deviations_and_radians(read):
    (fix,) = read('t,lat [rad],lon [rad],alt,sd_north,sd_east,sd_up,fix_quality\n1,1,-1,7,2,3,4,5')
    assert fix[2:5] == pytest.approx((math.degrees(1), -math.degrees(1), 7))
    assert (fix.covariance, fix.quality) == ((9, 0, 0, 0, 4, 0, 0, 0, 16), 'float')


@pytest.mark.parametrize('has_header', [True, False])
def test_an_exported_nav_sat_fix(read, has_header):
    titles = 'header.stamp.sec,header.stamp.nanosec,header.frame_id,status.status,status.service,'
    titles += 'latitude,longitude,altitude,'
    titles += ''.join(f'position_covariance{k},' for k in range(9)) + 'position_covariance_type\n'
    stated = ','.join(map(str, ENU.ravel()))
    rows = f'5,0,gps,2,1,47.5,8.5,400,{stated},3\n6,0,gps,-1,1,nan,nan,nan{",0" * 10}'
    good, lost = read(titles * has_header + rows)
    assert good == Fix(5 * SECOND, 5 * SECOND, 47.5, 8.5, 400, tuple(ENU.ravel()), 'gbas', 'gps')
    assert (lost.quality, lost.covariance) == ('none', None)


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('tow,lat,lon\n194670,47,8', 'Add a column named week'),
        ('t,lat,lon\n1,47.1N,8.2E', "lat is '47.1N', not a number"),
        ('t,lat [m],lon [m]\n1,47,8', 'unknown unit'),
        ('t,lat,lon,sd_lat [deg],sd_lon [deg]\n1,47,8,1,1', 'unknown unit'),
        ('% (lat/lon/height=Tokyo/ellipsoidal)\n' + solution('degrees'), 'datum is Tokyo'),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(CalibMonitorError, match=message):
        read(text)


def test_a_point_inside_the_earth_is_counted(read):
    assert read('t,ecef_x,ecef_y,ecef_z\n1,0,0,0')[0].reason is Skip.BAD_COORDINATES


def test_the_real_drive(shared_data):
    single, rtk, reference = (
        list(read_trajectory(shared_data / 'nagoya' / name, Role.TRUTH))
        for name in ('rover_1Hz_spp.pos', 'rover_rtk.pos', 'reference.csv')
    )
    assert single[0].stamp == rtk[0].stamp == reference[0].stamp == utc('2023-07-11 06:04:12')
    assert (len(single), len(reference)) == (550, 6151)
    assert sum(fix.quality == 'fixed' for fix in rtk) == 1799
    assert reference[0][2:6] == (35.16536109, 136.88140866, 41.391, None)
