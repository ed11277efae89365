"""A Result in words and figures: what the terminal, the JSON and the report show."""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor import __version__
from calib_monitor.conditions import FIXED_BY_DRIVING
from calib_monitor.diagnosis.regimes import Regime
from calib_monitor.files.provenance import InputFile
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.report.obstacles import more_driving
from calib_monitor.report.trace import Trace
from calib_monitor.report.words import factor
from calib_monitor.settings import SEQUENTIAL_TESTS
from calib_monitor.stats.guarded.episodes import Episode
from calib_monitor.stats.measuring.bounds import scales_of
from calib_monitor.stats.result import Result
from calib_monitor.verdict.result import DriveResult, Findings


@dataclass(repr=False, eq=False)
class Summary:
    """Public, as what `audit` returns: verdict, scales, table and to_dict()."""

    result: Result
    headline: str  # the verdict in plain words
    why: list[str]
    advice: list[str]
    settings: dict[str, Any]  # as used: no 'auto' metric or test, no unset tolerance
    skipped_why: dict[str, str] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)  # further top-level keys of the JSON
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    command: str = ''
    trace: Trace | None = None
    gaps: list[Gap] = field(default_factory=list)  # unjudged stretches, to draw
    table: dict[str, NDArray[Any]] = field(default_factory=dict)  # every pair, if asked for

    def __post_init__(self) -> None:
        result = self.result
        self.verdict, self.pairs, self.coverage = result.verdict, result.pairs, result.coverage
        self.scales, self.skipped = result.scales, result.skipped

    def to_dict(self) -> dict[str, Any]:
        """The JSON result, in plain types."""
        document = {
            'format_version': 1,
            'verdict': self.verdict,
            'headline': self.headline,
            'why': self.why,
            'advice': self.advice,
            'warnings': self.warnings,
            'pairs': self.pairs,
            'coverage': self.coverage,
            **self.figures,
            'skipped': self.skipped,
            'skipped_why': self.skipped_why,
            'assumptions': self.assumptions,
            'settings': self.settings,
            'inputs': [asdict(source) for source in self.inputs],
            'command': self.command,
            'version': __version__,
        }
        return dict(_plain(document))

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + '\n'

    def lines(self) -> list[str]:
        """For a terminal."""
        lines = [f'{self.verdict.upper()}: {self.headline}', *_scale_table(self)]
        skipped = ', '.join(f'{key} {count:,}' for key, count in self.skipped.items())
        for label, texts in (
            ('Why', self.why),
            ('To do', self.advice),
            ('Skipped', [skipped] if skipped else []),
            ('Note', self.warnings),
        ):
            lines += [f'  {"" if index else label:8} {text}' for index, text in enumerate(texts)]
        return lines

    def __bool__(self) -> bool:
        """So that `assert audit(...)` cannot let a rejection through."""
        return self.verdict == 'pass'

    def __repr__(self) -> str:
        return f'<{self.verdict}, {self.pairs:,} pairs: {self.headline}>'


def _scale_table(summary: Summary) -> list[str]:
    """The named axes, and a further direction where it has the highest bound."""
    scales = dict(summary.scales)
    if not scales:
        return []
    highest = max(scale['high'] for scale in scales.values())
    others = summary.figures.get('other_scales', {})
    name = max(others, key=lambda name: others[name]['high'], default=None)
    if name and others[name]['high'] > 1.005 * highest:
        scales[f'{name} dir.'] = others[name]
    head = f'{"axis":14}{"error/stated":>12}  {"bounds":^16}{"coverage":>9}{"bias, sd":>10}'
    rows = [
        f'{name:14}{factor(each["estimate"]):>12}  {factor(each["low"]):>6} to '
        f'{factor(each["high"]):<6}{each["coverage"]:9.0%}{each["bias"]:+10.2f}'
        for name, each in scales.items()
    ]
    return ['', *(f'  {"":8} {line}' for line in (head, *rows)), '']


