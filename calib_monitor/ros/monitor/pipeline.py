"""The live monitor without ROS: messages in, judgements and health out."""

import math
from collections.abc import Callable
from typing import NamedTuple

from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages.blocks import CLOCK, Message, decode
from calib_monitor.messages.records import SECOND, Role
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.rows import Loss
from calib_monitor.pairing.table import PairTable
from calib_monitor.report import live_words
from calib_monitor.report.explanation import alignment_note, summarize
from calib_monitor.report.live_words import Health, State
from calib_monitor.report.summary import Summary
from calib_monitor.report.words import joined
from calib_monitor.ros.monitor.freshness import Freshness
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.scoring.scorer import METRICS
from calib_monitor.stats.status import Status
from calib_monitor.verdict.judge import Judge
from calib_monitor.verdict.result import DriveResult

_WARNING_HOLDS = 2 * SECOND  # or the state flickers as a fault sets in


class Judgement(NamedTuple):
    pairs: JudgedPairs
    status: Status  # after the last of them


class Pipeline:
    def __init__(
        self, settings: Settings, on_judgement: Callable[[Judgement], None] | None = None
    ) -> None:
        _refuse_offline_settings(settings)
        self.settings = settings
        self._on_judgement = on_judgement
        self._pairer = Pairer(settings, self._take)
        self._now = 0
        self.reset()

    def reset(self) -> None:
        """Forget the evidence and the counts. Transforms and the recent truth stay."""
        self._judge = Judge(self.settings)
        self._pairer.reset()
        self._freshness = Freshness(self._pairer, self.settings.stale_after)
        self._last: Judgement | None = None
        self._suspicion: tuple[int, str] | None = None  # when it was last raised, and its words

    @property
    def alarm(self) -> bool:
        return self._last is not None and self._last.status.alarm

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self._pairer.needs_tf

    @property
    def has_spot_truth(self) -> bool:
        return self._pairer.accounts.spots.is_visit

    def use_companion(self, used: bool) -> None:
        self._pairer.uses_companion = used

    def add(self, messages: list[Message], now: int, is_last: bool = False) -> None:
        """All that has arrived, as one block."""
        self._now = now
        try:
            self._pairer.add(decode([*messages, (CLOCK, now, None)]), is_last)
        except Exception as error:  # no message may end a live monitor
            self.skip(Skip.INTERNAL_ERROR, repr(error), max(len(messages), 1))
        self._freshness.advance(now)

    def skip(self, reason: Skip, detail: str = '', count: int = 1) -> None:
        self._pairer.accounts.skips.skip(reason, detail, count)

    def lose(self, role: Role, topic: str, count: int) -> None:
        """The middleware has dropped so many messages."""
        error = UnusableError(Skip.LOST_MESSAGE, f'on {topic}')
        self._pairer.accounts.lose(Loss(0, error, role, count))

    def finish(self) -> None:
        """Judge or count the estimates that still wait."""
        self.add([], self._now, is_last=True)

    def health(self, now: int) -> Health:
        self._freshness.advance(now)
        result = self.result()
        if result.findings is None:
            return Health(State.WAITING, self._freshness.awaited(), self._counts())
        stoppage = self._freshness.stoppage(now)
        state, message = live_words.assess(result, result.findings, stoppage)
        if state in (State.OK, State.COLLECTING) and (suspicion := self._freshness.suspicion()):
            state, message = State.SUSPICIOUS, f'Suspicious: {suspicion}'
        if state is State.SUSPICIOUS:
            self._suspicion = now, message
        elif state in (State.OK, State.COLLECTING) and self._suspicion:
            raised_at, words = self._suspicion
            if abs(now - raised_at) < _WARNING_HOLDS:
                state, message = State.SUSPICIOUS, words
        idle_reason = '' if stoppage else self._freshness.idle_reason(now)
        notes = [note for note in result.pairing.notes if note not in message]
        message = joined(message, idle_reason, alignment_note(result), *notes)
        return Health(state, message, live_words.values(result, result.findings) | self._counts())

    def result(self) -> DriveResult:
        return self._judge.result(self._pairer)

    def report(self) -> Summary:
        """What an audit of the same messages would say."""
        return summarize(self.result())

    def summary(self) -> str:
        skipped = self._pairer.accounts.skips.by_key()
        listed = ', '.join(f'{key} {count}' for key, count in skipped.items()) or 'none'
        message = self.health(self._now).message
        return f'{self._pairer.pairs} pairs; skipped: {listed}. {message}'

    def _take(self, pairs: PairTable) -> None:
        self._last = Judgement(self._judge.add(pairs), self._judge.status)
        self._freshness.paired(self._now)
        if self._on_judgement:
            self._on_judgement(self._last)

    def _counts(self) -> dict[str, str]:
        pairer = self._pairer
        values = {'Pairs': str(pairer.pairs), 'Segments': str(pairer.timeline.segments)}
        values['Alarm threshold'] = f'{-math.log(self.settings.alpha):.2f}'
        values['Margin'] = f'{self.settings.margin:g}'
        for name, rate in zip(('Estimate', 'Truth', 'Pair'), self._freshness.rates(), strict=True):
            values[f'{name} rate (Hz)'] = f'{rate:.1f}'
        if pairer.frames.how:
            values['Frames'] = pairer.frames.how
        return values | {
            f'Skipped: {key}': str(n) for key, n in pairer.accounts.skips.by_key().items()
        }


def _refuse_offline_settings(settings: Settings) -> None:
    for name, live in (
        ('test', ('auto', *SEQUENTIAL_TESTS)),
        ('metric', ('auto', *METRICS)),
        ('align', ('none', 'first')),
    ):
        if (value := getattr(settings, name)) not in live:
            raise CalibMonitorError(
                f'{name} {value!r} works offline only. Live, use one of {", ".join(live)}.'
            )
