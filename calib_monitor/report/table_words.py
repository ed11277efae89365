"""Says in plain words what the check of a table found."""

import math
from typing import Any

from numpy.typing import NDArray
from scipy.special import bdtr

from calib_monitor.files.tables.forecasts import ForecastTable
from calib_monitor.report.obstacles import obstacles
from calib_monitor.report.words import bound_in_words, caution
from calib_monitor.settings import Recipe
from calib_monitor.skips import Skip
from calib_monitor.stats.result import Result

_NOTABLE_CORRELATION = 0.3
_CLEAR_SHORTFALL = 0.001  # p-value


def headline(result: Result) -> str:
    recipe = result.settings
    if result.verdict == 'inconclusive':
        return obstacles(result)[0].sentence
    if result.verdict == 'pass':
        fault = 'miscalibration' if recipe.sides == 'two' else 'overconfidence'
        if recipe.metric == 'pit' and recipe.sides == 'one':
            fault = 'excess in either tail'
        beyond = f' beyond the tolerance of {recipe.tolerance:g}' if recipe.tolerance else ''
        return f'The forecasts show no {fault}{beyond}: {bound_in_words(result)}.'
    if recipe.sides == 'two' or recipe.metric == 'pit':
        return 'The forecasts are miscalibrated: the outcomes do not fall as stated.'
    return 'The forecasts are overconfident: the outcomes fall outside them too often.'


def why(result: Result, alarm_line: int | None) -> list[str]:
    if result.coverage is None:
        return ['No row holds a usable forecast and its outcome.']
    hits = round(result.coverage * result.pairs)
    lines = [
        f'The stated {_percent(result.settings.level)} intervals held {hits:,} of '
        f'{result.pairs:,} outcomes ({result.coverage:.1%}).',
        _evidence(result, alarm_line),
    ]
    lines += [
        f'Rejected where the stated spread is {row["spread_from"]:.3g} to {row["spread_to"]:.3g}: '
        f'{row["coverage"]:.1%} of {row["pairs"]:,} outcomes were covered.'
        for row in result.bins
        if row['verdict'] == 'reject'
    ][:3]
    return list(filter(None, [*lines, caution(result)]))


def _evidence(result: Result, alarm_line: int | None) -> str:
    recipe = result.settings
    if result.first_alarm:
        return (
            f'The evidence passed its threshold at pair {result.first_alarm.pair:,} (line '
            f'{alarm_line:,}), which rejects whatever follows; log E ends at {result.log_e:.4g}.'
        )
    if result.log_e is not None:
        return (
            f'The evidence stayed below its threshold, log E = {-math.log(recipe.alpha):.3g}, and '
            f'ends at {result.log_e:.4g}.'
        )
    assert result.p_value is not None
    p_value = f'p = {result.p_value:.4g}' if result.p_value > 1e-12 else 'p < 1e-12'
    against = f'{p_value}, against alpha = {recipe.alpha:g}'
    if recipe.test == 'ks':
        return (
            f'The largest gap between stated and observed probability is {result.statistic:.4g}, '
            f'and the band allows {result.band:.4g} ({against}).'
        )
    if len(result.levels) == 1:
        return f'The binomial test gives {against}.'
    rejected = [row for row in result.levels if row['rejected']]
    if not rejected:
        return f'None of the {len(result.levels)} levels is rejected ({against}).'
    worst = min(rejected, key=lambda row: (row['p_value'], row['coverage'] - row['level']))
    return (
        f'Rejected at {len(rejected)} of {len(result.levels)} levels, most clearly at '
        f'{_percent(worst["level"])}, which held {worst["coverage"]:.1%} ({against}).'
    )


def advice(result: Result, table: ForecastTable, covering_scale: float) -> list[str]:
    recipe = result.settings
    if result.verdict != 'reject':
        return [each.remedy for each in obstacles(result)[:1] if each.remedy]
    if result.suggested_scale is not None:
        what = "each interval's width" if table.holds_intervals else table.titles[1]
        remedy = (
            f'Multiply {what} by at least {result.suggested_scale:g}, with which this table passes'
        )
        if 1.005 * result.suggested_scale < covering_scale < math.inf:
            remedy += f'; covering {_percent(recipe.level)} takes {covering_scale:.3g}'
        return [f'{remedy}. Confirm the factor on new data.']
    if recipe.sides == 'two' or recipe.metric == 'pit':
        return [
            'No wider spread makes this table pass: look for bias, caution or another shape in '
            'the report (--report). For overconfidence alone, use --metric coverage --sides one.'
        ]
    return ['Widen the stated spread, and check again on more rows.']


