"""Turns declared settings into the arguments of a launch file, apart from its host's."""

import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch_ros.parameter_descriptions import ParameterValue

from calib_monitor.declaration import Declaration, refuse_unknown

# Bring-ups have arguments of these names for their own nodes, so they count only if passed on.
NOT_INHERITED = ('name', 'params_file', 'rqt', 'rviz', 'use_sim_time')


class _Host(NamedTuple):
    values: dict[str, Any]  # its launch configurations, before the include changed them
    passed: set[str]


def describe(
    declared: Mapping[str, Declaration], start: Callable[[LaunchContext], list[Action]]
) -> LaunchDescription:
    """A launch description that neither takes its host's arguments for its own, nor alters them."""
    host = _find_host()

    def disinherit(context: LaunchContext) -> None:
        for name in set(NOT_INHERITED) - host.passed if host else ():
            context.launch_configurations.pop(name, None)

    def restore(context: LaunchContext) -> None:
        nonlocal host
        if host:
            for name in host.passed & declared.keys():
                context.launch_configurations.pop(name, None)
            context.launch_configurations.update(host.values)
        host = None  # a second include of the same source object would not be seen

    # All default to nothing, so that an argument left unset cannot override a parameter file.
    arguments = [
        DeclareLaunchArgument(name, default_value='', description=_in_words(declaration))
        for name, declaration in declared.items()
    ]
    scope = [OpaqueFunction(function=disinherit), *arguments, OpaqueFunction(function=start)]
    return LaunchDescription([GroupAction(scope), OpaqueFunction(function=restore)])


def _find_host() -> _Host | None:
    """The include that is loading this file.

    launch keeps all arguments in one table, and tells an included file neither which were meant
    for it nor what they replaced. Only the call stack does.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        include, context = frame.f_locals.get('self'), frame.f_locals.get('context')
        passed = getattr(include, 'launch_arguments', None)
        if frame.f_code.co_name == 'execute' and context and passed is not None:
            names = (name for name, _ in passed)
            return _Host(dict(context.launch_configurations), {_text(context, n) for n in names})
    return None


def _text(context: LaunchContext, name: Any) -> str:
    if isinstance(name, list | tuple):
        return ''.join(_text(context, part) for part in name)
    return name if isinstance(name, str) else str(name.perform(context))


def given(context: LaunchContext, declared: Mapping[str, Declaration]) -> dict[str, Any]:
    """The arguments that were set, parsed. Raises CalibMonitorError on a bad one."""
    texts = {name: context.launch_configurations[name] for name in declared}
    return {name: declared[name].parse(name, text) for name, text in texts.items() if text}


def as_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    # launch_ros would read text as YAML, and a body named `off` would become False.
    return {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in values.items()
    }


def drop_foreign_parameters(context: LaunchContext, known: Collection[str]) -> None:
    """A host's SetParameter reaches every node as `-p`, where an unknown name stops ours."""
    context.launch_configurations['global_params'] = [
        entry
        for entry in context.launch_configurations.get('global_params', ())
        if not isinstance(entry, tuple) or entry[0] in known
    ]


def refuse_misspelt(context: LaunchContext, launch_file: str, known: Collection[str]) -> None:
    """launch ignores unknown arguments. Under an including file, they may be meant for that."""
    if f' calib_monitor {Path(launch_file).name}' in ' '.join(sys.argv):
        refuse_unknown([argument.partition(':=')[0] for argument in context.argv], known)


def _in_words(declaration: Declaration) -> str:
    default = '' if declaration.default in ('', (), None) else f'; unset: {declaration.default}'
    return f'{declaration.description} ({declaration.allowed}{default})'
