"""The JSON form of a result."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from calib_monitor import __version__
from calib_monitor.report.summary import FORMAT_VERSION, Summary


def to_document(result: Summary) -> dict[str, Any]:
    return {
        'format_version': FORMAT_VERSION,
        'verdict': result.verdict,
        'headline': result.headline,
        'why': result.why,
        'advice': result.advice,
        'warnings': result.warnings,
        'pairs': result.pairs,
        'coverage': result.coverage,
        **result.figures,
        'skipped': result.skipped,
        'skipped_why': result.skipped_why,
        'assumptions': result.assumptions,
        'settings': result.settings,
        'inputs': [asdict(source) for source in result.inputs],
        'command': result.command,
        'version': __version__,
    }


def to_json(result: Summary) -> str:
    return json.dumps(_strict(to_document(result)), indent=2, allow_nan=False) + '\n'


def _strict(value: Any) -> Any:
    """Plain types, with null for what JSON cannot hold."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
