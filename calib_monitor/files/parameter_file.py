"""Reads the monitor node's parameter file, so that an audit runs with the robot's settings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.tables.text import read_text
from calib_monitor.settings import Settings

_PARAMETERS = 'ros__parameters'
_ROS_OWN = ('use_sim_time', 'qos_overrides', 'start_type_description_service')
_DEEPEST = 8


class _Loader(yaml.BaseLoader):
    """Leaves every value as text for the declarations, and refuses a key that stands twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f'{key.value} is given twice', problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(problem='ROS allows no alias', problem_mark=self.get_mark())
        return super().compose_node(parent, index)


def read_parameter_file(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return _parsed(_monitor_parameters(yaml.load(text, _Loader)))
    except yaml.MarkedYAMLError as error:
        line = f', line {error.problem_mark.line + 1}' if error.problem_mark else ''
        raise CalibMonitorError(f'{path}{line}: {error.problem}. Correct the YAML.') from None
    except (yaml.YAMLError, RecursionError):
        raise CalibMonitorError(f'{path} is not YAML. Give a ROS parameter file.') from None
    except CalibMonitorError as error:
        raise CalibMonitorError(f'{path}: {error}') from None


def _monitor_parameters(document: object) -> dict[str, Any]:
    sections = dict(_sections(document, ()))
    if not sections:
        raise CalibMonitorError(
            f"it has no {_PARAMETERS}. Put the settings under '/**:' and '{_PARAMETERS}:'."
        )
    shared = [name for name in sections if name.endswith('*')]
    nodes = [name for name in sections if name not in shared]
    ours = [name for name in nodes if name.endswith('calib_monitor')]
    if not ours and not shared:
        ours = nodes  # a renamed monitor
    if len(ours) > 1:
        raise CalibMonitorError(f'it sets up {", ".join(ours)}. Keep one monitor in the file.')
    parameters: dict[str, Any] = {}
    for name in sections:
        if name in shared or name in ours:
            parameters |= sections[name]
    return parameters


def _sections(node: object, names: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(node, dict) or len(names) > _DEEPEST:
        return
    if _PARAMETERS in node:
        section, name = node[_PARAMETERS] or {}, '/'.join(names)
        stray = [key for key in node if key in declarations(Settings)]
        if stray or not isinstance(section, dict):
            raise CalibMonitorError(f"indent each 'name: value' of {name} under {_PARAMETERS}.")
        yield name, section
    for key, child in node.items():
        if key != _PARAMETERS:
            yield from _sections(child, (*names, key))


def _parsed(parameters: dict[str, Any]) -> dict[str, Any]:
    declared = declarations(Settings)
    ours = {name: v for name, v in parameters.items() if name.partition('.')[0] not in _ROS_OWN}
    refuse_unknown(ours, declared)
    return {name: declared[name].parse(name, value) for name, value in ours.items() if value != ''}