def _plain(value: Any) -> Any:
    """With None for the numbers that JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def figures(result: Result) -> dict[str, Any]:
    """Those that apply to it, by their names in the JSON."""
    scales, alpha = result.scales, result.settings.alpha
    others = {name: it.scale(alpha) for name, it in result.measures.items() if name not in scales}
    found: dict[str, Any] = {
        'scales': scales,
        'other_scales': others or None,
        'unmet': list(result.unmet) if result.verdict == 'inconclusive' and result.unmet else None,
        'statistic': result.statistic,
        'p_value': result.p_value,
        'band': result.band,
        'log_e': result.log_e,
        'suggested_scale': result.suggested_scale,
        'levels': result.levels or None,
        'bins': result.bins or None,
    }
    found = {name: value for name, value in found.items() if value is not None}
    if result.settings.test in SEQUENTIAL_TESTS and not result.recordings:
        found['first_alarm'] = result.first_alarm and result.first_alarm._asdict()
    return found | (_of_a_drive(result) if isinstance(result, DriveResult) else {})


def _of_a_drive(result: DriveResult) -> dict[str, Any]:
    findings, pairing, found = result.findings, result.pairing, dict[str, Any]()
    if result.peak_log_e is not None:
        found['peak_log_e'] = result.peak_log_e
    if result.p_value is not None:
        found['pairs_used'] = result.pairs_used
    if result.views is not None:
        found['views'] = result.views
    if findings is None:
        return found | {'judged_share': 0.0, 'episodes': []}
    status, errors = findings.status, findings.errors._asdict()
    found |= {
        'untested_axes': untested_axes(findings),
        'judged_share': findings.measured.judged_share,
        'unjudged': [_gap(each) for each in pairing.gaps],
        'episodes': [_episode(each) for each in findings.episodes],
        'regimes': {name: _regime(each, result) for name, each in findings.regimes.items()},
        'rmse': errors.pop('rms'),
        'errors': errors,
        'suggested_inflate': findings.suggested_inflate,
        'independent_looks': status.independent_looks,
        'correlation_time': status.correlation_time,
        'segments': pairing.segments,
    }
    if findings.integrity:
        found['integrity'] = findings.integrity._asdict()
    if result.verdict == 'inconclusive':
        found['more_driving'] = more_driving(result, findings)
        if set(result.unmet) - set(FIXED_BY_DRIVING):
            found['pass_withheld'] = True
    return found | _fault(result, findings)


def untested_axes(findings: Findings) -> list[str]:
    return [name for name in ('z', 'roll', 'pitch', 'yaw') if name not in findings.measures]


def _fault(result: DriveResult, findings: Findings) -> dict[str, Any]:
    status, found = findings.status, dict[str, Any]()
    if findings.cause:
        found['cause'] = findings.cause.value
    if findings.place:
        found['bad_place'] = findings.place._asdict()
    if findings.hints:
        found['setup_hints'] = [
            {'kind': hint.kind, 'setting': hint.setting, 'value': hint.value}
            for hint in findings.hints
        ]
    if result.verdict == 'reject' and status.fault_start and status.alarm:
        found |= {
            'fault_start': status.fault_start._asdict(),
            'error_kind': findings.error_kind,
            'worst_direction': status.worst_direction,
            'worst_direction_body': status.worst_direction_body,
            'lost': status.lost,
            'recovered': status.recovered,
        }
    return found


def _regime(regime: Regime, result: Result) -> dict[str, Any]:
    seconds, pairs, rmse, measures, verdict = regime
    scales = scales_of(measures, result.settings.alpha)
    return {'seconds': seconds, 'pairs': pairs, 'rmse': rmse, 'scales': scales, 'verdict': verdict}


def _episode(episode: Episode) -> dict[str, Any]:
    return {
        'start': episode.start.stamp,
        'end': episode.end.stamp,
        'first_pair': episode.start.pair,
        'last_pair': episode.end.pair,
        'worst_error': episode.worst.error,
        'worst_heading_error': episode.worst.heading_error,
        'worst_sigmas': episode.worst.sigmas,
    }


def _gap(gap: Gap) -> dict[str, Any]:
    cause = gap.cause.key if gap.cause else 'silent_localizer'
    return {'start': gap.start / SECOND, 'end': gap.end / SECOND, 'cause': cause}
