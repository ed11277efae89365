"""A rosbag2 .db3 file of any schema version, with or without message definitions."""

import shutil
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from calib_monitor.audit.bags.storage import Block, Channel, Entry, Message, Storage, text
from calib_monitor.errors import CalibMonitorError

# A damaged schema can fail while sqlite3 decodes its own error message.
_DAMAGE = (sqlite3.Error, UnicodeDecodeError)
_SOUND_ROW = "typeof(topic_id) || typeof(timestamp) || typeof(data) = 'integerintegerblob'"


class Db3File(Storage):
    """A block is a run of rows. Positions are row ids."""

    def survey(self) -> None:
        try:
            with self._connect() as database:
                self._read_topics(database)
                self.cut_off = self._is_short()
                self.gather(
                    self._rows_before_cut(database) if self.cut_off else self._rows(database)
                )
        except _DAMAGE as error:
            raise CalibMonitorError(
                f'{self.name} is not a rosbag2 database, or is damaged ({error}). '
                'Copy it again, or try the .recover command of sqlite3.'
            ) from None

    def read(self, block: Block, topics: Mapping[int, str]) -> list[Message]:
        query = (
            'SELECT topic_id, timestamp, data FROM messages WHERE id BETWEEN ? AND ? '
            f'AND topic_id IN ({",".join(map(str, topics))}) AND {_SOUND_ROW}'
        )
        messages = []
        try:
            with self._connect() as database:
                for channel, time, data in database.execute(query, (block.first, block.last)):
                    messages.append((topics[channel], time, data))
        except _DAMAGE as error:
            self.note_damage(block.first, error)
        return messages

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        # immutable: no locks, and no -wal or -shm files beside the input.
        address = f'{self.path.resolve().as_uri()}?mode=ro&immutable=1'
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.text_factory = text
            # Writes nothing: it lets SQLite open a file that is shorter than its header says.
            database.execute('PRAGMA writable_schema = ON')
            yield database

    def _read_topics(self, database: sqlite3.Connection) -> None:
        definitions = {}
        with suppress(sqlite3.DatabaseError):  # Humble and older keep none
            query = 'SELECT topic_type, encoded_message_definition FROM message_definitions'
            definitions = dict(database.execute(query))
        query = 'SELECT id, name, type, serialization_format FROM topics'
        for channel, *row in database.execute(query):
            row.append(definitions.get(row[1]))
            if isinstance(channel, int):
                self.channels[channel] = Channel(*(v if isinstance(v, str) else '' for v in row))

    def _is_short(self) -> bool:
        with self.path.open('rb') as file:
            header = file.read(32)
        page_size = int.from_bytes(header[16:18], 'big')
        pages = int.from_bytes(header[28:32], 'big')
        return self.size < pages * (65536 if page_size == 1 else page_size)

    def _rows(self, database: sqlite3.Connection) -> Iterator[Entry]:
        # length() does not load a message, so images cost next to nothing.
        rows = database.execute(
            f'SELECT id, length(data), topic_id, timestamp, {_SOUND_ROW} FROM messages ORDER BY id'
        )
        position = 0
        try:
            for position, size, channel, time, sound in rows:
                if sound:
                    yield position, size, channel, time
                else:
                    self.damage[position] = 'a row is not a message'
        except _DAMAGE as error:
            self.damage[position] = f'{error}, from there to the end'

    def _rows_before_cut(self, database: sqlite3.Connection) -> Iterator[Entry]:
        """SQLite fills a page that is cut with zeros, so the last row that it gives is left out."""
        held = None
        with suppress(*_DAMAGE):
            for entry in self._rows(database):
                self.check_size(entry[1])
                database.execute('SELECT data FROM messages WHERE id = ?', entry[:1]).fetchall()
                if held:
                    yield held
                held = entry
        self.damage.clear()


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
