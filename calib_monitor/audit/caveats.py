"""What qualifies an audit's verdict: reasons to withhold a pass, warnings and assumptions."""

from calib_monitor.audit.episodes import Episodes
from calib_monitor.pairing.ledger import HARMLESS, LOCALIZER_FAULTS, MOST_UNUSABLE
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NOTABLE_SHARE = 0.05
_MOST_UNJUDGED = 0.1  # of the time
_UNREADABLE = (Skip.MALFORMED_MESSAGE, Skip.CLOUD_TOO_LARGE, Skip.BAD_ROW)
_DEPENDENCE = {
    'guarded': 'Errors that lie further apart than one look are independent. Looks are sized from '
    'the data, so the false-alarm rate is measured, not proved, for correlation times up to 10 s.',
    'plain': 'Each error is independent of the earlier ones. Real localizers break this, and the '
    'plain test then raises false alarms more often than alpha.',
}
_THINNED = 'The pairs that are left after thinning are independent.'


def doubt(episodes: Episodes, pairer: Pairer, truth_may_be_copy: bool) -> tuple[str, str] | None:
    """Why the pairs that were judged cannot vouch for the localizer, and what to do."""
    counts = pairer.ledger.counts
    unusable = sum(counts[reason] for reason in LOCALIZER_FAULTS)
    if unusable > MOST_UNUSABLE * (unusable + pairer.pairs):
        commonest = pairer.ledger.commonest_fault
        return f'{unusable:,} estimates cannot be judged: {commonest.cause}.', commonest.remedy
    if pairer.absence.share > _MOST_UNJUDGED:
        return (
            f'For {pairer.absence.total_seconds:.0f} s the localizer was silent or could not be '
            'judged, while the truth went on.',
            'Find out why. If it was meant to stop, leave that time out with --start or --end.',
        )
    if episodes.first_excursion:
        return (
            f'From pair {episodes.first_excursion:,} the truth was far outside the estimate for '
            'too long to be a glitch, and too briefly to reject.',
            'Find out whether the robot was lost there, or the truth was wrong.',
        )
    if truth_may_be_copy:
        return (
            'The topic picked as the truth follows the estimate so closely that it may be a copy.',
            'If it is independent of the localizer, name it with --truth.',
        )
    return None


def warnings(episodes: Episodes, pairer: Pairer, settings: Settings) -> list[str]:
    found = []
    if settings.align != 'none':
        found.append(
            f'The frames were aligned on the data under test (align {settings.align}), which '
            f'hides error{" or adds it" if settings.align == "first" else ""}.'
        )
    if pairer.segments > 1:
        found.append(
            f'Time jumps back: there are {pairer.segments} segments, and no pair across a jump. '
            'If they are one bag played in a loop, its evidence was counted each time.'
        )
    if episodes.truth_noise:
        found.append(f"The truth's noise, up to {episodes.truth_noise:.2g} m, was allowed for.")
    if episodes.far and not episodes.first_excursion:
        found.append(f'Pairs far outside the estimate, singly or in short runs: {episodes.far:,}.')
    if episodes.parked > _NOTABLE_SHARE * pairer.pairs:
        found.append(
            f'{episodes.parked:,} pairs repeat a parked estimate. They weigh on the coverage and '
            'the RMS error, but are no independent looks.'
        )
    if (unjudged := pairer.absence.total_seconds) and pairer.absence.share <= _MOST_UNJUDGED:
        found.append(f'For {unjudged:.0f} s no pair formed, while the truth went on.')
    for reason, count in pairer.ledger.counts.most_common():
        many = count > _NOTABLE_SHARE * pairer.estimates
        expected = reason in HARMLESS and (reason is Skip.NO_COMPANION or count < pairer.pairs)
        if (many and not expected) or (count and reason in _UNREADABLE):
            found.append(f'{count:,} skipped: {pairer.ledger.explain(reason)}')
    return found


def assumptions(pairer: Pairer, settings: Settings) -> list[str]:
    fitted = settings.align in ('yaw', 'se3')
    frames = 'aligned by least squares' if fitted else pairer.frames.how or 'joined as they came'
    noise = 'truth_noise' if settings.truth_noise else 'whatever covariance it states'
    return [
        f'The truth is independent of the localizer, and exact but for {noise}.',
        f'The frames of the estimate and the truth are {frames}.',
        f'Both are on one clock, by {settings.time} time, and the truth is smooth between samples.',
        _DEPENDENCE.get(settings.test, _THINNED),
        f'The verdict holds for the axes {settings.axes}, under the conditions of this recording.',
    ]
