"""Chooses the topics of a bag that an audit reads."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError, UnusableError, listed
from calib_monitor.files.bags import Bag
from calib_monitor.messages.fixes import refuse_own_output
from calib_monitor.messages.readers import (
    CLOUD_TYPES,
    COMPANION_TYPES,
    ESTIMATE_TYPES,
    FIX_TYPES,
    PATH,
    POINT_CLOUD,
    POSE_ARRAY,
    TF_TYPE,
    TRUTH_TYPES,
    find_companion,
)
from calib_monitor.messages.records import Role
from calib_monitor.settings import Settings

_SOUNDS_LIKE_TRUTH = re.compile(
    r'truth|mocap|vicon|vrpn|optitrack|qualisys|leica|model_states|rigid_bodies|p3d'
    r'|(^|[/_]|pose|path)gt($|[/_])',
    re.I,
)
_SOUNDS_LIKE_GOAL = re.compile(r'initial_?pose|goal|clicked|setpoint|target|waypoint', re.I)
_SOUNDS_LIKE_ESTIMATE = re.compile(
    r'odom|slam|mcl|particle|ekf|ukf|filter|estimat|locali[sz]|(^|[/_])(ndt|icp|[lv]io)($|[/_])',
    re.I,
)
_SOUNDS_FUSED = re.compile(r'mavros/|/fmu/in/', re.I)  # what an autopilot is given, it uses
_SELDOM_TRUTH = (PATH, POSE_ARRAY, *FIX_TYPES)  # mostly a plan, a cloud and an ordinary receiver


class Pick(NamedTuple):
    topic: str
    is_guessed: bool = False  # for its type alone, so it may be what the localizer is given


class Choice(NamedTuple):
    estimate: str
    companion: str | None
    truth: Pick | None
    notes: list[str]


def choose_topics(bag: Bag, settings: Settings, truth_name: str | None) -> Choice:
    """`truth_name` is empty to have the truth picked, and None if it is in another file."""
    types, notes = _types(bag), []
    estimate = settings.estimate and _named(bag, settings.estimate, Role.ESTIMATE, ESTIMATE_TYPES)
    truth = None
    if truth_name is not None:
        own = _localizers_own(bag, estimate, settings)
        truth = _named_truth(bag, truth_name, own) if truth_name else _pick_truth(types, own)
        # A companion that is merely called 'pose' may well be a truth.
        if truth.topic == estimate or (truth.topic in own[1:] and 'mcl_pose' in truth.topic):
            raise CalibMonitorError(
                f'{truth.topic} is from the localizer, which cannot be its own truth. '
                'Name an independent topic.'
            )
        del types[truth.topic]
    if not estimate:
        estimate = _pick_estimate(bag, types, settings)
    if estimate != _absolute(settings.estimate):
        notes.append(f'Picked {estimate} as the estimate.')
        empty = (name for name in bag.topics if not bag.topics[name].count)
        if rivals := [name for name in empty if _may_be_estimate(name, bag.topics[name].type)]:
            notes.append(f'Left out as empty: {listed(rivals)}.')
    if truth and truth.topic != _absolute(truth_name or ''):
        notes.append(f'Picked {truth.topic} as the truth.')
    companion = None
    if types[estimate] in CLOUD_TYPES and (
        name := find_companion(settings.companion, estimate, types)
    ):
        companion = _named(bag, name, Role.COMPANION, COMPANION_TYPES)
        notes.append(f'Each cloud took its time from {companion}.')
    return Choice(estimate, companion, truth, notes)


def choose_truth(bag: Bag, settings: Settings, estimate: str) -> Pick:
    """In a bag that was named as the truth, so its only topic of poses is trusted."""
    if settings.truth_topic:
        return _named_truth(bag, settings.truth_topic, [estimate])
    types = _types(bag)
    candidates = _truth_candidates(types, [estimate])
    poses = [name for name in candidates if types[name] != TF_TYPE]
    if len(poses) == 1:
        return Pick(poses[0], bool(_SOUNDS_LIKE_ESTIMATE.search(poses[0])))
    if len(candidates) == 1:
        return Pick(candidates[0], not settings.truth_body)
    return _pick_truth(types, [estimate], f'Name one of {settings.truth} with --truth-topic.')


def tf_topics(bag: Bag, beside: str) -> list[tuple[str, Role]]:
    """A robot in a namespace may have a /tf of its own."""
    types, parts = _types(bag), beside.split('/')
    namespaces = ['/'.join(parts[:length]) for length in range(len(parts) - 1, 0, -1)]
    found = []
    for role in (Role.TF_STATIC, Role.TF):
        names = (f'{namespace}/{role.value}' for namespace in namespaces)
        if topic := next((name for name in names if types.get(name) == TF_TYPE), None):
            found.append((topic, role))
    return found


def _types(bag: Bag) -> dict[str, str]:
    return {name: topic.type for name, topic in bag.topics.items() if topic.count}


def _absolute(name: str) -> str:
    return '/' + name.strip('/')


def _named(
    bag: Bag, name: str, role: Role, types: Collection[str], offered: list[str] | None = None
) -> str:
    topic, usable = _absolute(name), [n for n, kind in _types(bag).items() if kind in types]
    if topic not in bag.topics and not name.startswith('/'):  # as for a node in that namespace
        inside = [each for each in usable if each.endswith(topic)]
        if role is not Role.TRUTH:
            inside = [each for each in inside if not _SOUNDS_LIKE_TRUTH.search(each)]
        topic = inside[0] if len(inside) == 1 else topic
    if topic in usable:
        return topic
    candidates = f'Candidates: {_listed(usable if offered is None else offered)}.'
    if topic not in bag.topics:
        kind = 'topic or file' if role is Role.TRUTH else 'topic'
        whole = f' The bag has: {_listed(bag.topics)}.' * (role is not Role.TRUTH)
        raise CalibMonitorError(
            f'there is no {kind} {name} for the {role.value}. {candidates}{whole}'
        )
    found = bag.topics[topic]
    fault = f'is a {found.type}' if found.count else 'is empty'
    raise CalibMonitorError(f'{topic} {fault}, so it cannot be the {role.value}. {candidates}')


def _named_truth(bag: Bag, name: str, own: Collection[str]) -> Pick:
    topic = _named(bag, name, Role.TRUTH, TRUTH_TYPES, _offered(_types(bag), own))
    if bag.topics[topic].type in FIX_TYPES:
        refuse_own_output(topic)
    return Pick(topic)


def _localizers_own(bag: Bag, estimate: str, settings: Settings) -> list[str]:
    """The estimate, if it is named or has no rival, and the pose that goes with it."""
    types = _types(bag)
    with suppress(CalibMonitorError):
        estimate = estimate or _pick_estimate(bag, types, settings)
    is_cloud = types.get(estimate) in CLOUD_TYPES
    companion = find_companion(settings.companion, estimate, types) if is_cloud else None
    return list(filter(None, [estimate, companion]))


def _truth_candidates(types: dict[str, str], own: Collection[str]) -> list[str]:
    return [
        name
        for name, kind in types.items()
        if kind in TRUTH_TYPES
        and name not in own
        and not name.endswith('/tf_static')
        and not (kind in FIX_TYPES and _is_own_output(name))
        and not _is_goal(name, kind)
    ]


def _offered(types: dict[str, str], own: Collection[str]) -> list[str]:
    return [
        name
        for name in _truth_candidates(types, own)
        if _SOUNDS_LIKE_TRUTH.search(name) or not _SOUNDS_LIKE_ESTIMATE.search(name)
    ]


def _is_goal(name: str, kind: str) -> bool:
    """Where the robot is told to be, or plans to go."""
    if _SOUNDS_LIKE_TRUTH.search(name):
        return False
    return bool(_SOUNDS_LIKE_GOAL.search(name)) or (kind == PATH and 'plan' in name.lower())


def _is_own_output(topic: str) -> bool:
    try:
        refuse_own_output(topic)
    except CalibMonitorError:
        return True
    return False


def _pick_truth(
    types: dict[str, str],
    own: Collection[str],
    remedy: str = 'Name an independent one, or a file, with --truth.',
) -> Pick:
    offered = _offered(types, own)
    named = [name for name in offered if _SOUNDS_LIKE_TRUTH.search(name)]
    fixes = [name for name in offered if types[name] in FIX_TYPES]
    # Odometry and the like could be the robot's own opinion, so they count only by their name.
    bare = [name for name in offered if types[name] not in (*ESTIMATE_TYPES, PATH, TF_TYPE)]
    likely = (
        [name for name in named if types[name] not in _SELDOM_TRUTH]
        or named
        or bare
        or [name for name in fixes if 'rtk' in name.lower()]
        or fixes
    )
    if len(likely) == 1:
        return Pick(likely[0], not named or bool(_SOUNDS_FUSED.search(likely[0])))
    problem = 'several topics may be' if likely else 'no topic looks like'
    estimates = [name for name, kind in types.items() if kind in ESTIMATE_TYPES]
    raise CalibMonitorError(
        f'{problem} the ground truth. {remedy} Candidates for the truth: '
        f'{_listed(likely or offered)}; for the estimate: {_listed(estimates)}.'
    )


def _pick_estimate(bag: Bag, types: dict[str, str], settings: Settings) -> str:
    candidates = [name for name, kind in types.items() if kind in ESTIMATE_TYPES]
    likely = [
        name
        for name in candidates
        if _may_be_estimate(name, types[name])
        and not (types[name] == POINT_CLOUD and _is_scan(bag, name, settings))
    ]
    likely = [name for name in likely if types[name] not in FIX_TYPES] or likely
    clouds = [name for name in likely if types[name] in CLOUD_TYPES]
    companions = {find_companion(settings.companion, cloud, types) for cloud in clouds}
    localizers = [name for name in likely if name not in companions]
    if any('mcl' in name for name in localizers):  # beside it, /odom is its input
        localizers = [name for name in localizers if not name.endswith('/odom')]
    if len(localizers) == 1:
        return localizers[0]
    problem = 'several topics may be' if likely else 'no topic looks like'
    raise CalibMonitorError(
        f'{problem} the estimate. Name one with --estimate. '
        f'Candidates: {_listed(likely or candidates)}.'
    )


def _may_be_estimate(name: str, kind: str) -> bool:
    is_other = _SOUNDS_LIKE_TRUTH.search(name) or _SOUNDS_LIKE_GOAL.search(name)
    return kind in ESTIMATE_TYPES and not is_other


def _is_scan(bag: Bag, topic: str, settings: Settings) -> bool:
    """A PointCloud2 without weights comes from a sensor."""
    with suppress(UnusableError):
        for _, received, data in bag.messages([topic]):
            bag.reader(topic, weight_field=settings.weight_field)(data, received)
            return False
    return True


def _listed(names: Collection[str]) -> str:
    return listed(names) or 'none'
