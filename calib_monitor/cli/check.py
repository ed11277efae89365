"""`calib-monitor check`: tests a table of forecasts."""

import argparse

from calib_monitor.auditing.check import check_table
from calib_monitor.cli import output
from calib_monitor.cli.arguments import COLUMNS, given_settings
from calib_monitor.progress import progress_bar
from calib_monitor.settings import Recipe


def run(arguments: argparse.Namespace) -> int:
    recipe = Recipe(**given_settings(arguments, Recipe))
    output.check_outputs(arguments, [arguments.table])
    names = {role: name for role in COLUMNS if (name := getattr(arguments, role)) is not None}
    with progress_bar('rows') as progress:
        result = check_table(arguments.table, recipe, names, arguments.distribution, progress)
    return output.deliver(result, arguments)
