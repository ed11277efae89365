"""Writes real bags with rosbags, for tests and benchmarks.

write_bag(tmp_path / 'run', [('/truth', readers.POSE_STAMPED, Pose(...)), ...], 'mcap')
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from rosbags import rosbag1, rosbag2

from test.messages.building import serialize, typestore

FORMS = ('ros1', 'db3', 'mcap')


class Raw(NamedTuple):
    """A message given as its bytes, which need not be valid."""

    received: int
    data: bytes


def write_bag(
    path: Path,
    messages: Iterable[tuple[str, str, Any]],
    form: str = 'mcap',
    *,
    compression: str = '',
    definitions: dict[str, str] | None = None,
) -> Path:
    """Write (topic, type, record or Raw) in the order given, each at its `received`.

    A list of poses is a TFMessage, or ModelStates with the names in child_frame. `compression` is
    bz2 or lz4 for ros1; else file, message or (mcap) storage. `definitions` gives the text of a
    type that is unknown or not standard. Returns the path: a .bag file, or a folder.
    """
    encoding = 'ros1' if form == 'ros1' else 'cdr'
    path = path.with_suffix('.bag') if form == 'ros1' else path
    connections = {}
    with _writer(path, form, compression) as writer:
        for topic, type_name, record in messages:
            if (topic, type_name) not in connections:
                described = _describe(encoding, (definitions or {}).get(type_name))
                connections[topic, type_name] = writer.add_connection(topic, type_name, **described)
            received = (record[0] if isinstance(record, list) else record).received
            raw = isinstance(record, Raw)
            data = record.data if raw else serialize(type_name, record, encoding)
            writer.write(connections[topic, type_name], received, data)
    return path


def _describe(encoding: str, definition: str | None) -> dict[str, Any]:
    if definition is None:
        return {'typestore': typestore(encoding)}
    if encoding == 'ros1':
        return {'msgdef': definition, 'md5sum': '0' * 32}
    return {'msgdef': definition, 'rihs01': 'RIHS01_' + '0' * 64}


def _writer(path: Path, form: str, compression: str) -> Any:
    if form == 'ros1':
        writer: Any = rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression.upper()])
        return writer
    plugin = {'db3': rosbag2.StoragePlugin.SQLITE3, 'mcap': rosbag2.StoragePlugin.MCAP}[form]
    writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    if compression:
        mode = rosbag2.CompressionMode[compression.upper()]
        writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    return writer
