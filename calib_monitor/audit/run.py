"""Audits one recording."""

from array import array
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib_monitor.audit import explanation
from calib_monitor.audit.alignment import Alignment
from calib_monitor.audit.examiner import Examiner
from calib_monitor.declaration import in_scope
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.provenance import source
from calib_monitor.files.recording import UNIX_TIME, Progress, Recording, open_recording
from calib_monitor.pairing.frames import Frames
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.offline.binning import bin_edges
from calib_monitor.stats.offline.combinations import Kind, resolve
from calib_monitor.stats.offline.scoring import spread_of

_BATCH = 128  # pairs


def refuse_senseless(settings: Settings) -> None:
    """What is wrong whatever the recording, so that it is said once and at once."""
    Frames(settings)
    Examiner(resolve(settings, 'gaussian'), (), with_trace=False)
    start, end = settings.start, settings.end
    if start is not None and end is not None and end <= start < end + UNIX_TIME:
        raise CalibMonitorError(f'start ({start:g}) must come before end ({end:g}).')


def audit(
    path: Path,
    settings: Settings,
    progress: Progress = lambda done, total: None,
    with_trace: bool = False,
) -> Summary:
    with open_recording(path, settings, progress) as recording:
        kind: Kind = 'particles' if recording.has_clouds else 'gaussian'
        settings = replace(resolve(settings, kind), **recording.names)
        placed, origin = _aligned(recording, settings)
        edges = _bin_edges(recording, placed) if settings.bins > 1 else ()
        examiner = Examiner(placed, edges, with_trace)
        pairer = _play(recording, placed, examiner.add)
        _refuse_empty_choice(pairer, settings)
        result = explanation.explain(examiner, pairer, settings, recording.truth_is_guessed)
        result.warnings[:0] = [*recording.notes, *recording.warnings]
        result.figures['read_whole'] = not recording.warnings
        result.inputs = [source(file) for file in recording.files]
    if origin:
        result.figures['alignment'] = origin
    result.settings = in_scope(settings, 'audit')
    result.trace = examiner.trace()
    return result


def _play(recording: Recording, settings: Settings, on_pair: Callable[[Pair], None]) -> Pairer:
    """Pairing and judging in turns keeps the code of each in the processor's cache."""
    batch: list[Pair] = []

    def collect(pair: Pair) -> None:
        batch.append(pair)
        is_large = isinstance(pair.forecast, Particles) and len(pair.forecast.points) > 10_000
        if is_large or len(batch) >= _BATCH:
            flush()

    def flush() -> None:
        for pair in batch:
            try:
                on_pair(pair)
            except UnusableError as error:
                pairer.ledger.skip(error.reason, error.detail)
                pairer.pairs -= 1
        batch.clear()

    pairer = Pairer(settings, collect)
    recording.play(pairer)
    flush()
    return pairer


def _aligned(recording: Recording, settings: Settings) -> tuple[Settings, tuple[float, ...]]:
    """Turns a least-squares alignment into a stated origin, with a pass of its own."""
    if settings.align not in ('yaw', 'se3'):
        return settings, ()
    unplaced = replace(settings, align='none', truth_origin=(0, 0, 0))
    alignment = Alignment()
    _play(recording, unplaced, alignment.add)
    if not alignment.positions:
        return unplaced, ()
    origin = alignment.origin(settings.align).numbers()
    return replace(unplaced, truth_origin=origin), origin


def _bin_edges(recording: Recording, settings: Settings) -> Any:
    spreads = array('d')
    _play(recording, settings, lambda pair: spreads.append(spread_of(pair.forecast)))
    return bin_edges(spreads, settings.bins)


def _refuse_empty_choice(pairer: Pairer, settings: Settings) -> None:
    """A wrong name or time on the command line is bad input, not a finding."""
    if not pairer.truths and Skip.BODY_NOT_FOUND in pairer.ledger.details:
        detail = pairer.ledger.details[Skip.BODY_NOT_FOUND]
        raise CalibMonitorError(f'{settings.truth}: {detail}. Name the robot with --truth-body.')
    if not pairer.estimates and (settings.start, settings.end) != (None, None):
        raise CalibMonitorError(
            'no estimate lies between start and end. Give them in seconds from the start of the '
            'recording, or as Unix times.'
        )
