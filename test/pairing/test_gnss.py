"""Fixes to pairs. Places are made by pyproj's own pipelines, and so check ours."""

import math
import sys

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from calib_monitor.errors import CalibMonitorError
from calib_monitor.gnss.fix_gate import LEAST_SD
from calib_monitor.gnss.map_grids import utm_at
from calib_monitor.gnss.tangent_plane import TangentPlane, from_earth, to_earth
from calib_monitor.messages.fixes import gps_quality, nav_sat_quality, stated_covariance
from calib_monitor.messages.records import Fix, Pose, Role

from .records import Run, diagonal, estimate, ns, transform, truth

DATUM = (35.2, 136.9, 40.0)
TO_EARTH = pyproj.Transformer.from_crs(4979, 4978)
quick = settings(max_examples=30, derandomize=True, deadline=None, database=None)


def topocentric(latitude, longitude, altitude):
    return pyproj.Transformer.from_pipeline(
        '+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 '
        f'+lat_0={latitude} +lon_0={longitude} +h_0={altitude}'
    )


ENU = topocentric(*DATUM)


def fix(t, east=0.0, north=0.0, sd=None, **fields):
    longitude, latitude, altitude = ENU.transform(east, north, 0, direction='INVERSE')
    covariance = None if sd is None else diagonal(sd**2, sd**2, 4 * sd**2)
    return Fix(ns(t), ns(t), latitude, longitude, altitude, covariance)._replace(**fields)


def placed(place, **given):
    """Where the truth's fix lands in the estimate's frame."""
    run = Run(**given).truths(Fix(ns(1), ns(1), *place, None)).estimates(estimate(1))
    return run.pairs[0].truth


def notes(run):
    return ' '.join(run.pairer.frames.notes)


@quick
@given(st.floats(-89, 89), st.floats(-179, 179), st.floats(-400, 9000))
def test_the_tangent_plane_is_pyprojs(latitude, longitude, altitude):
    origin = round(latitude, 9), round(longitude, 9), round(altitude, 3)
    near = origin[0] + 0.3, origin[1] - 0.2, 10.0
    wanted = topocentric(*origin).transform(near[1], near[0], near[2])
    assert_allclose(TangentPlane(*origin).project(*near), wanted, atol=1e-5)
    assert_allclose(to_earth(*origin), TO_EARTH.transform(*origin), atol=1e-5)
    assert_allclose(from_earth(to_earth(*origin)), origin, atol=1e-6)


def test_two_geodetic_sources_need_no_setting():
    run = Run().estimates(fix(1, 500, 300, sd=2)).truths(fix(1, 501, 298))
    assert_allclose(run.errors, [[1, -2]], atol=1e-3)
    assert_allclose(run.pairs[0].cov, 4 * np.eye(2), atol=1e-3)


def test_a_wild_first_estimate_does_not_tilt_the_frame():
    run = Run().estimates(fix(1, sd=2, latitude=-20.0, longitude=10.0))
    run.truths(fix(2, 1, -2)).estimates(fix(2, sd=2))
    assert_allclose(run.errors, [[1, -2]], atol=1e-3)


@pytest.mark.parametrize('geodetic', [Role.TRUTH, Role.ESTIMATE])
def test_a_datum_places_and_turns_the_frame_and_the_covariance(geodetic):
    long_east = fix(1, 30, 40, covariance=diagonal(4, 1, 9))
    run = Run(datum=(*DATUM, math.pi / 2), max_truth_sd=5, truth_hold=0)
    if geodetic is Role.TRUTH:
        covariance = run.truths(long_east).estimates(estimate(1, 40, -30)).pairs[0].truth_cov
    else:
        covariance = run.truths(truth(1, 40, -30)).estimates(long_east).pairs[0].cov
    assert_allclose(run.errors, [[0, 0]], atol=1e-6)
    assert_allclose(covariance, np.diag([1, 4]), atol=1e-4)
    assert ('did nothing' in notes(run)) == (geodetic is Role.ESTIMATE)


def test_utm_follows_the_grid_or_with_a_yaw_true_east():
    place, utm = fix(1, 1000, 0)[2:5], pyproj.Proj(32653)
    grid = np.subtract(utm(place[1], place[0]), utm(DATUM[1], DATUM[0]))
    assert_allclose(placed(place, projection='utm')[:2], utm(place[1], place[0]))
    assert_allclose(placed(place, projection='utm', datum=DATUM)[:2], grid)  # Autoware
    assert grid[1] > 18
    # navsat_transform adds the meridian convergence to its datum's yaw.
    yaw = 0.3 + math.radians(utm.get_factors(DATUM[1], DATUM[0]).meridian_convergence)
    wanted = Rotation.from_euler('z', -yaw).apply([*grid, 0])[:2]
    assert_allclose(placed(place, projection='utm', datum=(*DATUM, 0.3))[:2], wanted, atol=1e-3)


