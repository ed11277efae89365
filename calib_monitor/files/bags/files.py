"""Finds the files of a recording. Their kind is told from their first bytes, not their names."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import db3_scan, mcap_scan, ros1_scan
from calib_monitor.files.bags.compression import ZSTD_MAGIC
from calib_monitor.files.bags.storage import MEGABYTE
from calib_monitor.files.listing import listed

_METADATA = 'metadata.yaml'
_MAX_METADATA_SIZE = 16 * MEGABYTE
_BAG_NAME = re.compile(r'\.(bag(\.active)?|db3|mcap)(\.zstd?)?$', re.IGNORECASE)
_KINDS = {
    mcap_scan.MAGIC: 'mcap',
    ros1_scan.MAGIC: 'ros1',
    db3_scan.MAGIC: 'db3',
    ZSTD_MAGIC: 'zstd',
}


def is_bag(path: str | Path) -> bool:
    """Whether the path is meant as a bag, be it a broken one."""
    path = Path(path)
    try:
        if path.is_dir():
            return (path / _METADATA).is_file() or bool(_bag_files(path))
        named_so = path.name == _METADATA or _BAG_NAME.search(path.name)
        return path.is_file() and bool(named_so or kind_of(path))
    except OSError:
        return False


def would_join(file: Path, recordings: Collection[Path]) -> bool:
    """Whether a file of this name, be it empty or not yet there, is a part of a recording."""
    file = Path(os.path.realpath(file))
    name = re.sub(r'-(wal|shm|journal)$', '', file.name)  # SQLite's logs
    if name != _METADATA and not _BAG_NAME.search(name):
        return False
    wholes = {file.with_name(name), file.parent, file.with_name(_METADATA)}
    return any(Path(os.path.realpath(recording)) in wholes for recording in recordings)


def kind_of(path: Path) -> str | None:
    with path.open('rb') as file:
        head = file.read(16)
    return next((kind for magic, kind in _KINDS.items() if head.startswith(magic)), None)


def find_files(path: Path) -> tuple[list[Path], list[str]]:
    """The storage files in the order of their recording, and warnings."""
    if not path.exists():
        raise CalibMonitorError(f'{path} does not exist. Check the path.')
    if path.is_file() and path.name != _METADATA:
        return [path], []
    folder = path.parent if path.is_file() else path
    found = {unpacked_name(file.name): file for file in _bag_files(folder)}
    if not found:
        raise CalibMonitorError(
            f'{folder} holds no .bag, .db3 or .mcap file. Name a recording or its own folder.'
        )
    named = _listed_names(folder / _METADATA)
    if not found.keys() & set(named):
        return _unlisted_recording(folder, list(found.values()))
    warnings = []
    if missing := [name for name in named if name not in found]:
        warnings.append(f'{_METADATA} lists files that are missing: {listed(missing)}.')
    if others := [name for name in found if name not in named]:
        warnings.append(f'Files that {_METADATA} does not list were not read: {listed(others)}.')
    return [found[name] for name in named if name in found], warnings


def _unlisted_recording(folder: Path, files: list[Path]) -> tuple[list[Path], list[str]]:
    names = [file.name for file in files]
    if len(files) == 1:
        return files, []
    # The parts of a split recording differ only in their numbers and dates.
    if len({re.sub(r'\d+', '', unpacked_name(name)) for name in names}) > 1:
        raise CalibMonitorError(
            f'{folder} holds several recordings ({listed(names)}). Name one, or all as {folder}/*.'
        )
    return files, [
        f'The {len(files)} files in {folder} were read as the parts of one recording. '
        f'If they are separate runs, name them as {folder}/*.'
    ]


def _bag_files(folder: Path) -> list[Path]:
    files = [
        file
        for file in folder.iterdir()
        if _BAG_NAME.search(file.name) and not file.name.startswith('.') and file.is_file()
    ]
    return sorted(files, key=lambda file: re.sub(r'\d+', lambda n: n[0].zfill(20), file.name))


def unpacked_name(name: str) -> str:
    """Playing a compressed bag leaves an unpacked twin, which must not be read as well."""
    return re.sub(r'\.(zstd?|active)$', '', name)


def _listed_names(metadata: Path) -> dict[str, None]:
    """All else in metadata.yaml is also in the files, so a broken one does no harm."""
    if not metadata.is_file() or metadata.stat().st_size > _MAX_METADATA_SIZE:
        return {}
    # Parsing only this list is much quicker than parsing every topic's QoS profiles.
    entry = re.search(rb'relative_file_paths:.*(\n\s*-.*)*', metadata.read_bytes())
    if not entry:
        return {}
    import yaml

    try:
        paths = yaml.safe_load(entry[0])['relative_file_paths']
        return dict.fromkeys(unpacked_name(re.split(r'[/\\]', path)[-1]) for path in paths)
    except (yaml.YAMLError, TypeError, ValueError, RecursionError):
        return {}
