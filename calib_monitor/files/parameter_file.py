"""Reads the monitor node's parameter file, so that an audit runs with the robot's settings."""

import difflib
import string
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.tables.text import read_text
from calib_monitor.messages.names import listed
from calib_monitor.settings import Settings

_PARAMETERS = 'ros__parameters'
_ROS_OWN = ('use_sim_time', 'qos_overrides', 'start_type_description_service')
_DEEPEST = 8
_NEAR = 0.8  # difflib's likeness of a five-letter name with two letters swapped

_Section = dict[str, Any]


class Parameters(NamedTuple):
    values: dict[str, Any]
    notes: list[str]  # on whatever in the file is not used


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


def read_parameter_file(path: Path) -> Parameters:
    text = read_text(path)
    try:
        values, notes = _parameters(yaml.load(text, _Loader))
        return Parameters(values, [f'{path}: {note}' for note in notes])
    except yaml.MarkedYAMLError as error:
        line = f', line {error.problem_mark.line + 1}' if error.problem_mark else ''
        raise CalibMonitorError(f'{path}{line}: {error.problem}. Correct the YAML.') from None
    except (yaml.YAMLError, RecursionError):
        raise CalibMonitorError(f'{path} is not YAML. Give a ROS parameter file.') from None
    except CalibMonitorError as error:
        raise CalibMonitorError(f'{path}: {error}') from None


def is_near_miss(name: str) -> bool:
    """Whether a key that all nodes share is one of our settings, misspelt."""
    known = declarations(Settings)
    if name.rstrip(string.digits) in known:  # AMCL's alpha1 to alpha5
        return False
    return bool(difflib.get_close_matches(name.lower().replace('-', '_'), known, 1, _NEAR))


def _parameters(document: object) -> Parameters:
    strays: list[str] = []
    sections = list(_sections(document, (), strays))
    if not sections:
        raise CalibMonitorError(
            f"it has no {_PARAMETERS}. Put the settings under '/**:' and '{_PARAMETERS}:'."
        )
    declared, applying = declarations(Settings), _applying(dict(sections))
    values, foreign = {}, []
    for name, section in sections:
        for key, value in section.items() if name in applying else ():
            if key not in declared and _is_shared(name) and not is_near_miss(key):
                foreign.append(key)
                continue
            refuse_unknown([key], declared)
            if value != '':  # unset, which overrides nothing
                values[key] = declared[key].parse(key, value)
    unused = {
        'sections for other nodes': [name for name, _ in sections if name not in applying],
        f'outside any {_PARAMETERS}': strays,
        'no settings of the monitor': foreign,
        'not for an audit': [
            key
            for key, value in values.items()
            if 'audit' not in declared[key].scopes and value != declared[key].default
        ],
    }
    notes = [f'not used ({why}): {listed(names)}.' for why, names in unused.items() if names]
    return Parameters(values, notes)


def _applying(sections: dict[str, _Section]) -> list[str]:
    """The monitor's own section, and those that are shared in its namespace."""
    shared = [name for name in sections if _is_shared(name)]
    nodes = [name for name in sections if name not in shared]
    ours = [name for name in nodes if name.endswith('calib_monitor')]
    if not ours:  # a renamed monitor
        ours = [name for name in nodes if 2 * _known(sections[name]) > len(sections[name])]
        if not shared:
            ours = ours or nodes
        elif len(ours) > 1:
            ours = []
    if len(ours) > 1:
        raise CalibMonitorError(f'it sets up {listed(ours)}. Keep one monitor in the file.')
    homes = [
        _namespace(name) for name in (*ours, *shared) if name in ours or _known(sections[name])
    ]
    home = max(homes, key=len, default='')
    return [*ours, *(name for name in shared if home.startswith(_namespace(name)))]


def _known(section: _Section) -> int:
    return len(section.keys() & declarations(Settings).keys())


def _is_shared(name: str) -> bool:
    return name.endswith('*')


def _namespace(name: str) -> str:
    parts = name.partition('*')[0].split('/')[:-1]
    return ''.join(f'{part}/' for part in parts if part)


def _sections(
    node: object, names: tuple[str, ...], strays: list[str]
) -> Iterator[tuple[str, _Section]]:
    name = '/'.join(names)
    if not isinstance(node, dict) or len(names) > _DEEPEST:
        strays.append(name)
        return
    if _PARAMETERS in node:
        section = node[_PARAMETERS] or {}
        if _known(node) or not isinstance(section, dict):
            raise CalibMonitorError(f"indent each 'name: value' of {name} under {_PARAMETERS}.")
        yield name, {k: v for k, v in section.items() if k.partition('.')[0] not in _ROS_OWN}
    for key, child in node.items():
        if key != _PARAMETERS:
            yield from _sections(child, (*names, key), strays)
