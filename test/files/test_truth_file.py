import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib_monitor.errors import UnusableError
from calib_monitor.files.strays import without_strays
from calib_monitor.files.truth_file import TruthFile
from calib_monitor.skips import Skip
from test.pairing.records import Run, estimate, ns, transform, truth

TIMES = [1 + k / 10 for k in range(50)]


def play(rows, **settings):
    """An exact estimate that drives along x at 1 m/s, received 1,000 s after its stamp."""
    run = Run(**settings)
    by_receive_time = settings.get('time') == 'receive'
    estimates = [estimate(t + 0.05, t + 0.05, at=t + 1000.05) for t in TIMES[:-1]]
    stamps = [e.received if by_receive_time else e.stamp for e in estimates]
    feed = TruthFile(lambda: iter(rows), lambda: stamps, by_receive_time)
    for stamp, record in zip(stamps, estimates, strict=True):
        run.send(feed.until(stamp, record.received))
        run.estimates(record)
    return run.finish()


@pytest.mark.parametrize(
    ('rows', 'settings'),
    [
        ([truth(t, t, at=t + 77) for t in TIMES], {}),
        ([truth(t, t, stamp=None) for t in TIMES], {}),
        ([truth(0, t, at=t + 1000) for t in TIMES], {'time': 'receive'}),
        ([[], *([transform(t, 'map', 'bot', t)] for t in TIMES)], {'truth_body': 'bot'}),
    ],
    ids=['another recorder', 'no header', 'by receive time', 'transforms'],
)
def test_any_source_of_rows_is_fed_in_step_with_the_estimate(rows, settings):
    run = play(rows, **settings)
    assert (len(run.pairs), run.skipped) == (49, {})
    assert abs(run.errors).max() < 1e-6


def test_unreadable_rows_and_stray_stamps_are_counted():
    rows = [truth(t, t) for t in TIMES]
    rows[10:10] = [UnusableError(Skip.MALFORMED_MESSAGE), truth(900)]
    run = play(rows)
    assert len(run.pairs) == 48  # none is interpolated across what could not be read
    assert run.skipped == {'malformed_message': 1, 'bad_row': 1, 'truth_gap': 1}


def kept(times):
    return [t for t in without_strays(times, ns) if not isinstance(t, UnusableError)]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    at=st.sampled_from([1, 5, *range(190, 260), 590]),
    strays=st.integers(1, 3),
    time=st.sampled_from([0, 9000]),
)
def test_strays_go_wherever_they_stand(at, strays, time):
    times = list(range(100, 700))
    at = max(at, strays + 1)
    assert kept(times[:at] + [time] * strays + times[at:]) == times


def test_strays_at_either_end_go_and_a_real_jump_stays():
    times = list(range(100, 400))
    assert kept([9000, *times, 0]) == times
    assert kept(times * 3) == times * 3
