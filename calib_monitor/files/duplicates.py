"""A file counts once, whatever its names: its evidence would otherwise count as often."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from pathlib import Path

from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.bags.files import find_files, unpacked_name
from calib_monitor.files.provenance import content_keys


def distinct_recordings(paths: Collection[Path]) -> tuple[list[Path], list[str]]:
    """Without those that another one holds, and a note on each of these."""
    parts = {path: _parts(path) for path in paths}
    keys = content_keys(file for files in parts.values() for file in files)
    contents = {path: {keys[file] for file in files} for path, files in parts.items()}
    owners: dict[Hashable, Path] = {}
    repeats: dict[Path, list[str]] = defaultdict(list)
    for path in sorted(contents, key=lambda path: -len(contents[path])):
        holders = [owners[key] for key in contents[path] if key in owners]
        if not holders:
            owners |= dict.fromkeys(contents[path], path)
        elif len(holders) == len(contents[path]):
            repeats[holders[0]].append(str(path))
        else:
            raise CalibMonitorError(
                f'{holders[0]} and {path} have some of their files in common. Leave one out.'
            )
    kept = set(owners.values())
    notes = [f'{path} counts once, though {listed(by)} repeats it.' for path, by in repeats.items()]
    return [path for path in parts if path in kept], notes


def are_one_recording(path: Path, other: Path) -> bool:
    parts, other_parts = _parts(path), _parts(other)
    keys = content_keys([*parts, *other_parts])
    return {keys[file] for file in parts} == {keys[file] for file in other_parts}


def _parts(path: Path) -> list[Path]:
    try:
        files = list(filter(None, find_files(path).files.values()))
    except (CalibMonitorError, OSError):
        return [path]  # its own audit says what is wrong
    # Playing a compressed bag leaves an unpacked twin.
    twins = [file.with_name(unpacked_name(file.name)) for file in files]
    return [twin if twin.is_file() else file for file, twin in zip(files, twins, strict=True)]
