"""ROS passes over a parameter file that names another node or namespace, and says nothing."""

import itertools
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml
from rclpy.node import Node


def warn_of_unused_files(node: Node) -> None:
    """Only a warning, since a launch file may give one file to all of its nodes."""
    name = node.get_fully_qualified_name()
    for flag, path in itertools.pairwise(sys.argv):
        if flag != '--params-file':
            continue
        try:
            sections = list(_sections(yaml.load(Path(path).read_bytes(), yaml.BaseLoader), ''))
        except (OSError, yaml.YAMLError):
            continue  # ROS, whose word counts, could read it
        if not any(_matches(section, name) for section in sections):
            node.get_logger().warning(
                f"{path} has no effect: it has no section for {name}. Put the settings under '/**'."
            )


def _sections(tree: object, prefix: str) -> Iterator[str]:
    for key, branch in tree.items() if isinstance(tree, dict) else ():
        if key == 'ros__parameters':
            yield prefix
        else:
            yield from _sections(branch, f'{prefix}/{key.strip("/")}')


def _matches(section: str, name: str) -> bool:
    pattern = re.escape(section).replace(r'/\*\*', r'(/\w+)*').replace(r'/\*', r'/\w+')
    return re.fullmatch(pattern, name) is not None
