"""Where on the command line each parameter was given. rclpy tells only the value that won."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml


class Section(NamedTuple):
    values: dict[str, Any]  # as text
    is_shared: bool  # with other nodes, as under '/**'


class Sources(NamedTuple):
    sections: list[Section]  # those that apply to the node, in order
    unused_files: list[str]

    def last_set(self, name: str) -> Any:
        """The last value that is not '', or else ''."""
        values = (section.values.get(name, '') for section in reversed(self.sections))
        return next((value for value in values if value != ''), '')

    def only_shares(self, name: str) -> bool:
        """Whether the parameter may well be meant for another node."""
        key = name.partition('.')[0]
        places = [s.is_shared for s in self.sections if name in s.values or key in s.values]
        return bool(places) and all(places)


def read_sources(arguments: Sequence[str], node_name: str) -> Sources:
    sources = Sources([], [])
    for flag, text in itertools.pairwise(arguments):
        try:
            if flag == '--params-file':
                found = _sections(yaml.load(Path(text).read_bytes(), yaml.BaseLoader), '')
                applying = [section for place, section in found if _matches(place, node_name)]
                sources.sections.extend(applying)
                if not applying:
                    sources.unused_files.append(text)
            elif flag in ('-p', '--param'):
                target, _, value = text.partition(':=')
                node, _, name = target.rpartition(':')
                if not node or _matches(f'/{node}', node_name):
                    values = {name: yaml.load(value, yaml.BaseLoader) or ''}
                    sources.sections.append(Section(values, is_shared=False))
        except (OSError, yaml.YAMLError):
            continue  # ROS, whose word counts, could read it
    return sources


def _sections(tree: object, place: str) -> Iterator[tuple[str, Section]]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key == 'ros__parameters':
            yield place, Section(branch if isinstance(branch, dict) else {}, place.endswith('*'))
        else:
            yield from _sections(branch, f'{place}/{key.strip("/")}')


def _matches(place: str, node_name: str) -> bool:
    pattern = re.escape(place).replace(r'/\*\*', r'(/\w+)*').replace(r'/\*', r'/\w+')
    return re.fullmatch(pattern, node_name) is not None
