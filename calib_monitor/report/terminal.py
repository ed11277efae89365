"""A summary, and the table of many, as lines for a terminal."""

from calib_monitor.report.summary import Summary


def summary_lines(result: Summary) -> list[str]:
    lines = [f'{result.verdict.upper()}: {result.headline}']
    skipped = ', '.join(f'{key} {count:,}' for key, count in result.skipped.items())
    for label, texts in (
        ('Why', result.why),
        ('Skipped', [skipped] if skipped else []),
        ('Note', result.warnings),
        ('To do', result.advice),
    ):
        lines += [f'  {"" if index else label:8} {text}' for index, text in enumerate(texts)]
    return lines


def fleet_table(rows: list[tuple[str, Summary]]) -> list[str]:
    lines = [
        f'{"verdict":12} {"pairs":>9} {"coverage":>8} {"evidence":>18} {"RMSE m":>8}  recording'
    ]
    for path, result in rows:
        figures = result.figures
        coverage = '-' if result.coverage is None else f'{result.coverage:.1%}'
        evidence = '-'
        if 'peak_log_e' in figures:
            evidence = f'peak log E {figures["peak_log_e"]:.1f}'
        elif 'p_value' in figures:
            evidence = f'p {figures["p_value"]:.2g}'
        rmse = f'{figures["rmse"]:.3g}' if 'rmse' in figures else '-'
        cause = '' if result.pairs else f': {result.headline.removeprefix(path).lstrip(": ")}'
        lines.append(
            f'{result.verdict:12} {result.pairs:9,} {coverage:>8} {evidence:>18} {rmse:>8}  '
            f'{path}{cause}'
        )
    return lines
