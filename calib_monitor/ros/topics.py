"""Checks the settings that name topics and types, and looks topics up in the graph."""

import dataclasses
import importlib
from collections.abc import Collection

from rclpy.node import Node

from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages import refuse_own_output
from calib_monitor.settings import Settings

_MOST_NAMED = 5


def with_topic_names(node: Node, settings: Settings) -> Settings:
    """The settings with the default topics filled in. Raises CalibMonitorError on a bad name."""
    settings = dataclasses.replace(
        settings, estimate=settings.estimate or 'estimate', truth=settings.truth or 'truth'
    )
    estimate, truth, _ = (
        resolve(node, setting, getattr(settings, setting) or 'none')
        for setting in ('estimate', 'truth', 'companion')
    )
    if estimate == truth:
        raise CalibMonitorError(
            f'estimate and truth are both {truth}, which would be checked against itself.'
        )
    refuse_own_output(truth)
    return settings


def resolve(node: Node, setting: str, name: str) -> str:
    try:
        return str(node.resolve_topic_name(name))
    except RuntimeError:
        raise CalibMonitorError(
            f'{setting} must be a topic name (letters, digits, _ and /), not {name!r}.'
        ) from None


def message_class(type_name: str) -> type | None:
    """The class of 'pkg/msg/Name', or None where the package is not installed."""
    package, _, name = type_name.split('/')
    try:
        found: type = getattr(importlib.import_module(f'{package}.msg'), name)
    except (ImportError, AttributeError):
        return None
    return found


def allowed_types(setting: str, given: str, supported: Collection[str]) -> Collection[str]:
    """`given` may be 'pkg/msg/Name', 'pkg/Name' or 'Name'. Unset, it allows them all."""
    if not given:
        return supported
    for type_name in supported:
        package, _, name = type_name.split('/')
        if given in (type_name, f'{package}/{name}', name):
            if message_class(type_name) is None:
                raise CalibMonitorError(
                    f'{setting} is {type_name}, but {package} is not installed.'
                )
            return [type_name]
    raise CalibMonitorError(f'{setting} must be one of {", ".join(supported)}, not {given!r}.')


def published_topics(node: Node, types: Collection[str]) -> dict[str, str]:
    """Names and types. The graph also lists topics that are only listened for, as by RViz."""
    return {
        topic: type_name
        for topic, type_names in node.get_topic_names_and_types()
        for type_name in type_names
        if type_name in types and node.count_publishers(topic)
    }


def suggest(topics: Collection[str]) -> str:
    if not topics:
        return ''
    more = ', ...' if len(topics) > _MOST_NAMED else '.'
    return f' Of a usable type: {", ".join(sorted(topics)[:_MOST_NAMED])}{more}'
