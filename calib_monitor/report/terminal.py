"""A summary, and the table of many, as lines for a terminal."""

from calib_monitor.report.summary import Summary
from calib_monitor.report.words import factor


def summary_lines(summary: Summary) -> list[str]:
    lines = [f'{summary.verdict.upper()}: {summary.headline}', *_scale_table(summary)]
    skipped = ', '.join(f'{key} {count:,}' for key, count in summary.skipped.items())
    for label, texts in (
        ('Why', summary.why),
        ('To do', summary.advice),
        ('Skipped', [skipped] if skipped else []),
        ('Note', summary.warnings),
    ):
        lines += [f'  {"" if index else label:8} {text}' for index, text in enumerate(texts)]
    return lines


def _scale_table(summary: Summary) -> list[str]:
    """The named axes, and a further direction where it has the highest bound."""
    scales = dict(summary.scales)
    if not scales:
        return []
    highest = max(scale['high'] for scale in scales.values())
    others = summary.figures.get('other_scales', {})
    name = max(others, key=lambda name: others[name]['high'], default=None)
    if name and others[name]['high'] > 1.005 * highest:
        scales[f'{name} dir.'] = others[name]
    head = f'{"axis":14}{"error/stated":>12}  {"bounds":^16}{"coverage":>9}{"bias, sd":>10}'
    rows = [
        f'{name:14}{factor(each["estimate"]):>12}  {factor(each["low"]):>6} to '
        f'{factor(each["high"]):<6}{each["coverage"]:9.0%}{each["bias"]:+10.2f}'
        for name, each in scales.items()
    ]
    return ['', *(f'  {"":8} {line}' for line in (head, *rows)), '']


def fleet_table(rows: list[tuple[str, Summary]]) -> list[str]:
    axes = fleet_axes([result for _, result in rows])
    scales = ''.join(f'{name:>7}' for name in axes)
    head = f'{"verdict":12} {"pairs":>9} {"coverage":>8} {"evidence":>16} {"RMSE m":>8}'
    lines = [f'{"":{len(head)}}  error/stated'] if axes else []
    lines.append(f'{head}{scales}  recording')
    for path, summary in rows:
        result, figures = summary.result, summary.figures
        coverage = '-' if result.coverage is None else f'{result.coverage:.1%}'
        evidence = '-' if result.p_value is None else f'p {result.p_value:.2g}'
        if result.peak_log_e is not None:
            evidence = f'peak log E {result.peak_log_e:.1f}'
        rmse = f'{figures["rmse"]:.3g}' if 'rmse' in figures else '-'
        scales = ''.join(f' {each:>6}' for each in scale_cells(summary, axes, '-'))
        cause = '' if result.pairs else f': {summary.headline.removeprefix(path).lstrip(": ")}'
        lines.append(
            f'{result.verdict:12} {result.pairs:9,} {coverage:>8} {evidence:>16} {rmse:>8}{scales}'
            f'  {path}{cause}'
        )
    return lines


def fleet_axes(results: list[Summary]) -> list[str]:
    """Those that any of them tested."""
    return list(dict.fromkeys(name for each in results for name in each.figures.get('scales', {})))


def scale_cells(summary: Summary, axes: list[str], none: str) -> list[str]:
    scales = summary.figures.get('scales', {})
    return [factor(scales[name]['estimate']) if name in scales else none for name in axes]
