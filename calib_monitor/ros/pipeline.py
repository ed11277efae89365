"""The live monitor without ROS: messages in, judgements and health out."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages.records import SECOND, Reader, Record, Role
from calib_monitor.monitoring import findings, health
from calib_monitor.monitoring.flow import Flow
from calib_monitor.monitoring.health import Health, State
from calib_monitor.monitoring.judging import METRICS, driving_metric, judge, make_monitor
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.status import Status
from calib_monitor.verdict.setup_hints import SetupHints, describe

_WARNING_HOLDS = 2 * SECOND  # or the state flickers as a fault sets in


class Judgement(NamedTuple):
    pair: Pair
    status: Status  # of the metric that drives the alarm
    statuses: dict[str, Status]


class Pipeline:
    def __init__(
        self, settings: Settings, on_judgement: Callable[[Judgement], None] | None = None
    ) -> None:
        _refuse_offline_settings(settings)
        self.settings = settings
        self._on_judgement = on_judgement
        self._pairer = Pairer(settings, self._judge)
        self._now = 0
        self.reset()

    def reset(self) -> None:
        """Forget the evidence and the counts. Transforms and the recent truth stay."""
        self._monitors = {metric: make_monitor(self.settings, metric) for metric in METRICS}
        self._hints = SetupHints(self.settings)
        self._pairer.reset()
        self._flow = Flow(self._pairer, self.settings.stale_after)
        self._last: Judgement | None = None
        self._warned_at: int | None = None

    @property
    def alarm(self) -> bool:
        return self._last is not None and self._last.status.alarm

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self._pairer.frames.needs_tf

    def use_companion(self, used: bool) -> None:
        self._pairer.uses_companion = used

    def add(self, role: Role, record: Record) -> None:
        if not isinstance(record, list):
            self._now = record.received
        self._pairer.add(role, record)

    def add_bytes(self, role: Role, reader: Reader, data: bytes, received: int) -> None:
        self._now = received
        try:
            self._pairer.add(role, reader(data, received))
        except UnusableError as error:
            self._pairer.unreadable(role, error)
        except Exception as error:  # no message may end a live monitor
            self.skip(Skip.INTERNAL_ERROR, repr(error))

    def skip(self, reason: Skip, detail: str = '', count: int = 1) -> None:
        self._pairer.ledger.skip(reason, detail, count)

    def advance(self, now: int) -> None:
        self._now = now
        self._advance_pairer(now)
        self._flow.advance(now)

    def finish(self) -> None:
        """Judge or count the estimates that still wait."""
        self._advance_pairer(None)

    def health(self, now: int) -> Health:
        self._flow.advance(now)
        if self._last is None:
            return Health(State.WAITING, self._flow.awaited(), self._counts())
        _, status, statuses = self._last
        if self._warned_at is not None and abs(now - self._warned_at) < _WARNING_HOLDS:
            status = status._replace(warning=True)
        suspect = status.alarm or status.warning
        hint = describe(findings.likely_mistakes(self._hints, status)) if suspect else ''
        stoppage = self._flow.stoppage(now)
        state, message = health.assess(status, self.settings, self._pairer.ledger, stoppage, hint)
        if self._flow.is_quiet(now) and not stoppage:
            message += ' The robot is parked and the localizer is quiet.'
        if self.settings.align == 'first':
            message += ' Aligned on the first pair, which can hide error or add it.'
        values = health.figures(status, statuses, AXES[self.settings.axes])
        return Health(state, message, values | self._counts())

    def summary(self) -> str:
        skipped = self._pairer.ledger.by_key()
        listed = ', '.join(f'{key} {count}' for key, count in skipped.items()) or 'none'
        message = self.health(self._now).message
        return f'{self._pairer.pairs} pairs; skipped: {listed}. {message}'

    def _advance_pairer(self, now: int | None) -> None:
        try:
            self._pairer.advance(now)
        except Exception as error:
            self.skip(Skip.INTERNAL_ERROR, repr(error))

    def _judge(self, pair: Pair) -> None:
        # The first pair chooses the driver, so that a change of type cannot drop the alarm.
        driver = self._last.status.metric if self._last else driving_metric(self.settings, pair)
        statuses = dict(self._last.statuses) if self._last else {}
        statuses[driver] = judge(self._monitors[driver], pair)
        for metric, monitor in self._monitors.items():
            if metric != driver:
                with suppress(UnusableError):
                    statuses[metric] = judge(monitor, pair)
        if not statuses[driver].parked:
            self._hints.add(pair)
        self._flow.paired(self._now)
        if statuses[driver].warning:
            self._warned_at = self._now
        self._last = Judgement(pair, statuses[driver], statuses)
        if self._on_judgement:
            self._on_judgement(self._last)

    def _counts(self) -> dict[str, str]:
        pairer = self._pairer
        values = {'Pairs': str(pairer.pairs), 'Segments': str(pairer.segments)}
        for name, rate in zip(('Estimate', 'Truth', 'Pair'), self._flow.rates(), strict=True):
            values[f'{name} rate (Hz)'] = f'{rate:.1f}'
        if pairer.frames.how:
            values['Frames'] = pairer.frames.how
        return values | {f'Skipped: {key}': str(n) for key, n in pairer.ledger.by_key().items()}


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
