import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from calib_monitor.columns import concatenate

from .records import Run
from .rough_drives import rough_drive


def paired_in_blocks(seed, block, seconds=8):
    faults, given_settings, records = rough_drive(seed, seconds)
    run = Run(block, **given_settings)
    run.pairer.uses_companion = 'clouds' in faults
    for role, record in records:
        run.add(role, record)
    pairer = run.finish().pairer
    table = vars(concatenate(run.tables)) if run.tables else {}
    return {
        **{name: column for name, column in table.items() if name != 'cloud'},
        'skips': (list(pairer.accounts.skips.counts.items()), pairer.accounts.skips.details),
        'obstacles': pairer.accounts.skips.obstacles(),
        'driven': (pairer.accounts.driven.coverage, pairer.accounts.driven.absence),
        'state': (
            pairer.timeline.segments,
            pairer.notes,
            pairer.frames.how,
            pairer.accounts.spots.is_visit,
        ),
    }


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_pairs_and_the_counts_are_the_same_for_any_size_of_block(seed):
    whole = paired_in_blocks(seed, 4096)
    for block in (1, 7):
        np.testing.assert_equal(paired_in_blocks(seed, block), whole)
