"""`calib_monitor.audit`: audits one recording, and keeps its table of pairs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.auditing import run
from calib_monitor.auditing.command import command_for
from calib_monitor.declaration import declarations, refuse_unknown
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.configuration import configure
from calib_monitor.files.provenance import with_hashes
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Settings


def audit(path: str | os.PathLike[str], **settings: Any) -> Summary:
    """Test a localizer against the truth in one recording, as `calib-monitor audit` does.

    settings: the command's flags with underscores, such as truth_origin=(1, 2, 0). They override
        params_file, which overrides preset. None leaves a setting unset.

    The result is true only for a pass. It has `verdict`, `scales`, `to_dict()`, which is the JSON,
    and `table`, which maps the name of each column to an array with one entry for each pair.

    >>> pandas.DataFrame(audit('run.mcap', estimate='/amcl_pose', truth='/mocap').table)
    """
    recording, params_file = _as_path(path, 'path'), settings.pop('params_file', None)
    if params_file is not None:
        params_file = _as_path(params_file, 'params_file')
    given, blocks = _audit_settings(settings), list[Mapping[str, NDArray[Any]]]()
    try:
        configuration = configure(given, params_file)
        run.refuse_senseless(configuration.settings)
        summary = run.audit(recording, configuration, on_pairs=blocks.append)
        summary.inputs = with_hashes(summary.inputs)
    except OSError as error:
        raise CalibMonitorError(f'{error}. Check the path and its permissions.') from error
    summary.command = command_for(recording, {'params_file': params_file} | given)
    summary.table = {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}
    return summary


def _as_path(value: object, name: str) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or '\0' in text:
        raise CalibMonitorError(f'{name} must be one path, as a str or a Path, not {value!r}.')
    return Path(text)


def _audit_settings(settings: dict[str, Any]) -> dict[str, Any]:
    declared = declarations(Settings, 'audit')
    for name in settings.keys() & declarations(Settings).keys() - declared.keys():
        raise CalibMonitorError(f'{name} is a setting of the node, not of an audit. Leave it out.')
    refuse_unknown(settings, [*declared, 'params_file'])
    parsed = {}
    for name, value in settings.items():
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        elif isinstance(value, os.PathLike):
            value = os.fspath(value)
        if value is not None:
            parsed[name] = declared[name].parse(name, value)
    return parsed
