"""The functions that `calib_monitor` exports: `check` and `audit`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.provenance import with_hashes
from calib_monitor.report import table_words
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Recipe, Settings
from calib_monitor.stats.angles import angle_axes
from calib_monitor.stats.offline.evaluation import Run
from calib_monitor.stats.offline.samples import ScalarSample, as_sample, neighbour_correlation
from calib_monitor.stats.result import Result
from calib_monitor.stats.scalar_forecasts import Interval, as_numbers
from calib_monitor.verdict.pair_columns import PairColumns


def check(
    forecasts: Any,
    observed: ArrayLike,
    *,
    stamps: ArrayLike | None = None,
    angles: ArrayLike = (),
    **recipe: Any,
) -> Result:
    """Test whether the outcomes fall as the forecasts say.

    forecasts: one per outcome, all Gaussian or Particles, all Interval, or all scipy.stats
        distributions; or a single one. Except for Particles, its parameters may be arrays with
        one row per outcome.
    observed: the outcomes, of shape (n,) or (n, d).
    stamps: seconds, for a stream whose errors may be correlated. Batch tests then thin it.
    angles: the indices of the axes that are angles in radians; [2] for x, y, yaw.
    recipe: metric, test, sides, tolerance, alpha, level, levels, p_alt, directions, bins, seed,
        margin, tolerated_scale, max_correlation_time, max_unjudged.

    >>> check(scipy.stats.norm(means, sigmas), observed, metric='folded-pit', tolerance=0.02)
    """
    refuse_unknown(recipe, ['stamps', 'angles', *declarations(Recipe)])
    sample = as_sample(forecasts, observed, angle_axes(angles))
    if isinstance(sample, ScalarSample) and isinstance(sample.forecasts, Interval):
        level = sample.forecasts.level
        if recipe.setdefault('level', level) != level:
            raise CalibMonitorError(
                f'the intervals are stated at level {level:g}, not {recipe["level"]}. Give the '
                'level to Interval alone.'
            )
    chosen = Recipe(**recipe)
    times = None
    if stamps is not None:
        times = as_numbers(stamps, 'stamps')
        if times.shape != sample.is_usable.shape or not np.isfinite(times).all():
            raise CalibMonitorError('stamps must hold one finite number of seconds per outcome.')
        times = times[sample.is_usable]
    result = Run(sample, chosen, times).result()
    correlation = neighbour_correlation(sample) if times is None else 0.0
    return replace(result, warnings=table_words.warnings(result, correlation))


def audit(path: str | os.PathLike[str], **settings: Any) -> Summary:
    """Test a localizer against the truth in one recording, as `calib-monitor audit` does.

    settings: those of an audit in docs/reference.md, such as truth_origin=(1, 2, 0). They override
        params_file, which overrides preset. None leaves a setting unset. No file is written.

    The result is true only for a pass. It has `verdict`, `scales`, `to_dict()`, which is the JSON,
    and `table`, which maps the name of each column to an array with one entry for each pair.

    >>> pandas.DataFrame(audit('run.mcap', estimate='/amcl_pose', truth='/mocap').table)
    """
    from calib_monitor.auditing import run  # `check` need not wait for the readers of bags
    from calib_monitor.files.configuration import configure

    recording, params_file = _as_path(path, 'path'), settings.pop('params_file', None)
    if params_file is not None:
        params_file = _as_path(params_file, 'params_file')
    given, blocks = _audit_settings(settings), list[PairColumns]()
    try:
        configuration = configure(given, params_file)
        run.refuse_senseless(configuration.settings)
        summary = run.audit(recording, configuration, on_pairs=blocks.append)
        summary.inputs = with_hashes(summary.inputs)
    except OSError as error:
        raise CalibMonitorError(f'{error}. Check the path and its permissions.') from error
    summary.command = run.command_for(recording, {'params_file': params_file} | given)
    summary.table = {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}
    return summary


def _as_path(value: object, name: str) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or '\0' in text:
        raise CalibMonitorError(f'{name} must be one path, as a str or a Path, not {value!r}.')
    return Path(text)


def _audit_settings(settings: dict[str, Any]) -> dict[str, Any]:
    declared = declarations(Settings, 'audit')
    for name in settings.keys() & declarations(Settings).keys() - declared.keys():
        raise CalibMonitorError(f'{name} is a setting of the node, not of an audit. Leave it out.')
    for name in settings.keys() & {'pairs', 'json', 'report', 'jobs', 'scheduler'}:
        raise CalibMonitorError(
            f'audit() takes one recording and writes no file, so it has no {name}. Use .table or '
            f'.to_dict() of its result, or run: calib-monitor audit --{name}'
        )
    refuse_unknown(settings, [*declared, 'params_file'])
    parsed = {}
    for name, value in settings.items():
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        elif isinstance(value, os.PathLike):
            value = os.fspath(value)
        if value is not None:
            parsed[name] = declared[name].parse(name, value)
    return parsed
