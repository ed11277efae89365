"""`calib-monitor check`: tests a table of forecasts."""

import argparse
from pathlib import Path

from calib_monitor.cli import output
from calib_monitor.cli.options import add_settings, given_settings
from calib_monitor.cli.progress import progress_bar
from calib_monitor.settings import Recipe

_COLUMNS = {
    'mean': "the forecast's mean",
    'sigma': 'its standard deviation',
    'loc': "scipy's loc, in place of the mean",
    'scale': "scipy's scale, in place of sigma",
    'lower': 'the lower end of an interval at --level',
    'upper': 'its upper end',
    'observed': 'what happened',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'table',
        metavar='TABLE',
        type=Path,
        help='A CSV file with the columns mean, sigma and observed, or lower, upper and observed.',
    )
    add_settings(parser, Recipe, 'check')
    parser.add_argument(
        '--distribution',
        metavar='NAME[:SHAPE,...]',
        help='A continuous family of scipy.stats, such as laplace or t:5. Default: norm.',
    )
    output.add_arguments(parser)
    columns = parser.add_argument_group('columns with other names')
    for role, meaning in _COLUMNS.items():
        columns.add_argument(f'--{role}', metavar='COLUMN', help=f'Holds {meaning}.')


def run(arguments: argparse.Namespace) -> int:
    from calib_monitor.auditing.check import check_table

    recipe = Recipe(**given_settings(arguments, Recipe))
    output.check_outputs(arguments, [arguments.table])
    names = {role: name for role in _COLUMNS if (name := getattr(arguments, role)) is not None}
    with progress_bar('rows') as progress:
        result = check_table(arguments.table, recipe, names, arguments.distribution, progress)
    return output.deliver(result, arguments)
