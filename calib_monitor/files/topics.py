"""Chooses the topics of a bag that an audit reads."""

import re
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import Bag
from calib_monitor.messages.readers import (
    CLOUD_TYPES,
    COMPANION_TYPES,
    ESTIMATE_TYPES,
    POINT_CLOUD,
    TF_TYPE,
    TRUTH_TYPES,
)
from calib_monitor.messages.records import Role
from calib_monitor.pairing.companion import find_companion
from calib_monitor.settings import Settings

_SOUNDS_LIKE_TRUTH = re.compile(
    r'truth|mocap|vicon|vrpn|optitrack|qualisys|leica|model_states|p3d|(^|[/_])gt($|[/_])', re.I
)
_SOUNDS_LIKE_INPUT = re.compile(r'initial_?pose|goal|clicked|setpoint|target|waypoint', re.I)
_SOUNDS_LIKE_ESTIMATE = re.compile(r'odom|slam|amcl|ekf|filter|estimat|locali[sz]', re.I)


class Choice(NamedTuple):
    roles: list[tuple[str, Role]]  # in the order in which one message serves them
    notes: list[str]
    truth_is_guessed: bool  # picked for its type alone


def choose_topics(bag: Bag, settings: Settings, truth_is_file: bool) -> Choice:
    types = {name: topic.type for name, topic in sorted(bag.topics.items()) if topic.count != 0}
    estimate = settings.estimate and _named(bag, settings.estimate, 'estimate', ESTIMATE_TYPES)
    notes = []
    if truth_is_file:
        truth = ''
    elif settings.truth:
        truth = _named(bag, settings.truth, 'truth', TRUTH_TYPES)
    else:
        truth = _pick_truth(types, estimate)
        notes.append(f'Picked {truth} as the truth.')
    if estimate and estimate == truth:
        raise CalibMonitorError(f'{truth} cannot be its own truth. Name an independent topic.')
    others = {name: kind for name, kind in types.items() if name != truth}
    if not estimate:
        estimate = _pick_estimate(bag, others, settings)
        notes.insert(0, f'Picked {estimate} as the estimate.')
    roles = [*_tf_topics(types, estimate), (estimate, Role.ESTIMATE)]
    if truth:
        roles.append((truth, Role.TRUTH))
    if types[estimate] in CLOUD_TYPES and (
        companion := find_companion(settings.companion, estimate, others)
    ):
        roles.append((_named(bag, companion, 'companion', COMPANION_TYPES), Role.COMPANION))
        notes.append(f'Each cloud took its time from {companion}.')
    return Choice(roles, notes, not (settings.truth or _SOUNDS_LIKE_TRUTH.search(truth)))


def _named(bag: Bag, name: str, role: str, types: tuple[str, ...]) -> str:
    topic = '/' + name.strip('/')
    if topic not in bag.topics:
        kind = 'topic or file' if role == 'truth' else 'topic'
        raise CalibMonitorError(
            f'there is no {kind} {name} for the {role}. The bag has: {_listed(sorted(bag.topics))}.'
        )
    usable = [n for n, each in sorted(bag.topics.items()) if each.type in types and each.count != 0]
    if topic not in usable:
        found = bag.topics[topic]
        fault = 'is empty' if found.count == 0 else f'is a {found.type}'
        raise CalibMonitorError(
            f'{topic} {fault}, so it cannot be the {role}. Candidates: {_listed(usable)}.'
        )
    return topic


def _pick_truth(types: dict[str, str], estimate: str) -> str:
    candidates = [name for name, kind in types.items() if kind in TRUTH_TYPES and name != estimate]
    likely = [name for name in candidates if _SOUNDS_LIKE_TRUTH.search(name)] or [
        # Odometry and the like could be the robot's own opinion, so only a name vouches for them.
        name
        for name in candidates
        if types[name] not in (*ESTIMATE_TYPES, TF_TYPE)
        and not _SOUNDS_LIKE_INPUT.search(name)
        and not _SOUNDS_LIKE_ESTIMATE.search(name)
    ]
    if len(likely) == 1:
        return likely[0]
    problem = 'several topics may be' if likely else 'no topic looks like'
    estimates = [name for name, kind in types.items() if kind in ESTIMATE_TYPES]
    raise CalibMonitorError(
        f'{problem} the ground truth. Name an independent one, or a file, with --truth. '
        f'Candidates for the truth: {_listed(likely or candidates)}; '
        f'for the estimate: {_listed(estimates)}.'
    )


def _pick_estimate(bag: Bag, types: dict[str, str], settings: Settings) -> str:
    candidates = [name for name, kind in types.items() if kind in ESTIMATE_TYPES]
    likely = [
        name
        for name in candidates
        if not _SOUNDS_LIKE_TRUTH.search(name)
        and not _SOUNDS_LIKE_INPUT.search(name)
        and not (types[name] == POINT_CLOUD and _is_scan(bag, name, settings))
    ]
    clouds = [name for name in likely if types[name] in CLOUD_TYPES]
    companions = {find_companion(settings.companion, cloud, types) for cloud in clouds}
    localizers = [name for name in likely if name not in companions]
    if len(localizers) == 1:
        return localizers[0]
    problem = 'several topics may be' if likely else 'no topic looks like'
    raise CalibMonitorError(
        f'{problem} the estimate. Name one with --estimate. '
        f'Candidates: {_listed(likely or candidates)}.'
    )


def _is_scan(bag: Bag, topic: str, settings: Settings) -> bool:
    """A PointCloud2 without weights comes from a sensor."""
    try:
        for _, received, data in bag.messages([topic]):
            bag.reader(topic, weight_field=settings.weight_field)(data, received)
            return False
    except UnusableError:
        pass
    return True


def _tf_topics(types: dict[str, str], estimate: str) -> list[tuple[str, Role]]:
    """A robot in a namespace may have a /tf of its own."""
    parts = estimate.split('/')
    namespaces = ['/'.join(parts[:length]) for length in range(len(parts) - 1, 0, -1)]
    found = []
    for role in (Role.TF_STATIC, Role.TF):
        names = (f'{namespace}/{role.value}' for namespace in namespaces)
        if topic := next((name for name in names if types.get(name) == TF_TYPE), None):
            found.append((topic, role))
    return found


def _listed(names: list[str]) -> str:
    return ', '.join(names) or 'none'
