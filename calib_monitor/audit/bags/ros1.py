"""A ROS 1 .bag file, with or without its index."""

from collections.abc import Mapping
from typing import BinaryIO

from calib_monitor.audit.bags import ros1_records as records
from calib_monitor.audit.bags.compression import unpack
from calib_monitor.audit.bags.ros1_records import UINT32, Fields
from calib_monitor.audit.bags.storage import (
    DAMAGE,
    MAX_RECORD_SIZE,
    Block,
    Channel,
    DamageError,
    Message,
    Storage,
    text,
)
from calib_monitor.errors import CalibMonitorError


class Ros1File(Storage):
    """A block is one chunk. Positions are byte offsets."""

    def survey(self) -> None:
        with self.path.open('rb') as file:
            try:
                self._read_index(file)
            except DAMAGE:
                self.forget()
                self.cut_off = True
                self._scan(file)

    def read(self, block: Block, topics: Mapping[int, str]) -> list[Message]:
        messages = []
        try:
            with self.path.open('rb') as file:
                data = self._load_chunk(file, block.first)
            for connection, time, start, end in records.walk_chunk(data, []):
                if connection in topics:
                    messages.append((topics[connection], time, data[start:end]))
        except DAMAGE as error:
            self.note_damage(block.first, error)
        return messages

    def _read_index(self, file: BinaryIO) -> None:
        header, _ = self._read_head(file, len(records.MAGIC))
        if header.get(b'encryptor', b'') not in (b'', b'rosbag/NoEncryptor'):
            raise CalibMonitorError(f'{self.name} is encrypted. Run rosbag decrypt on a copy.')
        index_at, chunks = header.number(b'index_pos'), header.number(b'chunk_count')
        if not 0 < index_at <= self.size:
            raise DamageError('no index')
        file.seek(index_at)
        index = self.read_exactly(file, self.size - index_at)
        at = 0
        while at < len(index):
            fields, content, at = records.parse_record(index, at)
            if fields.number(b'op') == records.CONNECTION:
                self._define(fields, content)
            elif fields.number(b'op') == records.CHUNK_INFO:
                counts = dict(records.TWO_UINT32.iter_unpack(content))
                self.counts.update(counts)
                position = fields.number(b'chunk_pos')
                times = fields.time(b'start_time'), fields.time(b'end_time')
                self.add_block(position, position, *times, counts)
        if not self.index_is_sound(chunks, index_at):
            raise DamageError('an incomplete index')

    def _scan(self, file: BinaryIO) -> None:
        end = len(records.MAGIC)
        while end < self.size and self.cut_chunk is None:
            position = end
            try:
                fields, length = self._read_head(file, position)
                is_chunk = fields.number(b'op') == records.CHUNK
            except DAMAGE:
                return
            end = file.tell() + length
            if is_chunk:
                # A recorder fills in a chunk's length only when it closes the chunk.
                if end > self.size or not length:
                    self.cut_chunk = position
                self._scan_chunk(file, position)

    def _scan_chunk(self, file: BinaryIO, position: int) -> None:
        connections: list[tuple[Fields, bytes]] = []
        channels, times = [], []
        try:
            for channel, time, *_ in records.walk_chunk(
                self._load_chunk(file, position), connections
            ):
                channels.append(channel)
                times.append(time)
        except DAMAGE as error:
            self.note_damage(position, error)
        self.add_entries(position, position, channels, times)
        try:
            for fields, content in connections:
                self._define(fields, content)
        except DAMAGE as error:
            self.note_damage(position, error)

    def _define(self, fields: Fields, content: bytes) -> None:
        described = Fields(content)
        definition = text(described.get(b'message_definition', b''))
        channel = Channel(text(fields[b'topic']), text(described[b'type']), 'ros1', definition)
        self.channels[fields.number(b'conn')] = channel

    def _read_head(self, file: BinaryIO, position: int) -> tuple[Fields, int]:
        """A record's header and the length of its data, at which the file is left."""
        file.seek(position)
        fields = Fields(self.read_exactly(file, *UINT32.unpack(file.read(4))))
        return fields, UINT32.unpack(file.read(4))[0]

    def _load_chunk(self, file: BinaryIO, position: int) -> bytes:
        fields, length = self._read_head(file, position)
        method, size = text(fields[b'compression']), fields.number(b'size')
        rest = self.size - file.tell()
        length = min(length or rest, rest)
        self.check_size(max(size, length))
        data = unpack(method, file.read(length), size + 1 if size else MAX_RECORD_SIZE)
        if position != self.cut_chunk and len(data) != size:
            raise DamageError('a chunk has a wrong size')
        return data
