"""Turns declared settings into the arguments of a launch file."""

import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch_ros.parameter_descriptions import ParameterValue

from calib_monitor.declaration import Declaration, refuse_unknown


def declare(declared: Mapping[str, Declaration]) -> list[DeclareLaunchArgument]:
    """All default to nothing, so that an argument left unset cannot override a parameter file."""
    return [
        DeclareLaunchArgument(name, default_value='', description=_describe(declaration))
        for name, declaration in declared.items()
    ]


def given(context: LaunchContext, declared: Mapping[str, Declaration]) -> dict[str, Any]:
    """The arguments that were set, parsed. Raises CalibMonitorError on a bad one."""
    texts = {name: context.launch_configurations[name] for name in declared}
    return {name: declared[name].parse(name, text) for name, text in texts.items() if text}


def given_parameters(context: LaunchContext, declared: Mapping[str, Declaration]) -> dict[str, Any]:
    # launch_ros would read text as YAML, and a body named `off` would become False.
    return {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in given(context, declared).items()
    }


def refuse_misspelt(context: LaunchContext, launch_file: str, known: Collection[str]) -> None:
    """launch ignores unknown arguments. Under an including file, they may be meant for that."""
    if f' calib_monitor {Path(launch_file).name}' in ' '.join(sys.argv):
        refuse_unknown([argument.partition(':=')[0] for argument in context.argv], known)


def _describe(declaration: Declaration) -> str:
    default = '' if declaration.default in ('', (), None) else f'; unset: {declaration.default}'
    return f'{declaration.description} ({declaration.allowed}{default})'