@pytest.mark.parametrize(
    ('square', 'code', 'place'),
    [
        ('54SUE', 32654, (35.68, 139.76)),  # Tokyo
        ('18T WL', 32618, (40.69, -74.04)),  # New York
        ('31udq', 32631, (48.86, 2.29)),  # Paris
        ('56HLH', 32756, (-33.86, 151.21)),  # Sydney
    ],
)
def test_an_mgrs_square_counts_from_its_corner(square, code, place):
    wanted = np.mod(pyproj.Proj(code)(place[1], place[0]), 1e5)
    assert_allclose(placed((*place, 7.0), projection=square), [*wanted, 7])


def test_utm_zones_are_the_standard_ones():
    places = [(60.4, 5.3), (78.2, 15.6), (79, 8.9), (-1, -179.9), (10, 359)]
    assert [utm_at(*place).name[5:] for place in places] == [
        *('32632', '32633', '32631', '32701', '32630')
    ]


def test_an_epsg_code_gives_metres_east_first_and_scales_the_covariance():
    in_feet = pyproj.Proj(2263)(-74.0, 40.7)
    assert_allclose(
        placed((40.7, -74, 0), projection='EPSG:2263')[:2], np.array(in_feet) / 3.2808333
    )
    assert placed((52.5, 9.0, 0), projection='31467')[0] == pytest.approx(3.5e6, abs=200)
    mercator = Run(projection='epsg:3857').estimates(fix(1, sd=1, latitude=60.0))
    stated = mercator.truths(fix(1, latitude=60.0)).pairs[0].cov
    assert_allclose(stated, 4 * np.eye(2), atol=0.03)


@pytest.mark.parametrize('geodetic', [Role.TRUTH, Role.ESTIMATE])
def test_the_earth_transform_ties_the_map_even_when_it_comes_late(geodetic):
    origin = np.array(TO_EARTH.transform(*DATUM))
    east, north = (TO_EARTH.transform(*fix(1, *step)[2:5]) - origin for step in ((1, 0), (0, 1)))
    axes = Rotation.from_matrix(np.column_stack([north, -east, np.cross(east, north)]))
    tie = Pose(0, ns(1), 'earth', tuple(origin), tuple(axes.as_quat()), None, 'map')
    run = Run(max_truth_sd=5, truth_hold=0)
    long_east = fix(1, 30, 40, covariance=diagonal(4, 1, 9))
    if geodetic is Role.TRUTH:
        run.truths(long_east).estimates(estimate(1, 40, -31)).add(Role.TF_STATIC, [tie])
        assert_allclose(run.errors, [[0, 1]], atol=1e-4)
        assert_allclose(run.pairs[0].truth_cov, np.diag([1, 4]), atol=1e-3)
    else:
        run.truths(truth(1, 40, -31)).estimates(long_east).add(Role.TF_STATIC, [tie])
        assert_allclose(run.errors, [[1, 0]], atol=1e-4)


def test_a_placing_from_the_first_fix_is_frameas_a_datum():
    far = fix(2, 3000, -2000)
    run = Run(truth_origin=(900, -700, 0.5)).truths(fix(1, 10, 20), far).estimates(estimate(2))
    datum = notes(run).partition('--datum=')[2].split()[0]
    assert_allclose(placed(far[2:5], datum=datum)[:2], run.pairs[0].truth[:2], atol=2e-3)


def test_a_map_that_nothing_ties_to_the_earth_says_what_to_give():
    run = Run().truths(fix(1)).estimates(estimate(1)).finish()
    assert run.skipped == {'no_datum': 1}
    assert '--datum' in run.explanation
    assert '--datum' in notes(Run().truths(fix(1, sd=3)).estimates(estimate(1)).finish())


@pytest.mark.parametrize(
    'given', [{'datum': (36.9, 135.2)}, {'projection': '53SPV'}, {'projection': 'EPSG:25832'}]
)
def test_a_frame_that_lies_elsewhere_gives_no_pair(given):
    run = Run(**given).truths(fix(1, latitude=35.0)).estimates(estimate(1)).finish()
    assert run.skipped['no_datum'] == 1
    assert 'the fix at 35.0000,136.9000' in run.explanation


@pytest.mark.parametrize(
    ('given', 'words'),
    [
        ({'datum': (136.9, 35.2)}, 'in that order'),
        ({'datum': (*DATUM, 90)}, 'yaw in rad'),
        ({'datum': DATUM, 'projection': '53SPU'}, 'only one'),
        ({'datum': DATUM, 'projection': '25832'}, 'does not cover the datum'),
        ({'projection': 'mgrs'}, 'such as 54SUE'),
        ({'projection': '54SAE'}, 'no MGRS square'),
        ({'projection': 'EPSG:4326'}, 'no map'),
        ({'projection': 'EPSG:2048'}, 'east and north'),
        ({'projection': 'EPSG:999999'}, 'not known'),
    ],
)
def test_senseless_settings_are_refused_at_once(given, words):
    with pytest.raises(CalibMonitorError, match=words):
        Run(**given)


