"""A Result in words and figures: what the terminal, the JSON and the report show."""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor import __version__
from calib_monitor.diagnosis.trace import Trace
from calib_monitor.files.provenance import Source
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.stats.bounds import Scale
from calib_monitor.stats.result import Result

if TYPE_CHECKING:  # it imports yaml
    from calib_monitor.files.configuration import Configuration

FORMAT_VERSION = 1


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
    inputs: list[Source] = field(default_factory=list)
    command: str = ''
    trace: Trace | None = None
    gaps: list[Gap] = field(default_factory=list)  # unjudged stretches, to draw
    table: dict[str, NDArray[Any]] = field(default_factory=dict)  # every pair, if asked for

    @property
    def verdict(self) -> str:
        return self.result.verdict

    @property
    def pairs(self) -> int:
        return self.result.pairs

    @property
    def coverage(self) -> float | None:
        return self.result.coverage

    @property
    def skipped(self) -> dict[str, int]:
        return self.result.skipped

    @property
    def scales(self) -> dict[str, Scale]:
        """By axis: the RMS of the error over the stated sd, its bounds, coverage and bias."""
        return self.result.scales

    def add_configuration(self, configuration: 'Configuration') -> None:
        self.warnings += configuration.notes
        self.inputs += configuration.sources

    def to_dict(self) -> dict[str, Any]:
        """The JSON result, in plain types."""
        document = {
            'format_version': FORMAT_VERSION,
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

    def __bool__(self) -> bool:
        """So that `assert audit(...)` cannot let a rejection through."""
        return self.verdict == 'pass'

    def __repr__(self) -> str:
        return f'<{self.verdict}, {self.pairs:,} pairs: {self.headline}>'


def _plain(value: Any) -> Any:
    """With None for the numbers that JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
