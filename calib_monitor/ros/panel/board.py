"""What the panel shows, worked out from the monitors' diagnostics. Free of Qt and of ROS."""

import math
import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

HISTORY = 300  # s of evidence that are drawn
SILENCE = 4.0  # s without a status, which comes every second, until a monitor counts as dead
_SUFFIX = ': calibration'
_SCALE = re.compile(r'(\S+) \((\S+) to (\S+)\)')
_NODE_NAME = re.compile(r'(/[A-Za-z_]\w*)+', re.ASCII)


class Style(NamedTuple):
    words: str
    colour: str
    ink: str  # of text on that colour


# Far apart in lightness too, for colour-blind readers.
GREEN, AMBER, RED = '#007a4d', '#f5b800', '#c4161c'
_STYLES = {
    'waiting': Style('WAITING', '#d5d9de', 'black'),
    'collecting': Style('COLLECTING', '#a8d4f2', 'black'),
    'ok': Style('OK', GREEN, 'white'),
    'suspicious': Style('SUSPICIOUS', AMBER, 'black'),
    'alarm': Style('ALARM', RED, 'white'),
    'stale': Style('STALE', '#5f6670', 'white'),
}
_DEAD = Style('MONITOR LOST', '#1b1b1f', AMBER)
_ABSENT = Style('NO MONITOR', '#1b1b1f', 'white')


class AxisScale(NamedTuple):
    """An axis's error over its stated size."""

    axis: str
    estimate: float
    low: float
    high: float

    def colour(self, margin: float) -> str:
        if self.high < margin:
            return GREEN
        return RED if self.low > 1 and self.estimate >= margin else AMBER

    @property
    def text(self) -> str:
        high = f'{self.high:.3g}' if math.isfinite(self.high) else '∞'
        return f'{self.estimate:.3g}  ({self.low:.3g} to {high})'


class Display(NamedTuple):
    style: Style
    sentence: str
    is_alive: bool = False  # and its services can be called
    is_current: bool = False  # the figures are of the present
    scales: tuple[AxisScale, ...] = ()
    margin: float = math.nan
    evidence: tuple[tuple[float, float], ...] = ()  # seconds from now, and the log of the evidence
    threshold: float = math.nan
    facts: str = ''


class _Status(NamedTuple):
    heard: float
    message: str
    values: Mapping[str, str]


class Board:
    """Times are seconds of any steady clock."""

    def __init__(self) -> None:
        self._statuses: dict[str, _Status] = {}
        self._evidence: dict[str, deque[tuple[float, float]]] = {}

    @property
    def monitors(self) -> list[str]:
        return sorted(self._statuses)

    def hear(self, name: str, message: str, values: Mapping[str, str], now: float) -> None:
        """Takes any diagnostic status, and keeps those of monitors."""
        monitor = '/' + name.removesuffix(_SUFFIX)
        if not (name.endswith(_SUFFIX) and 'State' in values and _NODE_NAME.fullmatch(monitor)):
            return
        evidence = self._evidence.setdefault(monitor, deque())
        before = self._statuses.get(monitor)
        if before and _number(values, 'Pairs') < _number(before.values, 'Pairs'):  # a reset
            evidence.clear()
        self._statuses[monitor] = _Status(now, message, values)
        if not math.isnan(log_e := _number(values, 'Log evidence')):
            evidence.append((now, log_e))
        while evidence and evidence[0][0] < now - HISTORY:
            evidence.popleft()

    def style(self, monitor: str, now: float) -> Style:
        status = self._statuses.get(monitor)
        if status is None:
            return _ABSENT
        if now - status.heard > SILENCE:
            return _DEAD
        return _STYLES.get(status.values['State'], _STYLES['stale'])

    def display(self, monitor: str, now: float) -> Display:
        style = self.style(monitor, now)
        if style is _ABSENT:
            return Display(
                style,
                f'Nothing has come from {monitor or "any monitor"} on /diagnostics. '
                'Start it, or check ROS_DOMAIN_ID.',
            )
        heard, sentence, values = self._statuses[monitor]
        if style is _DEAD:
            sentence = (
                f'{monitor} has been silent for {now - heard:.0f} s, so nothing checks the '
                f'localizer. Its last state was: {values["State"]}.'
            )
        return Display(
            style,
            sentence,
            is_alive=style is not _DEAD,
            is_current=style not in (_DEAD, _STYLES['stale']),
            scales=_scales(values),
            margin=_number(values, 'Margin'),
            evidence=tuple((t - now, e) for t, e in self._evidence[monitor] if t >= now - HISTORY),
            threshold=_number(values, 'Alarm threshold'),
            facts=_facts(values),
        )


def place_of_scale(scale: float) -> float:
    """From 0 to 1 along a logarithmic axis that shows a quarter to eight times."""
    return (math.log2(min(max(scale, 0.25), 8)) + 2) / 5


def height_of_evidence(log_e: float, threshold: float) -> float:
    """From 0 to 1. The range is fixed, so that the threshold stays where the eye expects it."""
    return min(max((log_e / threshold + 0.5) / 2, 0), 1)


def _scales(values: Mapping[str, str]) -> tuple[AxisScale, ...]:
    scales = []
    for key, text in values.items():
        if key.startswith('Scale ') and (match := _SCALE.fullmatch(text)):
            numbers = [_float(part) for part in match.groups()]
            if not any(map(math.isnan, numbers)):
                scales.append(AxisScale(key.removeprefix('Scale '), *numbers))
    return tuple(scales)


def _facts(values: Mapping[str, str]) -> str:
    facts = [f'{values.get("Pairs", 0)} pairs']
    for key, words in (('Recent coverage', 'recent coverage'), ('Judged share', 'judged')):
        if math.isfinite(share := _number(values, key)):
            facts.append(f'{words} {share:.0%}')
    return '  ·  '.join(facts)


def _number(values: Mapping[str, str], key: str) -> float:
    return _float(values.get(key, ''))


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
