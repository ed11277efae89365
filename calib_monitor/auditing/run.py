"""Audits one recording."""

import shlex
from array import array
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib_monitor.auditing.alignment import Alignment
from calib_monitor.auditing.offline_tests import Batch, Mixture
from calib_monitor.axes import AXES
from calib_monitor.covariances import mean_deviation
from calib_monitor.declaration import flag
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.configuration import Configuration
from calib_monitor.files.provenance import source
from calib_monitor.files.recording import Recording, open_recording
from calib_monitor.files.window import UNIX_TIME
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.table import PairTable
from calib_monitor.progress import Progress
from calib_monitor.report.explanation import summarize
from calib_monitor.report.summary import Summary
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.offline.batch import bin_edges
from calib_monitor.stats.offline.combinations import Kind, resolve
from calib_monitor.verdict.inflation import inflated
from calib_monitor.verdict.judge import Judge
from calib_monitor.verdict.pair_columns import PairColumns, pair_columns
from calib_monitor.verdict.result import DriveResult

_OF_NO_BODY = (Skip.BODY_NOT_FOUND, Skip.NO_TRUTH)


def refuse_senseless(settings: Settings) -> None:
    """What is wrong whatever the recording, so that it is said once and at once."""
    Frames(settings)
    _judge(settings, 'gaussian', ())
    start, end = settings.start, settings.end
    if start is not None and end is not None and end <= start < end + UNIX_TIME:
        raise CalibMonitorError(f'start ({start:g}) must come before end ({end:g}).')


def audit(
    path: Path,
    configuration: Configuration,
    progress: Progress = lambda done, total: None,
    on_pairs: Callable[[PairColumns], object] | None = None,
) -> Summary:
    """`on_pairs` gets each block of judged pairs; if there is none, one block without rows."""
    with open_recording(path, configuration.settings, progress) as recording:
        kind: Kind = 'particles' if recording.has_clouds else 'gaussian'
        settings = replace(configuration.settings, **recording.names)
        placed, origin = _aligned(recording, settings)
        edges = _bin_edges(recording, placed) if settings.bins > 1 else ()
        judge = _judge(settings, kind, edges, recording.truth_is_guessed)

        def add(table: PairTable) -> None:
            judged = judge.add(table)
            if on_pairs:
                on_pairs(pair_columns(judged, settings.axes))

        pairer = _play(recording, placed, add)
        if on_pairs and not judge.status.pairs:
            on_pairs(pair_columns(None, settings.axes))
        _refuse_empty_choice(pairer, settings)
        pairer.accounts.driven.missed(recording.unread_seconds)
        if recording.is_table:
            pairer.accounts.driven.last_silence = Skip.END_OF_TABLE
        result = judge.result(pairer)
        result = replace(result, settings=resolve(result.settings, kind))
        summary = summarize(result, _origin_of_start(recording, result), recording.damage)
        notes = [*recording.notes, *recording.warnings]
        summary.warnings = [*notes, *summary.warnings, *configuration.notes]
        summary.inputs = [*map(source, recording.files), *configuration.sources]
    if origin:
        summary.figures['alignment'] = origin
    return summary


def command_for(path: Path, settings: Mapping[str, object]) -> str:
    """The command line that repeats an audit."""
    words = ['calib-monitor', 'audit', f'./{path}' if str(path).startswith('-') else str(path)]
    for name, value in settings.items():
        if value is not None:
            text = ','.join(map(str, value)) if isinstance(value, tuple) else str(value)
            words += [f'{flag(name)}={text}'] if text.startswith('-') else [flag(name), text]
    return shlex.join(words)


def _judge(given: Settings, kind: Kind, edges: Any, truth_is_guessed: bool = False) -> Judge:
    """The node's own judge, with a test of the whole run for a recipe that the node lacks."""
    settings, test = resolve(given, kind), None
    every_view = given.metric == 'auto' and not given.directions
    if settings.test not in SEQUENTIAL_TESTS or given.bins > 1 or given.levels or given.directions:
        is_sequential = settings.test in SEQUENTIAL_TESTS
        test = Mixture(settings, edges, every_view) if is_sequential else Batch(settings)
    settings = replace(settings, metric='auto') if every_view else settings
    return Judge(settings, test, truth_is_guessed)


def _play(
    recording: Recording, settings: Settings, on_pairs: Callable[[PairTable], object]
) -> Pairer:
    pairer = Pairer(settings, on_pairs)
    recording.play(pairer)
    return pairer


def _origin_of_start(recording: Recording, result: DriveResult) -> float:
    """Only one cure needs it, and a Unix time counts from 0."""
    found = result.findings
    if found and found.cause is Cause.BAD_START and found.first_stamp <= UNIX_TIME:
        return recording.origin_of_start()
    return 0.0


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
    spreads, axes = array('d'), AXES[settings.axes]

    def add(table: PairTable) -> None:
        judged = inflated(table, settings.inflate, axes) if settings.inflate else table
        spreads.extend(mean_deviation(judged.cov).tolist())

    _play(recording, settings, add)
    return bin_edges(spreads, settings.bins)


def _refuse_empty_choice(pairer: Pairer, settings: Settings) -> None:
    """A wrong name or time on the command line is bad input, not a finding."""
    if not pairer.intake.screen.count and Skip.BODY_NOT_FOUND in pairer.accounts.skips.details:
        detail = pairer.accounts.skips.details[Skip.BODY_NOT_FOUND]
        others = (each for each in pairer.accounts.skips.obstacles() if each not in _OF_NO_BODY)
        also = ''.join(f' Also, {pairer.accounts.skips.explain(each)}' for each in others)
        raise CalibMonitorError(
            f'{settings.truth}: {detail}. Name the robot with --truth-body.{also}'
        )
    if not pairer.intake.estimates and (settings.start, settings.end) != (None, None):
        raise CalibMonitorError(
            'no estimate lies between start and end. Give them in seconds from the start of the '
            'recording, or as Unix times.'
        )
