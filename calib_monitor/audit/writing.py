"""The JSON form of a result, and files that are written whole or not at all."""

import json
import math
import os
import secrets
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from calib_monitor import __version__
from calib_monitor.audit.result import FORMAT_VERSION, Result
from calib_monitor.errors import CalibMonitorError


def to_document(result: Result) -> dict[str, Any]:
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


def to_json(result: Result) -> str:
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


def write_atomically(path: Path, text: str) -> None:
    data = text.encode('utf-8', 'backslashreplace')
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        partial = target.with_name(f'.{secrets.token_hex(6)}.partial')
        try:
            with partial.open('xb') as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise CalibMonitorError(
            f'cannot write {path}: {error.strerror}. Check the permissions and the free space.'
        ) from None
