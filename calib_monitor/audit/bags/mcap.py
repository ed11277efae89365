"""An .mcap file, with or without chunks, a summary or an end."""

import zlib
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

from calib_monitor.audit.bags import mcap_records as records
from calib_monitor.audit.bags.compression import unpack
from calib_monitor.audit.bags.mcap_records import MESSAGE, MESSAGE_HEAD, RECORD_HEAD
from calib_monitor.audit.bags.storage import (
    DAMAGE,
    Block,
    Channel,
    DamageError,
    Entry,
    Message,
    Storage,
    text,
)


class McapFile(Storage):
    """A block is one chunk, or a run of messages outside chunks. Positions are byte offsets."""

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._schemas: dict[int, records.Schema] = {}

    def survey(self) -> None:
        with self.path.open('rb') as file:
            try:
                self._read_summary(file)
            except DAMAGE:
                self.forget()
                self._scan(file)

    def read(self, block: Block, topics: Mapping[int, str]) -> list[Message]:
        messages: list[Message] = []
        try:
            with self.path.open('rb') as file:
                _pick_messages(self._load(file, block.first, block.last), topics, messages)
        except DAMAGE as error:
            self.note_damage(block.first, error)
        return messages

    def _read_summary(self, file: BinaryIO) -> None:
        footer_at = file.seek(max(self.size - records.FILE_END.size, 0))
        footer = file.read()
        opcode, _, summary_at, checksum, magic = records.FILE_END.unpack(footer)
        if (opcode, magic) != (records.FOOTER, records.MAGIC) or not 0 < summary_at <= footer_at:
            raise DamageError('no summary')
        file.seek(summary_at)
        summary = self.read_exactly(file, footer_at - summary_at)
        if checksum and checksum != zlib.crc32(footer[:-12], zlib.crc32(summary)):
            raise DamageError('a wrong checksum')
        chunks = 0
        for opcode, start, end in records.walk(summary):
            record = summary[start:end]
            self._define(opcode, record)
            if opcode == records.CHUNK_INDEX:
                earliest, latest, position, channels = records.parse_chunk_index(record)
                self.add_block(position, position, earliest, latest, channels)
            elif opcode == records.STATISTICS:
                chunks, counts = records.parse_statistics(record)
                self.counts.update(counts)
        if not (chunks and self._schemas and self.index_is_sound(chunks, summary_at)):
            raise DamageError('an incomplete summary')

    def _scan(self, file: BinaryIO) -> None:
        for is_chunk, entries in groupby(self._top_level(file), lambda entry: entry[2] < 0):
            if is_chunk:
                for position, *_ in entries:
                    self._scan_chunk(file, position)
            else:
                self.gather(entries)

    def _top_level(self, file: BinaryIO) -> Iterator[Entry]:
        """An entry for each message outside a chunk, and one with channel -1 for each chunk."""
        end = len(records.MAGIC)
        try:
            while True:
                position = file.seek(end)
                head = file.read(MESSAGE_HEAD.size)
                opcode, length = RECORD_HEAD.unpack_from(head)
                end = position + RECORD_HEAD.size + length
                if opcode in (records.DATA_END, records.FOOTER):
                    break
                if opcode == records.CHUNK:
                    self.cut_chunk = position if end > self.size else None
                    yield position, length, -1, 0
                if end > self.size or not opcode:
                    raise DamageError('a record is not whole')
                if opcode == MESSAGE:
                    _, _, channel, time = MESSAGE_HEAD.unpack(head)
                    yield position, length, channel, time
                elif opcode in (records.SCHEMA, records.CHANNEL):
                    file.seek(position + RECORD_HEAD.size)
                    self._define(opcode, self.read_exactly(file, length))
        except DAMAGE:
            self.cut_off = True

    def _scan_chunk(self, file: BinaryIO, position: int) -> None:
        channels, times = [], []
        try:
            data = self._load(file, position, position)
            for opcode, start, end in records.walk(data):
                if opcode == MESSAGE:
                    _, _, channel, time = MESSAGE_HEAD.unpack_from(data, start - RECORD_HEAD.size)
                    channels.append(channel)
                    times.append(time)
                else:
                    self._define(opcode, data[start:end])
        except DAMAGE as error:
            self.note_damage(position, error)
        self.add_entries(position, position, channels, times)

    def _define(self, opcode: int, record: bytes) -> None:
        if opcode == records.SCHEMA:
            self._schemas.update([records.parse_schema(record)])
        elif opcode == records.CHANNEL:
            channel, schema, topic, encoding = records.parse_channel(record)
            name, definition = self._schemas.get(schema, ('', ''))
            self.channels[channel] = Channel(topic, name, encoding, definition)

    def _load(self, file: BinaryIO, first: int, last: int) -> bytes:
        """The records from the one at `first` to the one at `last`, or those inside a chunk."""
        file.seek(last)
        opcode, length = RECORD_HEAD.unpack(file.read(RECORD_HEAD.size))
        if opcode == records.CHUNK:
            return self._load_chunk(file, whole=first != self.cut_chunk)
        if opcode != MESSAGE:
            raise DamageError('a chunk is not where the index says')
        file.seek(first)
        return self.read_exactly(file, last + RECORD_HEAD.size + length - first)

    def _load_chunk(self, file: BinaryIO, *, whole: bool) -> bytes:
        head = file.read(records.CHUNK_HEAD.size)
        size, checksum, name_length = records.CHUNK_HEAD.unpack(head)
        method = text(self.read_exactly(file, name_length))
        packed_size = min(int.from_bytes(file.read(8), 'little'), self.size - file.tell())
        self.check_size(max(size, packed_size))
        data = unpack(method, file.read(packed_size), size + 1)
        if whole and (len(data) != size or (checksum and zlib.crc32(data) != checksum)):
            raise DamageError('a chunk has a wrong size or checksum')
        return data


def _pick_messages(data: bytes, topics: Mapping[int, str], messages: list[Message]) -> None:
    """The hot loop of an audit, so it does not go through records.walk."""
    unpack_head, head_size, size = MESSAGE_HEAD.unpack_from, MESSAGE_HEAD.size, len(data)
    end = 0
    while end <= size - head_size:
        at = end
        opcode, length, channel, time = unpack_head(data, at)
        end = at + 9 + length
        if end > size or not opcode:
            raise DamageError('a record is not whole')
        if opcode == MESSAGE and channel in topics:
            messages.append((topics[channel], time, data[at + head_size : end]))
