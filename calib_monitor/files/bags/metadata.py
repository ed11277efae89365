"""What rosbag2's metadata.yaml says was recorded. A missing or broken one does no harm."""

import re
from pathlib import Path

from calib_monitor.files.bags.damage import MEGABYTE
from calib_monitor.files.bags.storage import Span

METADATA = 'metadata.yaml'
_MAX_SIZE = 16 * MEGABYTE
# Finding these is much quicker than parsing every topic's QoS profiles.
_FILES = re.compile(rb'relative_file_paths:.*(\n\s*-.*)*')
_START = re.compile(rb'^( +)starting_time:[\s{]*nanoseconds_since_epoch: *(\d{1,19})\b', re.M)
_DURATION = re.compile(rb'^( +)duration:[\s{]*nanoseconds: *(\d{1,19})\b', re.M)


def read_metadata(path: Path) -> tuple[list[str], Span | None]:
    """The names of the files, and the time that they span."""
    if not path.is_file() or path.stat().st_size > _MAX_SIZE:
        return [], None
    data = path.read_bytes()
    start, duration = _outermost(_START, data), _outermost(_DURATION, data)
    return _names(data), (start, start + duration) if start is not None and duration else None


def _outermost(key: re.Pattern[bytes], data: bytes) -> int | None:
    """Each file has these keys too, further in."""
    found = key.findall(data)
    return int(min(found)[1]) if found else None


def _names(data: bytes) -> list[str]:
    if not (entry := _FILES.search(data)):
        return []
    import yaml

    try:
        paths = yaml.load(entry[0], yaml.BaseLoader)['relative_file_paths']
        return [re.split(r'[/\\]', path)[-1] for path in paths]
    except (yaml.YAMLError, TypeError, ValueError, KeyError, RecursionError):
        return []
