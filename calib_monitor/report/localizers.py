"""Advice in a localizer's own parameters, from config/advice.yaml."""

from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from calib_monitor.diagnosis.causes import Cause
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Settings
from calib_monitor.settings.sources import PRESETS


def own_cure(settings: Settings, cause: Cause) -> str:
    """A sentence, if the localizer is known and has a parameter for this cause."""
    return str(_localizers().get(localizer(settings), {}).get(cause.value, ''))


def localizer(settings: Settings) -> str:
    """The preset, or else what the topics show. Empty if neither says."""
    if settings.preset:
        return settings.preset
    if settings.covariance_layout == 'fast_lio':
        return 'fast_lio'
    topics = [settings.estimate]
    if settings.companion not in ('auto', 'none', ''):
        topics.append(settings.companion)
    # A cloud and its companion say more than either alone.
    for shown in (topics, topics[:1]):
        for name, entry in _localizers().items():
            if any(_match(shown, patterns.split(' + ')) for patterns in entry['topics']):
                return name
    return ''


def _match(topics: list[str], patterns: list[str]) -> bool:
    return len(topics) == len(patterns) and all(
        fnmatchcase(f'/{topic}', f'*/{pattern}')
        for topic, pattern in zip(topics, patterns, strict=True)
    )


@cache
def _localizers() -> dict[str, dict[str, Any]]:
    import yaml

    from calib_monitor.files.configuration import preset_file

    try:
        text = (preset_file(PRESETS[0]).parents[1] / 'advice.yaml').read_text('utf-8')
    except (CalibMonitorError, OSError):  # a package copied without config/ still gives its verdict
        return {}
    return dict(yaml.safe_load(text))
