"""The settings of an audit: a preset, then a parameter file, then the flags."""

from pathlib import Path
from typing import Any, NamedTuple

from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.parameter_file import read_parameter_file
from calib_monitor.files.provenance import InputFile, source, with_hashes
from calib_monitor.settings import Settings


class Configuration(NamedTuple):
    settings: Settings
    notes: list[str]  # on what was not used
    sources: list[InputFile]


def configure(flags: dict[str, Any], params_file: Path | None) -> Configuration:
    files = [preset_file(flags['preset'])] if flags.get('preset') else []
    values = read_parameter_file(files[0]).values if files else {}
    notes: list[str] = []
    if params_file:
        own, notes = read_parameter_file(params_file)
        if changed := [name for name in values if own.get(name, values[name]) != values[name]]:
            notes.append(f"{params_file} overrides the preset's {listed(changed)}.")
        values |= own
        files.append(params_file)
    values |= flags
    name = values.get('preset')
    if name and read_parameter_file(preset_file(name)).values.keys() - values.keys():
        notes.append(f'A preset in a parameter file only names the localizer. Add --preset {name}.')
    return Configuration(Settings(**values), notes, with_hashes(map(source, files)))


def preset_file(name: str) -> Path:
    """In the source tree, or under the prefix where pip or colcon has put the package."""
    package = Path(__file__).resolve().parents[1]
    roots = [package.parent, *(prefix / 'share' / package.name for prefix in package.parents)]
    for root in roots:
        if (file := root / 'config' / 'presets' / f'{name}.yaml').is_file():
            return file
    raise CalibMonitorError(f'the preset {name} is not installed. Install calib_monitor again.')
