"""`calib-monitor audit`: test recordings of a localizer against their truth."""

import argparse
from pathlib import Path

from calib_monitor.cli import options, output
from calib_monitor.cli.progress import progress_bar
from calib_monitor.declaration import Declaration
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Settings

_JOBS = Declaration(
    int, None, 'Recordings audited at once. Default: one per core.', low=1, high=512
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = '%(prog)s PATH... [--estimate TOPIC] [--truth TOPIC_OR_FILE] [options]'
    parser.add_argument(
        'paths', metavar='PATH', nargs='+', type=Path, help='A bag, or a text trajectory.'
    )
    output.add_arguments(parser)
    parser.add_argument('--pairs', metavar='FILE.csv|-', help='Write every pair as a row of CSV.')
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
        if arguments.pairs:
            raise CalibMonitorError(
                '--pairs writes the pairs of one recording, on this machine. Audit each recording '
                'by itself, without --scheduler.'
            )
        from calib_monitor.cli.audit_many import audit_many

        return audit_many(arguments, configuration, processes)
    with output.pairs_writer(arguments.pairs) as on_pairs, progress_bar('messages') as progress:
        summary = audit(arguments.paths[0], configuration, progress, on_pairs)
        # Only now are all the files of the recording known.
        output.check_outputs(arguments, [source.path for source in summary.inputs])
    return output.deliver(summary, arguments)
