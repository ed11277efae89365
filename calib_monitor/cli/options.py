"""Command-line flags from the declared settings."""

import argparse
from typing import Any

from calib_monitor.auditing.command import flag
from calib_monitor.declaration import Scope, declarations


def add_settings(parser: argparse.ArgumentParser, settings_class: type, scope: Scope) -> None:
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