def test_only_a_projection_needs_pyproj(monkeypatch):
    monkeypatch.setitem(sys.modules, 'pyproj', None)
    assert_allclose(placed(DATUM, datum=DATUM), 0, atol=1e-6)
    with pytest.raises(CalibMonitorError, match='python3-pyproj'):
        Run(projection='utm')


def test_settings_that_did_nothing_are_named():
    run = Run(datum=DATUM, truth_hold=1).truths(truth(1)).estimates(estimate(1))
    assert 'datum did nothing' in notes(run)
    assert 'truth_hold did nothing' in notes(run)
    assert not notes(Run().truths(truth(1)).estimates(estimate(1)))


@pytest.mark.parametrize('role', [Role.TRUTH, Role.ESTIMATE])
@pytest.mark.parametrize(
    ('fields', 'reason'),
    [
        ({'quality': 'none'}, 'no_fix'),
        ({'latitude': 0.0, 'longitude': 0.0}, 'no_fix'),
        ({'latitude': math.nan}, 'bad_coordinates'),
        ({'latitude': 352000000.0}, 'bad_coordinates'),
        ({'longitude': math.inf}, 'bad_coordinates'),
        ({'altitude': math.inf}, 'bad_coordinates'),
    ],
)
def test_a_bad_fix_is_counted(role, fields, reason):
    assert Run().add(role, fix(1, **fields)).skipped == {reason: 1}


any_number = st.floats() | st.floats(-100, 100)


@pytest.mark.parametrize('frame', [{}, {'datum': DATUM}, {'projection': 'utm'}])
@quick
@given(st.lists(st.tuples(*[any_number] * 5), min_size=2, max_size=4))
def test_any_numbers_give_a_pair_or_a_count(frame, rows):
    run = Run(truth_hold=0, max_truth_sd=1e6, **frame).truths(fix(0.5))
    for t, (latitude, longitude, altitude, variance, cross) in enumerate(rows, 1):
        stated = (variance, cross, 0, 0, variance, cross, cross, 0, variance)
        odd = Fix(ns(t), ns(t), latitude, longitude, altitude, stated)
        run.truths(odd).estimates(odd)
    assert np.isfinite(run.finish().errors).all()
    assert len(run.pairs) + sum(run.skipped.values()) >= len(rows)


def test_an_altitude_is_needed_only_where_it_is_tested():
    level = fix(1, 3, 4, altitude=math.nan)
    assert_allclose(placed(level[2:5], datum=DATUM)[:2], [3, 4], atol=1e-4)
    assert Run(axes='xyz').truths(level).skipped == {'bad_coordinates': 1}


def used(*fixes, **given):
    """The times of the fixes that serve as the truth, and the run."""
    run = Run(datum=DATUM, **{'truth_hold': 2, **given})
    for each in fixes:
        before = sum(run.skipped.values())
        if sum(run.truths(each).skipped.values()) == before:
            run.estimates(estimate(each.stamp / 1e9))
    return run.stamps, run


@pytest.mark.parametrize(
    ('lapse', 'reason'),
    [
        (fix(5, sd=0.05), 'imprecise_fix'),
        (fix(5, sd=0.01, quality='float'), 'imprecise_fix'),
        (fix(5, sd=math.nan), 'imprecise_fix'),
        (fix(5, covariance=(-1.0, *[0.0] * 8)), 'imprecise_fix'),
        (fix(5), 'imprecise_fix'),
        (fix(5, sd=0.01, quality='none'), 'no_fix'),
    ],
)
def test_a_fix_must_hold_anew_after_each_lapse(lapse, reason):
    stamps, run = used(*(lapse if t == 5 else fix(t, sd=0.03) for t in range(1, 10)))
    assert stamps == [3, 4, 8, 9]
    assert run.skipped == {'unsettled_fix': 4, reason: 1}


@pytest.mark.parametrize(
    ('quality_of', 'best', 'lower'),
    [(nav_sat_quality, 2, 0), (nav_sat_quality, 2, 1), (gps_quality, 19, 18), (gps_quality, 19, 2)],
)
def test_a_status_that_drops_has_left_rtk_fixed(quality_of, best, lower):
    fixes = [fix(t, sd=0.02, quality=quality_of(lower if t == 5 else best)) for t in range(1, 10)]
    stamps, run = used(*fixes)
    assert (stamps, run.skipped['imprecise_fix']) == ([3, 4, 8, 9], 1)
    steady = [fix(t, quality=quality_of(lower)) for t in (1, 2, 3)]
    assert used(*steady)[0] == [1, 2, 3]


