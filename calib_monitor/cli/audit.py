"""`calib-monitor audit`: test recordings of a localizer against their truth."""

import argparse
from pathlib import Path

from calib_monitor.cli import options, output
from calib_monitor.cli.progress import progress_bar
from calib_monitor.declaration import Declaration
from calib_monitor.settings import Settings

_JOBS = Declaration(
    int, None, 'Recordings audited at once. Default: one per core.', low=1, high=512
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = '%(prog)s PATH... [--estimate TOPIC] [--truth TOPIC_OR_FILE] [options]'
    parser.add_argument(
        'paths', metavar='PATH', nargs='+', type=Path, help='A bag, or a text trajectory.'
    )
    options.add_outputs(parser)
    parser.add_argument(
        '--params-file',
        metavar='FILE.yaml',
        type=Path,
        help="The node's parameter file. It overrides a preset, and flags override both.",
    )
    parser.add_argument('--jobs', metavar='N', help=_JOBS.description)
    parser.add_argument('--scheduler', metavar='ADDRESS', help='Audit on this Dask cluster.')
    options.add_settings(parser, Settings, 'audit')


def run(arguments: argparse.Namespace) -> int:
    from calib_monitor.files.configuration import configure

    configuration = configure(options.given_settings(arguments, Settings), arguments.params_file)
    settings = configuration.settings
    processes = _JOBS.parse('--jobs', arguments.jobs)
    named = [*arguments.paths, settings.truth, *(each.path for each in configuration.sources)]
    output.check_outputs(arguments, filter(None, named))

    from calib_monitor.auditing.run import audit, refuse_senseless

    refuse_senseless(settings)
    if len(arguments.paths) > 1 or arguments.scheduler:
        from calib_monitor.cli.audit_many import audit_many

        return audit_many(arguments, configuration, processes)
    with progress_bar('messages') as progress:
        result = audit(arguments.paths[0], settings, progress, with_trace=bool(arguments.report))
    result.warnings += configuration.notes
    result.inputs += configuration.sources
    return output.deliver(result, arguments)