def skipped_why(table: ForecastTable, unusable_lines: NDArray[Any]) -> dict[str, str]:
    reasons = {}
    if table.bad_rows:
        reasons[Skip.BAD_ROW.key] = (
            f'Repair or remove the bad rows; the first is {table.first_bad_row}.'
        )
    if len(unusable_lines):
        first, second, _ = table.titles
        rule = f'{first} at most {second}' if table.holds_intervals else f'{second} above 0'
        reasons[Skip.NO_UNCERTAINTY.key] = (
            f'State a usable uncertainty, with {rule}; the first row without one is line '
            f'{unusable_lines[0]}.'
        )
    return reasons


def warnings(result: Result, correlation: float) -> list[str]:
    """`correlation` is that of neighbouring errors, unless the stream was thinned for it."""
    recipe, pairs, coverage, found = result.settings, result.pairs, result.coverage or 0.0, []
    is_notable = correlation >= _NOTABLE_CORRELATION and correlation * math.sqrt(pairs) >= 3
    if is_notable and recipe.test != 'guarded':
        found.append(
            f'Neighbouring errors are correlated ({correlation:.2f}), and the {recipe.test} test '
            'assumes that they are not, so its error rates do not hold. The guarded test allows '
            'for this.'
        )
    lowest = recipe.level - (recipe.tolerance or 0.0)
    falls_short = bdtr(round(coverage * pairs), pairs, lowest) <= _CLEAR_SHORTFALL
    if falls_short and recipe.test == 'plain' and result.verdict != 'reject':
        found.append(
            f'Coverage is clearly below {lowest:g}, but not by as much as the plain test bets on. '
            f'To catch such a shortfall, raise p_alt to {coverage:.3f} or use another test.'
        )
    if 0 < len(result.bins) < recipe.bins:
        found.append(
            f'Equal spreads share a bin, which leaves {len(result.bins)} of {recipe.bins}.'
        )
    if 'enough_judged' in result.unmet:
        rows = pairs + sum(result.skipped.values())
        found.append(f'Only {pairs:,} of {rows:,} forecasts could be judged.')
    return found


def table_notes(table: ForecastTable, recipe: Recipe) -> list[str]:
    notes = []
    if table.has_other_layout:
        notes.append(
            f'The table states its forecasts twice; {" and ".join(table.titles[:2])} were tested. '
            'Choose the others by flag, such as --lower and --upper.'
        )
    if recipe.metric == 'pit' and recipe.sides == 'one':
        notes.append(
            'Each tail of the raw PIT shows only half of a shortfall in coverage. To test for '
            'overconfidence, --metric folded-pit is sharper; for any misfit, add --sides two.'
        )
    if table.holds_intervals and recipe.level == Recipe.level:
        notes.append(f'The intervals are taken to claim {_percent(recipe.level)}; see --level.')
    return notes


def assumptions(recipe: Recipe, table: ForecastTable, family: str | None) -> list[str]:
    first, second, observed = table.titles
    parameters = (
        'mean {!r} and standard deviation {!r}'
        if 'mean' in table.layout
        else 'loc {!r}, scale {!r}'
    )
    stated = f'the distribution {family or "norm"} with {parameters.format(first, second)}'
    if table.holds_intervals:
        stated = (
            f'that {observed!r} lies from {first!r} to {second!r} with probability {recipe.level:g}'
        )
    lines = [
        f'Each row states {stated}.',
        'The forecasts were made without seeing their outcomes, and the outcomes are exact.',
        'The rows are in order of time, and an error is forgotten within about '
        f'{10 * recipe.max_correlation_time:,.0f} rows.'
        if recipe.test == 'guarded'
        else 'The rows are independent of one another.',
        'The recipe was chosen before the data was seen. Trying several voids the error rate.',
        f'A pass rules out errors of {recipe.margin:g} times the stated size, not smaller ones.',
    ]
    if recipe.test == 'plain':
        lines.append(
            'After many healthy rows the plain test is slow to see a fault; guarded is not.'
        )
    if recipe.bins == 1:
        lines.append('All rows are pooled, so a fault among the most certain can hide; see --bins.')
    return lines


def _percent(share: float) -> str:
    return f'{share * 100:.6g}%'
