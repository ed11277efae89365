"""Turns a class of declared settings into a node's parameters."""

import dataclasses
import itertools
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import yaml
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from calib_monitor.declaration import Declaration, declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.parameter_file import Section, is_near_miss, read_sections
from calib_monitor.settings import Settings

T = TypeVar('T')

_UNSET = ''  # a parameter file can hold neither null nor an empty list
_INT64 = 2**63 - 1


def declare_settings(
    node: Node,
    settings_class: type[T],
    changeable: Collection[str] = (),
    on_change: Callable[[T], None] = lambda settings: None,
) -> T:
    """Declare the node's settings and return them. Raises CalibMonitorError on a bad one.

    All are read-only but those in `changeable`; `on_change` gets the settings after each change.
    """
    declared = declarations(settings_class, 'node')
    settings = settings_class(**_given_values(node, settings_class))
    for name, declaration in declared.items():
        value = _as_parameter(getattr(settings, name))
        descriptor = _describe(declaration, value, changeable=name in changeable)
        node.declare_parameter(name, value, descriptor, ignore_override=True)

    def change(parameters: list[Parameter]) -> SetParametersResult:
        nonlocal settings
        values = {p.name: p.value for p in parameters}
        changes = {n: _as_setting(declared[n], v) for n, v in values.items() if n in declared}
        try:
            sim_time = node.get_parameter('use_sim_time').value
            if values.get('use_sim_time', sim_time) != sim_time:
                raise CalibMonitorError('use_sim_time cannot change in mid-run. Restart the node.')
            if changes:
                settings = dataclasses.replace(settings, **changes)  # type: ignore[type-var]
                on_change(settings)
        except CalibMonitorError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(change)
    return settings


def _given_values(node: Node, settings_class: type) -> dict[str, object]:
    """The values from the command line and the parameter files."""
    every, own = declarations(settings_class), declarations(settings_class, 'node')
    # rclpy has no public view of the overrides, and ignores those that are never declared.
    given = {
        name: parameter.value
        for name, parameter in node._parameter_overrides.items()
        if not node.has_parameter(name) and not name.startswith('qos_overrides.')
    }
    sections, unused_files = _command_line_sections(node.get_fully_qualified_name())
    offline = [name for name in given if name in every and name not in own]
    unknown = [name for name in given if name not in every]
    foreign = [name for name in unknown if _is_for_another_node(name, sections)]
    refuse_unknown([name for name in unknown if name not in foreign], [*own, 'use_sim_time'])

    log = node.get_logger()
    for path in unused_files:  # no error, since one file may be given to every node
        log.warning(
            f'{path} has no effect: it has no section for {node.get_fully_qualified_name()}. '
            "Put the settings under '/**'."
        )
    if offline:
        log.warning(f'Ignored, as only audit and check use it: {", ".join(offline)}.')
    if foreign:
        log.warning(f'Ignored, as no setting of this node: {listed(foreign)}.')
    # ROS lets an unset value in a later file override a set one.
    values = {n: _last_set(n, sections) if v == _UNSET else v for n, v in given.items() if n in own}
    return {n: _as_setting(own[n], value) for n, value in values.items() if value != _UNSET}


def _command_line_sections(node_name: str) -> tuple[list[Section], list[str]]:
    """Those that apply to the node, in order, and the files that have none.

    rclpy tells only the value that won, and not where it was given.
    """
    sections, unused_files = [], []
    for flag, text in itertools.pairwise(sys.argv):
        with suppress(OSError, yaml.YAMLError):  # ROS, whose word counts, could read it
            if flag == '--params-file':
                found = [each for each in read_sections(Path(text)) if each.applies_to(node_name)]
                sections += found
                if not found:
                    unused_files.append(text)
            elif flag in ('-p', '--param'):
                target, _, value = text.partition(':=')
                node, _, name = target.rpartition(':')
                if not node or Section(node, {}).applies_to(node_name):
                    sections.append(
                        Section(node_name, {name: yaml.load(value, yaml.BaseLoader) or _UNSET})
                    )
    return sections, unused_files


def _last_set(name: str, sections: list[Section]) -> object:
    values = (section.values.get(name, _UNSET) for section in reversed(sections))
    return next((value for value in values if value != _UNSET), _UNSET)


def _is_for_another_node(name: str, sections: list[Section]) -> bool:
    """Whether only shared sections give it, and it is none of the monitor's settings, misspelt."""
    giving = [each for each in sections if each.values.keys() & {name, name.partition('.')[0]}]
    is_misspelt = name not in declarations(Settings) and is_near_miss(name)
    return bool(giving) and all(each.is_shared for each in giving) and not is_misspelt


def _as_setting(declaration: Declaration, value: object) -> object:
    if value == _UNSET and declaration.default is None:
        return None
    if declaration.kind is str and type(value) is int:  # a body or a frame named 1
        return str(value)
    return value


def _as_parameter(value: Any) -> Any:
    if value is None or value == ():
        return _UNSET
    return list(value) if isinstance(value, tuple) else value


def _describe(declaration: Declaration, value: object, changeable: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declaration.description,
        additional_constraints=declaration.allowed,
        read_only=not changeable,
        dynamic_typing=changeable,  # so that `ros2 param set` takes 1 for 1.0
    )
    if type(value) is float:
        low = max(declaration.low, -sys.float_info.max)
        high = min(declaration.high, sys.float_info.max)
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(low), to_value=float(high))
        ]
    elif type(value) is int:
        low, high = max(declaration.low, -_INT64), min(declaration.high, _INT64)
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    return descriptor
