"""Finds the files of a recording. Their kind is told from their first bytes, not their names."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.bags import db3, mcap, ros1
from calib_monitor.files.bags.compression import ZSTD_MAGIC
from calib_monitor.files.bags.damage import MEGABYTE
from calib_monitor.files.bags.storage import Span

_BAG_NAME = re.compile(r'\.(bag(\.active)?|db3|mcap)(\.zstd?)?$', re.IGNORECASE)
_KINDS = {
    mcap.MAGIC: 'mcap',
    ros1.MAGIC: 'ros1',
    db3.MAGIC: 'db3',
    ZSTD_MAGIC: 'zstd',
    b'version https://git-lfs': 'lfs',
}
_NUMBERED = re.compile(r'(.*_)(0|[1-9]\d{0,3})(\.\w+)')  # as recorders name parts

METADATA = 'metadata.yaml'
_MAX_METADATA_SIZE = 16 * MEGABYTE
# Finding these is much quicker than parsing every topic's QoS profiles.
_FILES = re.compile(rb'relative_file_paths:.*(\n\s*-.*)*')
_START = re.compile(rb'^( +)starting_time:[\s{]*nanoseconds_since_epoch: *(\d{1,19})\b', re.M)
_DURATION = re.compile(rb'^( +)duration:[\s{]*nanoseconds: *(\d{1,19})\b', re.M)


class Parts(NamedTuple):
    files: dict[str, Path | None]  # by name, in the order of their recording. None: missing
    claimed: Span | None = None
    unread: Collection[str] = ()  # named like parts, but not listed as such
    note: str = ''


def is_bag(path: str | Path) -> bool:
    """Whether the path is meant as a bag, be it a broken one."""
    path = Path(path)
    try:
        if path.is_dir():
            return (path / METADATA).is_file() or bool(_bag_files(path))
        named_so = path.name == METADATA or _BAG_NAME.search(path.name)
        return path.is_file() and bool(named_so or kind_of(path))
    except OSError:
        return False


def would_join(file: Path, recordings: Collection[Path]) -> bool:
    """Whether a file of this name, be it empty or not yet there, is a part of a recording."""
    file = Path(os.path.realpath(file))
    name = re.sub(r'-(wal|shm|journal)$', '', file.name)  # SQLite's logs
    if name != METADATA and not _BAG_NAME.search(name):
        return False
    wholes = {file.with_name(name), file.parent, file.with_name(METADATA)}
    return any(Path(os.path.realpath(recording)) in wholes for recording in recordings)


def kind_of(path: Path) -> str | None:
    with path.open('rb') as file:
        head = file.read(32)
    return next((kind for magic, kind in _KINDS.items() if head.startswith(magic)), None)


def find_files(path: Path) -> Parts:
    if not path.exists():
        raise CalibMonitorError(f'{path} does not exist. Check the path.')
    if path.is_file() and path.name != METADATA:
        return Parts({path.name: path})
    folder = path.parent if path.is_file() else path
    found = {unpacked_name(file.name): file for file in _bag_files(folder)}
    if not found:
        raise CalibMonitorError(
            f'{folder} holds no .bag, .db3 or .mcap file. Name a recording or its own folder.'
        )
    names, claimed = _read_metadata(folder / METADATA)
    files = {name: found.get(name) for name in map(unpacked_name, names)}
    if not any(files.values()):
        return _unlisted_recording(folder, found)
    others, patterns = [name for name in found if name not in files], set(map(_pattern, files))
    unread = [name for name in others if _pattern(name) in patterns]
    strangers = [name for name in others if _pattern(name) not in patterns]
    note = f'Other bags in {folder} were left alone: {listed(strangers)}.' if strangers else ''
    return Parts(files, claimed, unread, note)


def _unlisted_recording(folder: Path, found: dict[str, Path]) -> Parts:
    if len(found) == 1:
        return Parts(dict(found))
    if len(set(map(_pattern, found))) > 1:
        raise CalibMonitorError(
            f'{folder} holds several recordings ({listed(found)}). Name one, or all as {folder}/*.'
        )
    names = list(found)
    numbered = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(numbered) == len(names) and len({match[1] for match in numbered}) == 1:
        (stem, first, suffix), last = numbered[0].groups(), numbered[-1][2]
        names = [f'{stem}{number}{suffix}' for number in range(int(first), int(last) + 1)]
    note = (
        f'The {len(found)} files in {folder} were read as the parts of one recording. '
        f'If they are separate runs, name them as {folder}/*.'
    )
    return Parts({name: found.get(name) for name in names}, note=note)


def _pattern(name: str) -> str:
    """The parts of a split recording differ only in their numbers and dates."""
    return re.sub(r'\d+', '', name)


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


def _read_metadata(path: Path) -> tuple[list[str], Span | None]:
    """The names of the files, and the time that they span. A broken file does no harm."""
    if not path.is_file() or path.stat().st_size > _MAX_METADATA_SIZE:
        return [], None
    data = path.read_bytes()
    start, duration = _outermost(_START, data), _outermost(_DURATION, data)
    return _listed_names(data), (
        start,
        start + duration,
    ) if start is not None and duration else None


def _outermost(key: re.Pattern[bytes], data: bytes) -> int | None:
    """Each file has these keys too, further in."""
    found = key.findall(data)
    return int(min(found)[1]) if found else None


def _listed_names(data: bytes) -> list[str]:
    if not (entry := _FILES.search(data)):
        return []
    import yaml

    try:
        paths = yaml.load(entry[0], yaml.BaseLoader)['relative_file_paths']
        return [re.split(r'[/\\]', path)[-1] for path in paths]
    except (yaml.YAMLError, TypeError, ValueError, KeyError, RecursionError):
        return []
