"""Reads ROS parameter files, so that an audit runs with the settings of the robot's monitor."""

import difflib
import re
import string
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.tables.text import read_text
from calib_monitor.settings import Settings

_PARAMETERS = 'ros__parameters'
_ROS_OWN = ('use_sim_time', 'qos_overrides', 'start_type_description_service')
_NEAR = 0.8  # difflib's likeness of a five-letter name with two letters swapped


class Section(NamedTuple):
    """The parameters that a file gives to the nodes of one name, which may hold wildcards."""

    name: str
    values: dict[str, Any]  # as text

    @property
    def is_shared(self) -> bool:
        """With other nodes, as under '/**'."""
        return self.name.endswith('*')

    def applies_to(self, node_name: str) -> bool:
        path = ''.join(f'/{part}' for part in self.name.split('/') if part)
        pattern = re.escape(path).replace(r'/\*\*', r'(/\w+)*').replace(r'/\*', r'/\w+')
        return re.fullmatch(pattern, node_name) is not None


class Parameters(NamedTuple):
    values: dict[str, Any]
    notes: list[str]  # on whatever in the file is not used


class _Loader(yaml.BaseLoader):
    """Leaves every value as text for the declarations, and refuses a key that stands twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in keys:
                    raise yaml.MarkedYAMLError(
                        problem=f'{key.value} is given twice', problem_mark=key.start_mark
                    )
                keys.add(key.value)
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


def read_sections(path: Path) -> list[Section]:
    """For a node. ROS has accepted the file, so nothing more is refused."""
    return list(_sections(yaml.load(path.read_bytes(), yaml.BaseLoader)))


def is_near_miss(name: str) -> bool:
    """Whether a key that all nodes share is one of our settings, misspelt."""
    known = declarations(Settings)
    if name.rstrip(string.digits) in known:  # AMCL's alpha1 to alpha5
        return False
    return bool(difflib.get_close_matches(name.lower().replace('-', '_'), known, 1, _NEAR))


def _parameters(document: object) -> Parameters:
    _refuse_wrong_indentation(document)
    sections = [
        Section(name, {k: v for k, v in values.items() if k.partition('.')[0] not in _ROS_OWN})
        for name, values in _sections(document)
    ]
    if not sections:
        raise CalibMonitorError(
            f"it has no {_PARAMETERS}. Put the settings under '/**:' and '{_PARAMETERS}:'."
        )
    declared, applying = declarations(Settings), _applying(sections)
    values, foreign = {}, []
    for section in applying:
        for key, value in section.values.items():
            if key not in declared and section.is_shared and not is_near_miss(key):
                foreign.append(key)
                continue
            refuse_unknown([key], declared)
            if value != '':  # unset, which overrides nothing
                values[key] = declared[key].parse(key, value)
    unused = {
        'sections for other nodes': [each.name for each in sections if each not in applying],
        f'outside any {_PARAMETERS}': [
            name for name, node in _branches(document) if not isinstance(node, dict)
        ],
        'no settings of the monitor': foreign,
        'not for an audit': [
            key
            for key, value in values.items()
            if 'audit' not in declared[key].scopes and value != declared[key].default
        ],
    }
    notes = [f'not used ({why}): {listed(names)}.' for why, names in unused.items() if names]
    return Parameters(values, notes)


def _applying(sections: list[Section]) -> list[Section]:
    """The monitor's own section, and those that are shared in its namespace."""
    shared = [each for each in sections if each.is_shared]
    nodes = [each for each in sections if not each.is_shared]
    ours = [each for each in nodes if each.name.endswith('calib_monitor')]
    if not ours:  # a renamed monitor
        ours = [each for each in nodes if 2 * _known(each.values) > len(each.values)]
        if not shared:
            ours = ours or nodes
        elif len(ours) > 1:
            ours = []
    if len(ours) > 1:
        names = listed([each.name for each in ours])
        raise CalibMonitorError(f'it sets up {names}. Keep one monitor in the file.')
    with_settings = ours + [each for each in shared if _known(each.values)]
    home = max((_namespace(each.name) for each in with_settings), key=len, default='')
    ours += [each for each in shared if home.startswith(_namespace(each.name))]
    return [each for each in sections if each in ours]


def _known(values: dict[str, Any]) -> int:
    return len(values.keys() & declarations(Settings).keys())


def _namespace(name: str) -> str:
    parts = name.partition('*')[0].split('/')[:-1]
    return ''.join(f'{part}/' for part in parts if part)


def _branches(node: object, names: tuple[str, ...] = ()) -> Iterator[tuple[str, object]]:
    """Every part of a document that lies outside the parameters, with the path to it."""
    yield '/'.join(names), node
    for key, child in node.items() if isinstance(node, dict) else ():
        if key != _PARAMETERS:
            yield from _branches(child, (*names, key))


def _sections(document: object) -> Iterator[Section]:
    for name, node in _branches(document):
        if isinstance(node, dict) and _PARAMETERS in node:
            values = node[_PARAMETERS]
            yield Section(name, values if isinstance(values, dict) else {})


def _refuse_wrong_indentation(document: object) -> None:
    for name, node in _branches(document):
        if (
            isinstance(node, dict)
            and _PARAMETERS in node
            and (_known(node) or not isinstance(node[_PARAMETERS] or {}, dict))
        ):
            raise CalibMonitorError(f"indent each 'name: value' of {name} under {_PARAMETERS}.")
