"""Scans a rosbag2 .db3 file of any schema version, row by row."""

import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.db3_pages import Pages
from calib_monitor.files.bags.scan import Scan
from calib_monitor.files.bags.storage import (
    MAX_RECORD_SIZE,
    Channel,
    Entry,
    check_size,
    text,
)

MAGIC = b'SQLite format 3\0'
# A damaged schema can fail while sqlite3 decodes its own error message.
_DAMAGE = (sqlite3.Error, UnicodeDecodeError)


class Db3Scan(Scan):
    def batches(self, wanted: Collection[int]) -> Iterator[list[Entry]]:
        # immutable: no locks, and no -wal or -shm files beside the input.
        address = f'{self.path.resolve().as_uri()}?mode=ro&immutable=1'
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = text
            self._read_topics(database)
            with self.path.open('rb') as file:
                pages = Pages(file)
                self.cut_off |= pages.are_cut_off
                for entry in (
                    pages.messages() if pages.are_cut_off else self._rows(database, wanted)
                ):
                    yield [entry]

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

    def _rows(self, database: sqlite3.Connection, wanted: Collection[int]) -> Iterator[Entry]:
        # length() does not load a message, so images cost next to nothing.
        query = (
            f'SELECT id, topic_id, timestamp, length(data), CASE WHEN length(data) <= '
            f"{MAX_RECORD_SIZE} AND topic_id IN ({','.join(map(str, wanted))}) THEN data ELSE x'' "
            'END FROM messages ORDER BY id'
        )
        row = 0
        try:
            for row, channel, time, size, data in database.execute(query):
                if (type(channel), type(time), type(size), type(data)) == (int, int, int, bytes):
                    check_size(self.name, size)
                    yield channel, time, data
                else:
                    self.damage[row] = 'a row is not a message'
        except _DAMAGE as error:
            self.damage[row] = f'{error}, from there to the end'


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
