"""Opens rosbags' reader of each format, if it can read the file whole and within our limits.

Each function raises if not, and otherwise also says whether the index shows time stepping back.
"""

import re
import struct
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from calib_monitor.files.bags import mcap_scan, ros1_scan
from calib_monitor.files.bags.scan import LEAST_STEP_BACK
from calib_monitor.files.bags.storage import MAX_RECORD_SIZE, MEGABYTE

# Either takes up to 75 MB once rosbags has loaded it.
MAX_ROS1_INDEX = 500_000  # messages
MAX_MCAP_SUMMARY = 4 * MEGABYTE


class UnsuitedError(Exception):
    """The file needs a scan."""


def open_mcap(path: Path) -> tuple[Any, bool]:
    from rosbags.rosbag2.storage_mcap import McapReader

    with path.open('rb') as file:
        footer_at = file.seek(-37, 2)
        summary_at, magic = struct.unpack('<9xQ12x8s', file.read())
    if magic != mcap_scan.MAGIC or not summary_at or footer_at - summary_at > MAX_MCAP_SUMMARY:
        raise UnsuitedError
    reader = McapReader(path)
    reader.open()
    chunks = sorted(reader.chunks, key=lambda chunk: chunk.chunk_start_offset)
    # rosbags passes over a chunk that has no message index.
    indexed = sum(sum(chunk.channel_count.values()) for chunk in chunks)
    largest = max((max(c.uncompressed_size, c.compressed_size) for c in chunks), default=0)
    listed = sum(connection.msgcount for connection in reader.connections)
    if not 0 < indexed == listed == reader.metadata.message_count or largest > MAX_RECORD_SIZE:
        reader.close()
        raise UnsuitedError
    return reader, _step_back((c.message_start_time, c.message_end_time) for c in chunks)


def open_ros1(path: Path) -> tuple[Any, bool]:
    from rosbags.rosbag1.reader import Chunk, ChunkInfo, Reader

    class GuardedReader(Reader):
        indexed = 0

        def read_chunk_info(self) -> ChunkInfo:
            info = super().read_chunk_info()
            self.indexed += sum(info.connection_counts.values())
            if self.indexed > MAX_ROS1_INDEX:
                raise UnsuitedError
            return info

        def read_chunk(self) -> Chunk:
            assert self.bio
            position = self.bio.tell()
            fields, length = ros1_scan.read_head(self.bio)
            if max(fields.number(b'size'), length) > MAX_RECORD_SIZE:
                raise UnsuitedError
            self.bio.seek(position)
            return super().read_chunk()

    reader = GuardedReader(path)
    reader.open()
    if not 0 < reader.indexed == sum(connection.msgcount for connection in reader.connections):
        reader.close()
        raise UnsuitedError
    return reader, _step_back((chunk.start_time, chunk.end_time) for chunk in reader.chunk_infos)


def open_db3(path: Path) -> tuple[Any, bool]:
    import apsw
    from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

    path = path.resolve()
    # rosbags puts the path into a URI unquoted, and SQLite takes a cut page for a whole one.
    with path.open('rb') as file:
        (page_size,) = struct.unpack('>16xH', file.read(18))
    if re.search('[?#%]', str(path)) or path.stat().st_size % page_size:
        raise UnsuitedError
    reader = Sqlite3Reader(path)
    reader.open()
    assert reader.dbconn
    reader.dbconn.limit(apsw.SQLITE_LIMIT_LENGTH, MAX_RECORD_SIZE)
    query = (
        'SELECT 1 FROM messages AS this JOIN messages AS next ON next.id = this.id + 1 '
        f'WHERE next.timestamp < this.timestamp - {LEAST_STEP_BACK} LIMIT 1'
    )
    return reader, bool(reader.dbconn.execute(query).fetchall())


def _step_back(spans: Iterable[tuple[int, int]]) -> bool:
    return any(start < end - LEAST_STEP_BACK for (_, end), (start, _) in pairwise(spans))
