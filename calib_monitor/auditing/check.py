"""Checks a table of forecasts, and gathers what the terminal, the JSON and the report show."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.provenance import source
from calib_monitor.files.tables.forecasts import ForecastTable, read_forecasts
from calib_monitor.progress import Progress
from calib_monitor.report import table_words
from calib_monitor.report.summary import Summary, figures
from calib_monitor.report.trace import Trace
from calib_monitor.settings import Recipe
from calib_monitor.skips import Skip
from calib_monitor.stats.offline.evaluation import Run
from calib_monitor.stats.offline.families import from_moments, from_parameters
from calib_monitor.stats.offline.samples import ScalarSample, neighbour_correlation
from calib_monitor.stats.result import Result
from calib_monitor.stats.scalar_forecasts import Distribution, Interval

_ROWS_DRAWN = 20_000


def check_table(
    path: Path, recipe: Recipe, names: Mapping[str, str], family: str | None, progress: Progress
) -> Summary:
    table = read_forecasts(path, names, progress)
    sample = ScalarSample(_forecasts(table, recipe.level, family), table.observed)
    sample.skipped += Counter({Skip.BAD_ROW.key: table.bad_rows})
    result = Run(sample, recipe, progress=progress).result()
    skipped_why = table_words.skipped_why(table, table.lines[~sample.is_usable])
    errors = sample.errors()
    covering_scale = _covering_scale(sample, recipe.level) if result.suggested_scale else 1.0
    alarm = result.first_alarm
    alarm_line = int(table.lines[sample.is_usable][alarm.pair - 1]) if alarm else None
    with np.errstate(over='ignore'):
        rmse = {'rmse': float(np.sqrt(np.mean(errors**2)))} if result.pairs else {}
    warnings = table_words.warnings(result, neighbour_correlation(sample))
    return Summary(
        result,
        headline=table_words.headline(result),
        why=table_words.why(result, alarm_line),
        advice=[*table_words.advice(result, table, covering_scale), *skipped_why.values()],
        settings=_settings(result.settings, table, family),
        skipped_why=skipped_why,
        figures=figures(result) | rmse,
        warnings=warnings + table_words.table_notes(table, result.settings),
        assumptions=table_words.assumptions(result.settings, table, family),
        inputs=[source(path)],
        trace=_trace(sample, result, errors, table) if result.pairs else None,
    )


def _forecasts(table: ForecastTable, level: float, family: str | None) -> Interval | Distribution:
    if table.holds_intervals:
        if family is not None:
            raise CalibMonitorError('an interval has no distribution. Leave out --distribution.')
        return Interval(table.first, table.second, level)
    build = from_moments if table.layout == ('mean', 'sigma') else from_parameters
    return Distribution(build(table.first, table.second, family))


def _covering_scale(sample: ScalarSample, level: float) -> float:
    """The least passing factor only escapes rejection; this one restores the stated coverage."""
    errors, (lower, upper) = sample.errors(), sample.error_bounds(level)
    with np.errstate(all='ignore'):
        needed = np.nan_to_num(np.abs(errors / np.where(errors < 0, lower, upper)), posinf=np.inf)
    return float(np.sort(needed)[math.ceil(level * len(needed)) - 1])


def _settings(recipe: Recipe, table: ForecastTable, family: str | None) -> dict[str, Any]:
    settings = {name: value for name, value in asdict(recipe).items() if name != 'directions'}
    if not table.holds_intervals:
        settings['distribution'] = family or 'norm'
    return settings | dict(zip((*table.layout, 'observed'), table.titles, strict=True))


def _trace(
    sample: ScalarSample, result: Result, errors: NDArray[Any], table: ForecastTable
) -> Trace:
    rows = np.arange(0, result.pairs, 1 + result.pairs // _ROWS_DRAWN)
    pit = ndtr(sample.normal_scores()[rows])
    scores = np.abs(2 * pit - 1)
    lower, upper = sample.error_bounds(result.settings.level)
    return Trace(
        pairs=rows + 1,
        log_e=None if result.evidence is None else result.evidence[rows],
        covered=scores <= result.settings.level,
        scores=None if table.holds_intervals else scores,
        pit=None if table.holds_intervals else pit,
        spreads=sample.spreads[rows],
        axes=(f'error in {table.titles[2]}',),
        errors=errors[rows, None],
        lower=lower[rows, None],
        upper=upper[rows, None],
        independent=len(rows),
    )
