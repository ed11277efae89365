"""GNSS recordings, from the bag to the verdict."""

import math
import re

import numpy as np
import pyproj
import pytest

from calib_monitor.messages import readers
from calib_monitor.messages.records import Fix
from test.audit.runs import SIGMA, audit, refusal
from test.files.bags.writing import write_bag
from test.pairing.records import diagonal, estimate, ns

LATITUDE, LONGITUDE, YAW = 35.1653, 136.8814, 0.4
ARM = 0.3


def navsat_drive(seconds=120, spread=1.0, kind=readers.NAV_SAT_FIX, topic='/rtk/fix'):
    """A circle of 200 m in navsat_transform's map. The first two fixes are 20 m wrong."""
    utm, random = pyproj.Proj(32653), np.random.default_rng(0)
    origin = complex(*utm(LONGITUDE, LATITUDE))
    turn = YAW + math.radians(utm.get_factors(LONGITUDE, LATITUDE).meridian_convergence)
    messages = []
    for step in range(5 * seconds):
        t, heading = 100 + step / 5, step / 200
        base = -200j * np.exp(1j * heading) + 200j
        antenna = origin + (base + ARM * np.exp(1j * heading) + 20 * (step < 2)) * np.exp(1j * turn)
        longitude, latitude = utm(antenna.real, antenna.imag, inverse=True)
        stated = diagonal(1e-4, 1e-4, 4e-4)
        fix = Fix(ns(t), ns(t), latitude, longitude, 40.0, stated, 'fixed', 'gps')
        x, y = random.normal((base.real, base.imag), spread * SIGMA)
        pose = estimate(t, x, y, heading, at=t + 0.01, child_frame='base_link')
        messages += [(topic, kind, fix), ('/odometry/global', readers.ODOMETRY, pose)]
    return messages


TOPICS = ('--estimate', '/odometry/global', '--truth', '/rtk/fix', '--lever-arm', f'{ARM},0')
PLACED = ('--projection', 'utm', '--datum', f'{LATITUDE},{LONGITUDE},0,{YAW}')


@pytest.mark.parametrize(
    ('form', 'kind', 'spread', 'verdict'),
    [('mcap', readers.NAV_SAT_FIX, 1, 'pass'), ('ros1', readers.ROS1_GPS_FIX, 3, 'reject')],
)
def test_robot_localization_against_rtk(tmp_path, capsys, form, kind, spread, verdict):
    bag = write_bag(tmp_path / 'drive', navsat_drive(spread=spread, kind=kind), form)
    result = audit(capsys, bag, *TOPICS, *PLACED)
    assert (result['verdict'], result['pairs']) == (verdict, 575)
    assert result['skipped']['unsettled_fix'] == 25
    assert result['rmse'] == pytest.approx(spread * SIGMA * math.sqrt(2), rel=0.05)


@pytest.mark.parametrize(('spread', 'verdict'), [(0.12, 'pass'), (0.03, 'inconclusive')])
def test_the_errors_may_be_below_the_floor_but_not_below_the_stated_sd(
    tmp_path, capsys, spread, verdict
):
    bag = write_bag(tmp_path / 'drive', navsat_drive(spread=spread))
    assert audit(capsys, bag, *TOPICS[:4], *PLACED, '--lever-arm', f'{ARM},0')['verdict'] == verdict


def test_a_fit_gives_a_datum_that_repeats_it(tmp_path, capsys):
    bag = write_bag(tmp_path / 'drive', navsat_drive(40))
    fitted = audit(capsys, bag, *TOPICS, '--align', 'yaw')
    (datum,) = re.findall(r'--datum=\S+', ' '.join(fitted['warnings']))
    assert audit(capsys, bag, *TOPICS, datum)['rmse'] == pytest.approx(fitted['rmse'], abs=1e-3)
    assert float(datum.rpartition(',')[2]) == pytest.approx(YAW, abs=1e-3)


def test_the_localizers_own_fix_is_refused(tmp_path, capsys):
    bag = write_bag(tmp_path / 'drive', navsat_drive(1, topic='/r1/gps/filtered'))
    assert 'own output' in refusal(capsys, bag, '--truth', '/r1/gps/filtered', *PLACED)


def test_real_rtk_with_wrong_fixes_adds_little_error(capsys, shared_data):
    bag = shared_data / 'nagoya/nagoya.mcap'
    datum = '35.16536109,136.88140866,41.391'
    result = audit(
        capsys, bag, '--estimate', '/honest/pose', '--truth', '/rtk/fix', '--datum', datum
    )
    assert 5395 - result['skipped']['imprecise_fix'] - result['skipped']['unsettled_fix'] == 1076
    assert result['rmse'] == pytest.approx(0.22, abs=0.01)  # 0.21 against the reference
