"""The flags of each verb. It imports nothing heavy, so that --help is quick."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from calib_monitor import __version__
from calib_monitor.cli.demo import RECORDING
from calib_monitor.declaration import Declaration, Scope, declarations, flag
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe, Settings

JOBS = Declaration(int, None, 'Recordings audited at once. Default: one per core.', low=1, high=512)
COLUMNS = {
    'mean': "the forecast's mean",
    'sigma': 'its standard deviation',
    'loc': "scipy's loc, in place of the mean",
    'scale': "scipy's scale, in place of sigma",
    'lower': 'the lower end of an interval at --level',
    'upper': 'its upper end',
    'observed': 'what happened',
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CalibMonitorError(f'{message}. See {self.prog} --help.')


def parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog='calib-monitor',
        description='Is this localizer as accurate as it says it is?',
        epilog='Exit status: 0 pass, 1 reject, 2 bad input or usage, 3 inconclusive.',
        allow_abbrev=False,
    )
    parser.add_argument('--version', action='version', version=f'%(prog)s {__version__}')
    verbs = parser.add_subparsers(metavar='VERB', required=True)

    def verb(name: str, purpose: str) -> argparse.ArgumentParser:
        added = verbs.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(verb=name, words=words, pairs=None)
        return added

    demo = verb('demo', 'watch a simulated robot drift until the monitor alarms')
    demo.epilog = f'It takes about 25 s, and leaves a recording in ./{RECORDING}.'
    _add_audit(
        verb('audit', "test a localizer's stated uncertainty against the truth in recordings")
    )
    _add_check(verb('check', 'test a table of forecasts against what was observed'))
    return parser.parse_args(_attach_negative_values(words))


def _attach_negative_values(words: list[str]) -> list[str]:
    """argparse takes the value in `--truth-origin -0.5,-0.5,0` for a flag."""
    attached: list[str] = []
    for word in words:
        if attached and re.match(r'-\.?\d', word) and re.fullmatch(r'--[\w-]+', attached[-1]):
            attached[-1] += f'={word}'
        else:
            attached.append(word)
    return attached


def _add_audit(parser: argparse.ArgumentParser) -> None:
    parser.usage = '%(prog)s PATH... [--estimate TOPIC] [--truth TOPIC_OR_FILE] [options]'
    parser.add_argument(
        'paths', metavar='PATH', nargs='+', type=Path, help='A bag, or a text trajectory.'
    )
    _add_outputs(parser)
    parser.add_argument('--pairs', metavar='FILE.csv|-', help='Write every pair as a row of CSV.')
    parser.add_argument(
        '--params-file',
        metavar='FILE.yaml',
        type=Path,
        help="The node's parameter file. It overrides a preset, and flags override both.",
    )
    parser.add_argument('--jobs', metavar='N', help=JOBS.description)
    parser.add_argument('--scheduler', metavar='ADDRESS', help='Audit on this Dask cluster.')
    _add_settings(parser, Settings, 'audit')


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'table',
        metavar='TABLE',
        type=Path,
        help='A CSV file with the columns mean, sigma and observed, or lower, upper and observed.',
    )
    _add_settings(parser, Recipe, 'check')
    parser.add_argument(
        '--distribution',
        metavar='NAME[:SHAPE,...]',
        help='A continuous family of scipy.stats, such as laplace or t:5. Default: norm.',
    )
    _add_outputs(parser)
    columns = parser.add_argument_group('columns with other names')
    for role, meaning in COLUMNS.items():
        columns.add_argument(f'--{role}', metavar='COLUMN', help=f'Holds {meaning}.')


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--json', metavar='FILE|-', help='Write the result as JSON.')
    parser.add_argument(
        '--report', metavar='FILE.html', type=Path, help='Write a self-contained HTML report.'
    )


def _add_settings(parser: argparse.ArgumentParser, settings_class: type, scope: Scope) -> None:
    for name, declaration in declarations(settings_class, scope).items():
        described = declaration.description
        if declaration.default not in (None, '', ()):
            described += f' Default: {declaration.default}.'
        parser.add_argument(
            flag(name),
            default=argparse.SUPPRESS,
            metavar=declaration.metavar or '|'.join(declaration.choices) or 'N',
            help=described.replace('%', '%%'),
        )


def given_settings(arguments: argparse.Namespace, settings_class: type) -> dict[str, Any]:
    """The settings named on the command line, parsed and checked."""
    return {
        name: declaration.parse(flag(name), getattr(arguments, name))
        for name, declaration in declarations(settings_class).items()
        if hasattr(arguments, name)
    }