def test_truth_noise_stands_in_for_a_covariance_that_is_never_known():
    unknown = [fix(t, sd=math.nan) for t in range(1, 6)]
    assert 'set truth_noise' in used(*unknown)[1].explanation
    stamps, run = used(*unknown, truth_noise=(0.02,))
    assert stamps == [3, 4, 5]
    assert_allclose(run.pairs[0].truth_cov, 0.02**2 * np.eye(2))
    assert used(fix(0.5, sd=0.01), *unknown, truth_noise=(0.02,))[0] == []


@pytest.mark.parametrize('millimetres', [45_000, 312_450])
def test_an_altitude_in_millimetres_is_named(millimetres):
    assert f'an altitude of {millimetres} m' in used(fix(1, altitude=millimetres))[1].explanation


def test_silence_is_a_lapse_but_sparse_fixes_are_not():
    assert used(*(fix(t, sd=0.01) for t in (1, 2, 3, 9, 10, 11)))[0] == [3, 11]
    assert used(*(fix(t, sd=0.01) for t in (10, 70, 100)))[0] == [70, 100]


def test_a_stated_sd_has_a_floor():
    def noise(**fields):
        return used(fix(1, **fields), truth_hold=0, max_truth_sd=1)[1].pairs[0].truth_cov

    assert_allclose(noise(sd=0.004), LEAST_SD**2 * np.eye(2), atol=1e-9)
    assert_allclose(noise(sd=0.01, quality='float'), 0.04 * np.eye(2), atol=1e-7)
    one_triangle = (0.5, 0, 0, 0.1, 0.2, 0, 0, 0, math.nan)
    assert_allclose(noise(covariance=one_triangle), [[0.5, 0.1], [0.1, 0.2]], atol=1e-6)


def test_a_simulators_fixes_are_usable_and_a_drivers_first_zeros_are_not():
    stamps, run = used(*(fix(t, child_frame='gps') for t in (1, 2, 3)))
    assert stamps == [2, 3]
    assert not run.pairs[0].truth_cov.any()
    assert 'state no covariance' in notes(run)
    assert used(*(fix(t, sd=0) for t in (1, 2, 3)))[0] == [3]
    assert used(fix(1, child_frame='gps'), *(fix(t, sd=0.01) for t in (2, 3, 4)))[0] == [4]


def test_an_estimate_is_not_sifted_but_must_state_something():
    run = Run().truths(fix(1), fix(2)).estimates(fix(1, sd=9, quality='other'), fix(2))
    assert (len(run.pairs), run.skipped) == (1, {'no_uncertainty': 1})


def test_zeros_that_are_said_to_be_known_are_no_exact_fix():
    waiting = stated_covariance([0.0] * 9, 3)
    assert used(*(fix(t, covariance=waiting) for t in range(1, 9)))[0] == []


@pytest.mark.parametrize('body', ['base_link', ''])
def test_the_antennas_lever_arm_is_turned_by_the_estimate(body):
    def play(run):
        run.add(Role.TF_STATIC, [transform(0, 'base_link', 'gps', 0.5, -0.2)])
        run.truths(fix(1, 0.2, 0.5, child_frame='gps'))
        return run.estimates(estimate(1, yaw=math.pi / 2, child_frame=body))

    run = play(Run(datum=DATUM, truth_hold=0, lever_arm=(0.5, -0.2)))
    assert_allclose(run.errors, 0, atol=1e-6)
    assert_allclose(play(Run(datum=DATUM, truth_hold=0)).errors, 0, atol=1e-6)  # from TF


def drive_with_outages(**given):
    """RTK for 8 s in every 40, of which the first 5 are for settling."""
    run = Run(**given)
    for step in range(1, 1000):
        t = step / 5
        run.truths(fix(t, t, sd=0.01 if t % 40 < 8 else 0.3)).estimates(estimate(t, t))
    return run.finish()


def test_an_outage_is_put_down_to_the_fixes_and_its_ends_are_no_visits():
    run = drive_with_outages(datum=DATUM)
    assert set(run.skipped) == {'imprecise_fix', 'unsettled_fix', 'truth_outage'}
    assert len(run.pairs) == 999 - run.skipped['truth_outage'] == 5 * 15 - 1
    assert run.pairer.accounts.driven.coverage.unjudged.most_common()[0][0].key == 'imprecise_fix'
    assert not run.pairer.accounts.spots.is_visit
    assert 'max_wait' not in run.explanation


def test_a_missing_datum_comes_before_the_outages():
    assert drive_with_outages().pairer.accounts.skips.obstacles()[0].key == 'no_datum'
