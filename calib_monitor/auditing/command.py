"""The command line that repeats an audit."""

import shlex
from collections.abc import Mapping
from pathlib import Path


def flag(name: str) -> str:
    return '--' + name.replace('_', '-')


def command_for(path: Path, settings: Mapping[str, object]) -> str:
    words = ['calib-monitor', 'audit', f'./{path}' if str(path).startswith('-') else str(path)]
    for name, value in settings.items():
        if value is not None:
            text = ','.join(map(str, value)) if isinstance(value, tuple) else str(value)
            words += [f'{flag(name)}={text}'] if text.startswith('-') else [flag(name), text]
    return shlex.join(words)
