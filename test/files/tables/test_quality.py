"""A table's word on the quality of its fixes, under any common name."""

import pytest

from calib_monitor import CalibMonitorError


def table(titles, cells):
    return f't,lat,lon,{titles}\n' + ''.join(f'{t},47,8,{c}\n' for t, c in enumerate(cells))


@pytest.mark.parametrize(
    ('titles', 'cells'),
    [
        ('fix_type', ['RTK_FIXED', 'RTK_FLOAT', 'NO_FIX']),
        ('status', ['FIX', 'FLOAT', 'invalid']),
        ('Solution status', ['Fix', 'Float', 'no solution']),
        ('pos_type', ['NARROW_INT', 'NARROW_FLOAT', 'NONE']),
        ('quality', [4, 5, 0]),
        ('gnss_quality', [4, 5, 0]),
        ('status', [4, 5, 0]),
        ('Q', [1, 2, 0]),
        ('gps_fix_type', [6, 5, 1]),
        ('fixType,carrSoln', ['3,2', '3,1', '0,nan']),
    ],
)
def test_codes_and_words(read, titles, cells):
    assert [fix.quality for fix in read(table(titles, cells))] == ['fixed', 'float', 'none']


def test_a_fix_that_comes_late_tells_the_codes(read):
    fixes = read(table('quality', [1] * 400 + [4]))
    assert (fixes[0].quality, fixes[-1].quality) == ('other', 'fixed')


@pytest.mark.parametrize(
    ('titles', 'cells'),
    [
        ('quality', [0.9, 87]),
        ('status', ['ok', 'moving']),
        ('battery_status', [4, 5]),
        ('fix_type,hacc', ['3,0.01', '2,2']),
    ],
)
def test_other_columns_say_nothing(read, titles, cells):
    assert [fix.quality for fix in read(table(titles, cells))] == ['', '']


def test_codes_with_two_readings_are_refused(read):
    with pytest.raises(CalibMonitorError, match="'quality' holds 1, 2"):
        read(table('quality', [1, 2]))


@pytest.mark.parametrize(
    ('titles', 'cell'),
    [
        ('horizontal_accuracy', 2),
        ('Accuracy (cm)', 200),
        ('gps_accuracy_mm', 2000),
        ('horizontal_std', 2),
        ('HRMS,speed_accuracy', '2,9'),
        ('accuracy,sigma', '9,2'),
    ],
)
def test_an_accuracy_is_a_fixs_deviation(read, titles, cell):
    assert read(table(titles, [cell]))[0].covariance[0] == pytest.approx(4)
