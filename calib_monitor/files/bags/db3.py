"""Reads a rosbag2 .db3 file of any schema version."""

import shutil
import sqlite3
from collections.abc import Container, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.damage import MAX_RECORD_SIZE, check_size, text
from calib_monitor.files.bags.db3_pages import Pages
from calib_monitor.files.bags.storage import (
    CHUNK_SIZE,
    EVERY_CHANNEL,
    Channel,
    Entry,
    Place,
    Storage,
)

MAGIC = b'SQLite format 3\0'
# A damaged schema can fail while sqlite3 decodes its own error message, and SQLite answers
# an absurd length with 'out of memory'.
_DAMAGE = (sqlite3.Error, UnicodeDecodeError, MemoryError)
_IS_MESSAGE = (
    "typeof(topic_id) = 'integer' AND typeof(timestamp) = 'integer' AND typeof(data) = 'blob'"
)
_MOST_ROWS = 4096  # in a chunk, however small they are


class _Database(NamedTuple):
    tables: sqlite3.Connection
    pages: Pages


class Db3(Storage):
    @contextmanager
    def _open(self) -> Iterator[_Database]:
        # immutable: no locks, and no -wal or -shm files beside the input.
        address = f'{self.path.resolve().as_uri()}?mode=ro&immutable=1'
        with closing(sqlite3.connect(address, uri=True)) as tables, self.path.open('rb') as file:
            tables.text_factory = text
            self._read_topics(tables)
            yield _Database(tables, Pages(file))

    def _walk(self, file: _Database) -> Iterator[tuple[Place, list[Entry]]]:
        if file.pages.are_cut_off:
            self.cut_off = True
            for place in file.pages.places():
                yield place, self._read(file, place, EVERY_CHANNEL)
        else:
            yield from self._walk_rows(file.tables)
        if self.cut_off or self.damage:  # the index of the times may have survived
            query = 'SELECT (SELECT min(timestamp) FROM messages), max(timestamp) FROM messages'
            with suppress(*_DAMAGE, TypeError, ValueError, OverflowError):
                first, last = file.tables.execute(query).fetchone()
                self.claimed = int(first), int(last)

    def _walk_rows(self, tables: sqlite3.Connection) -> Iterator[tuple[Place, list[Entry]]]:
        # length() and typeof() do not load a message, so images cost next to nothing.
        query = f'SELECT rowid, topic_id, timestamp, length(data), {_IS_MESSAGE} FROM messages'
        entries: list[Entry] = []
        first = row = total = 0
        try:
            for row, channel, time, size, is_message in tables.execute(f'{query} ORDER BY rowid'):
                if not is_message or size > MAX_RECORD_SIZE:
                    with self._surviving(row):
                        check_size(size if is_message else 0)
                        self.damage[row] = 'a row is not a message'
                    continue
                if not entries:
                    first, total = row, 0
                entries.append((channel, time, b''))
                total += size
                if total > CHUNK_SIZE or len(entries) == _MOST_ROWS:
                    yield (first, row), entries
                    entries = []
        except _DAMAGE as error:
            self.damage[row + 1] = f'{error}, from there to the end'
        yield (first, row), entries

    def _read(self, file: _Database, place: Place, wanted: Container[int]) -> list[Entry]:
        if file.pages.are_cut_off:
            return [entry for entry in file.pages.messages(place) if entry[0] in wanted]
        topics = ','.join(str(key) for key in self.channels if key in wanted)
        query = (
            'SELECT topic_id, timestamp, data FROM messages WHERE rowid BETWEEN ? AND ? AND '
            f'topic_id IN ({topics}) AND {_IS_MESSAGE} AND length(data) <= {MAX_RECORD_SIZE} '
            'ORDER BY rowid'
        )
        entries: list[Entry] = []
        try:
            entries.extend(file.tables.execute(query, place))
        except _DAMAGE as error:
            self.damage[place[0]] = str(error)
        return entries

    def _read_topics(self, database: sqlite3.Connection) -> None:
        try:
            # Writes nothing: it lets SQLite open a file that is shorter than its header says.
            database.execute('PRAGMA writable_schema = ON')
            topics = list(
                database.execute('SELECT id, name, type, serialization_format FROM topics')
            )
        except _DAMAGE as error:
            raise CalibMonitorError(
                f'{self.name} is not a rosbag2 database, or is damaged ({error}). '
                'Copy it again, or try the .recover command of sqlite3.'
            ) from None
        definitions = {}
        with suppress(*_DAMAGE):  # Humble and older keep none
            query = 'SELECT topic_type, encoded_message_definition FROM message_definitions'
            definitions = dict(database.execute(query))
        for key, *row in topics:
            texts = [v if isinstance(v, str) else '' for v in (*row, definitions.get(row[1]))]
            if isinstance(key, int):
                self.channels.setdefault(key, Channel(*texts))


def pending_logs(path: Path) -> list[Path]:
    """What a recorder that was killed left beside a database. It holds the last messages."""
    logs = [path.with_name(path.name + suffix) for suffix in ('-wal', '-journal')]
    return [log for log in logs if log.is_file() and log.stat().st_size]


def recover(path: Path, copy: Path) -> None:
    """Apply the pending logs to a copy, since that is a write."""
    shutil.copyfile(path, copy)
    for log in pending_logs(path):
        shutil.copyfile(log, copy.with_name(copy.name + log.name.removeprefix(path.name)))
    with suppress(*_DAMAGE), closing(sqlite3.connect(copy)) as database:
        database.execute('PRAGMA journal_mode = DELETE')
