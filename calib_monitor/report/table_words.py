"""Says in plain words what the check of a table found."""

import math
from typing import Any

from numpy.typing import NDArray

from calib_monitor.files.tables.forecasts import ForecastTable
from calib_monitor.report import scale_words
from calib_monitor.report.words import sentence
from calib_monitor.settings import Recipe
from calib_monitor.skips import Skip
from calib_monitor.stats.offline.outcome import Outcome
from calib_monitor.stats.readings import more_needed


def headline(outcome: Outcome) -> str:
    recipe = outcome.recipe
    if outcome.verdict == 'inconclusive':
        return _obstacle(outcome)[0]
    sees_more = recipe.sides == 'two' or recipe.metric == 'pit'
    if outcome.verdict == 'pass':
        fault = 'miscalibration' if recipe.sides == 'two' else 'overconfidence'
        if recipe.metric == 'pit' and recipe.sides == 'one':
            fault = 'excess in either tail'
        beyond = f' beyond the tolerance of {recipe.tolerance:g}' if recipe.tolerance else ''
        bound = scale_words.bound_in_words(outcome.measures, recipe.alpha)
        return f'The forecasts show no {fault}{beyond}: {bound}.'
    if sees_more:
        return 'The forecasts are miscalibrated: the outcomes do not fall as stated.'
    return 'The forecasts are overconfident: the outcomes fall outside them too often.'


def why(outcome: Outcome, alarm_line: int | None) -> list[str]:
    if outcome.coverage is None:
        return ['No row holds a usable forecast and its outcome.']
    hits = round(outcome.coverage * outcome.pairs)
    lines = [
        f'The stated {_percent(outcome.recipe.level)} intervals held {hits:,} of '
        f'{outcome.pairs:,} outcomes ({outcome.coverage:.1%}).',
        _evidence(outcome, alarm_line),
    ]
    lines += [
        f'Rejected where the stated spread is {row["spread_from"]:.3g} to {row["spread_to"]:.3g}: '
        f'{row["coverage"]:.1%} of {row["pairs"]:,} outcomes were covered.'
        for row in outcome.bins
        if row['verdict'] == 'reject'
    ][:3]
    return list(filter(None, [*lines, scale_words.caution(outcome.measures, outcome.recipe.alpha)]))


def _obstacle(outcome: Outcome) -> tuple[str, str]:
    """What stands in the way of a pass, and what to do."""
    recipe, measures, first = outcome.recipe, outcome.measures, outcome.unmet[0]
    if first == 'enough_judged':
        return 'Too many rows cannot be used to judge the forecaster.', ''
    if first == 'few_glitches':
        return (
            'More outcomes lie far outside their forecasts than a rare glitch explains.',
            'Look at the largest errors in the report (--report): repair them if they are slips, '
            'or state a distribution with heavier tails (--distribution).',
        )
    fact, remedy = 'There is too little evidence to judge the forecaster.', 'Check more rows'
    if first == 'test_had_data':
        others = ['fewer bins'] * (recipe.bins > 1) + ['less tolerance'] * (
            _tolerance(recipe) > 0.02
        )
        return fact, ', or use '.join([remedy, *others]) + '.'
    if times := more_needed(measures, recipe.alpha, recipe.margin):
        remedy += f': at this size of error, about {math.ceil((times - 1) * outcome.pairs):,} more'
    if first == 'bounds_below_margin':
        largest = scale_words.largest_in_words(measures, recipe.alpha, by_bound=True)
        fact = f'{sentence(largest)}, and a pass needs a bound below {recipe.margin:g}.'
    return fact, f'{remedy}.'


def _evidence(outcome: Outcome, alarm_line: int | None) -> str:
    recipe = outcome.recipe
    if outcome.first_alarm:
        return (
            f'The evidence passed its threshold at pair {outcome.first_alarm.pair:,} (line '
            f'{alarm_line:,}), which rejects whatever follows; log E ends at {outcome.log_e:.4g}.'
        )
    if outcome.log_e is not None:
        return (
            f'The evidence stayed below its threshold, log E = {-math.log(recipe.alpha):.3g}, and '
            f'ends at {outcome.log_e:.4g}.'
        )
    assert outcome.p_value is not None
    p_value = f'p = {outcome.p_value:.4g}' if outcome.p_value > 1e-12 else 'p < 1e-12'
    against = f'{p_value}, against alpha = {recipe.alpha:g}'
    if recipe.test == 'ks':
        return (
            f'The largest gap between stated and observed probability is {outcome.statistic:.4g}, '
            f'and the band allows {outcome.band:.4g} ({against}).'
        )
    if len(outcome.levels) == 1:
        return f'The binomial test gives {against}.'
    rejected = [row for row in outcome.levels if row['rejected']]
    if not rejected:
        return f'None of the {len(outcome.levels)} levels is rejected ({against}).'
    worst = min(rejected, key=lambda row: (row['p_value'], row['coverage'] - row['level']))
    return (
        f'Rejected at {len(rejected)} of {len(outcome.levels)} levels, most clearly at '
        f'{_percent(worst["level"])}, which held {worst["coverage"]:.1%} ({against}).'
    )


def advice(outcome: Outcome, table: ForecastTable, covering_scale: float) -> list[str]:
    recipe = outcome.recipe
    if outcome.verdict != 'reject':
        return [] if outcome else list(filter(None, [_obstacle(outcome)[1]]))
    if outcome.suggested_scale is not None:
        what = "each interval's width" if table.holds_intervals else table.titles[1]
        remedy = (
            f'Multiply {what} by at least {outcome.suggested_scale:g}, with which this table passes'
        )
        if 1.005 * outcome.suggested_scale < covering_scale < math.inf:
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


def _tolerance(recipe: Recipe) -> float:
    return recipe.tolerance or 0.0


def _percent(share: float) -> str:
    return f'{share * 100:.6g}%'
