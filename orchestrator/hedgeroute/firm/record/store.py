"""hedgeroute.db: the SQLite file that holds the events, the plans, and what is kept beside them."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hedgeroute.firm.record.events import EVENT, Event
from hedgeroute.firm.stored import locked
from hedgeroute_shared.errors import FormatError, StorageError

FILE_NAME = "hedgeroute.db"
RECORD_FORMAT = 1
_WAIT_SECONDS = 60  # for a backup to finish reading

_SCHEMA = f"""
BEGIN;
CREATE TABLE events (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    day TEXT NOT NULL,
    type TEXT NOT NULL,
    happened REAL,  -- Unix time; null for what was taken over from an older folder
    body TEXT NOT NULL
);
CREATE INDEX events_by_day ON events (day);
CREATE INDEX events_by_time ON events (happened) WHERE happened IS NOT NULL;
CREATE TRIGGER events_stay BEFORE UPDATE ON events
    BEGIN SELECT RAISE(ABORT, 'events are only added'); END;
CREATE TRIGGER events_last BEFORE DELETE ON events
    BEGIN SELECT RAISE(ABORT, 'events are only added'); END;
-- Customers, vehicles and depots as they were edited in the page.
CREATE TABLE edits (number INTEGER PRIMARY KEY AUTOINCREMENT, body TEXT NOT NULL);
-- What the tables, orders and choices were when each job's plan was made.
CREATE TABLE bases (day TEXT, job TEXT, packed BLOB NOT NULL, PRIMARY KEY (day, job));
CREATE TABLE results (digest TEXT PRIMARY KEY, packed BLOB NOT NULL);
-- The ids of taps, and the idempotency keys of calls, that have been answered.
CREATE TABLE calls (
    day TEXT, key TEXT, digest TEXT NOT NULL, answer TEXT NOT NULL, PRIMARY KEY (day, key)
) WITHOUT ROWID;
-- The digests of a day's files: as they should be, and as they last came from elsewhere.
CREATE TABLE files (
    day TEXT, name TEXT, expected TEXT NOT NULL, taken TEXT NOT NULL, PRIMARY KEY (day, name)
) WITHOUT ROWID;
-- What has been worked out from a day's events. It may be emptied at any time.
CREATE TABLE summaries (day TEXT, kind TEXT, body BLOB NOT NULL, PRIMARY KEY (day, kind));
CREATE TRIGGER summaries_follow AFTER INSERT ON events
    BEGIN DELETE FROM summaries WHERE day = NEW.day; END;
-- The events whose webhooks have been tried. `due` is null once nothing more is to be done.
CREATE TABLE webhooks (event INTEGER PRIMARY KEY, attempts INTEGER NOT NULL, due REAL);
PRAGMA user_version = {RECORD_FORMAT};
COMMIT;
"""


class FileDigests(NamedTuple):
    expected: str  # of the file as it should be
    taken: str  # of the file as it came from elsewhere, while that has not been replaced

    def has(self, content: bytes | None) -> bool:
        return digest_of(content) in (self.expected, self.taken or self.expected)


class Call(NamedTuple):
    digest: str = ""  # of what was asked, if a repeat must ask the same
    answer: str = ""


def digest_of(content: bytes | None) -> str:
    return "" if content is None else hashlib.sha256(content).hexdigest()


class Record:
    """The queries, on one open connection."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.execute = connection.execute

    def events(self, day: date) -> list[Event]:
        query = "SELECT number, body FROM events WHERE day = ? ORDER BY number"
        events = []
        for number, body in self.execute(query, [str(day)]).fetchall():
            events.append(event := EVENT.validate_json(body))
            event.number = number
        return events

    def add(self, day: date, event: Event, is_old: bool) -> None:
        happened = None if is_old else event.timestamp.timestamp()
        unset = {key for key, value in event if value is None and key not in event.model_fields_set}
        row = str(day), event.type, happened, event.model_dump_json(exclude=unset)
        query = "INSERT INTO events (day, type, happened, body) VALUES (?, ?, ?, ?)"
        event.number = self.execute(query, row).lastrowid or 0

    def after(self, number: int, most: int) -> dict[int, date]:
        """Return the days of the events that follow this one, by the events' numbers."""
        query = "SELECT number, day FROM events WHERE number > ? ORDER BY number LIMIT ?"
        return {at: date.fromisoformat(day) for at, day in self.execute(query, [number, most])}

    def last_number(self, day: date) -> int:
        rows = self.execute("SELECT max(number) FROM events WHERE day = ?", [str(day)])
        return rows.fetchone()[0] or 0

    def result(self, digest: str) -> bytes:
        (packed,) = self.execute("SELECT packed FROM results WHERE digest = ?", [digest]).fetchone()
        return zlib.decompress(packed)

    def keep_result(self, content: bytes) -> str:
        row = digest_of(content), zlib.compress(content, level=3)
        self.execute("INSERT OR IGNORE INTO results VALUES (?, ?)", row)
        return row[0]

    def edits(self) -> list[str]:
        return [body for (body,) in self.execute("SELECT body FROM edits ORDER BY number")]

    def last_edit(self) -> int:
        return self.execute("SELECT max(number) FROM edits").fetchone()[0] or 0

    def add_edits(self, bodies: list[str]) -> None:
        for body in bodies:
            self.execute("INSERT INTO edits (body) VALUES (?)", [body])

    def basis(self, day: date, job: str) -> bytes | None:
        query = "SELECT packed FROM bases WHERE day = ? AND job = ?"
        row = self.execute(query, [str(day), job]).fetchone()
        return zlib.decompress(row[0]) if row else None

    def keep_basis(self, day: date, job: str, content: bytes) -> None:
        self.execute("REPLACE INTO bases VALUES (?, ?, ?)", [str(day), job, zlib.compress(content)])

    def call(self, day: date, key: str) -> Call | None:
        query = "SELECT digest, answer FROM calls WHERE day = ? AND key = ?"
        return Call(*row) if (row := self.execute(query, [str(day), key]).fetchone()) else None

    def keep_call(self, day: date, key: str, call: Call) -> None:
        self.execute("INSERT OR IGNORE INTO calls VALUES (?, ?, ?, ?)", [str(day), key, *call])

    def files(self, day: date) -> dict[str, FileDigests]:
        query = "SELECT name, expected, taken FROM files WHERE day = ?"
        return {name: FileDigests(*digests) for name, *digests in self.execute(query, [str(day)])}

    def expected(self, name: str) -> dict[str, str]:
        """Return the digest that this file should have on each day of the record."""
        return dict(self.execute("SELECT day, expected FROM files WHERE name = ?", [name]))

    def keep_file(self, day: date, name: str, digests: FileDigests) -> None:
        self.execute("REPLACE INTO files VALUES (?, ?, ?, ?)", [str(day), name, *digests])

    def summaries(self, kind: str, since: str = "") -> dict[str, bytes]:
        query = "SELECT day, body FROM summaries WHERE kind = ? AND day >= ?"
        return dict(self.execute(query, [kind, since]))

    def keep_summary(self, day: date, kind: str, body: bytes, as_of: int) -> None:
        if self.last_number(day) == as_of:
            self.execute("REPLACE INTO summaries VALUES (?, ?, ?)", [str(day), kind, body])


class Store:
    """Each use opens the file anew, so that threads, processes and a restored copy all agree."""

    def __init__(self, folder: Path) -> None:
        self.is_read_only = folder.is_dir() and not os.access(folder, os.W_OK)
        self.path = _scratch_copy(folder.absolute()) if self.is_read_only else folder / FILE_NAME

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Take turns with other writers. SQLite's own lock would not cover the days' files."""
        with locked(self.path.parent, ".record.lock"):
            yield

    @contextmanager
    def reading(self) -> Iterator[Record]:
        """Read one consistent state. A folder without a record is read as an empty one."""
        with self._connected(may_create=False) as connection:
            connection.execute("BEGIN")
            yield Record(connection)

    @contextmanager
    def writing(self) -> Iterator[Record]:
        """Make changes that count together or not at all, and are on disk when the block ends."""
        with self._connected(may_create=True) as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE")
            yield Record(connection)
            connection.execute("COMMIT")

    def copy_to(self, path: Path) -> None:
        with self._connected(may_create=False) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)

    @contextmanager
    def _connected(self, may_create: bool) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect(may_create)) as connection:
                yield connection
        except sqlite3.OperationalError as error:
            raise StorageError(f"{FILE_NAME}: {error}; check the disk, and try again") from None
        except sqlite3.DatabaseError as error:
            raise StorageError(f"{FILE_NAME}: {error}; restore it from a backup") from None

    def _connect(self, may_create: bool) -> sqlite3.Connection:
        if may_create or self.path.exists():
            connection = sqlite3.connect(self.path, _WAIT_SECONDS, isolation_level=None)
            (found,) = connection.execute("PRAGMA user_version").fetchone()
            if found == 0 and may_create:
                connection.executescript(_SCHEMA)
            if found == RECORD_FORMAT or (found == 0 and may_create):
                return connection
            connection.close()
            if found:
                raise FormatError(f"{FILE_NAME}: format {found} is too new; upgrade hedgeroute")
        empty = sqlite3.connect(":memory:", isolation_level=None)
        empty.executescript(_SCHEMA)
        return empty


@cache
def _scratch(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """The cache holds on to the directory, which is then removed when the process ends."""
    return tempfile.TemporaryDirectory(prefix=folder.name[:20])


def _scratch_copy(folder: Path) -> Path:
    """Stand in for the record of a folder that may only be read, whose logs must still count."""
    copy = Path(_scratch(folder).name, FILE_NAME)
    if (folder / FILE_NAME).exists() and not copy.exists():
        shutil.copyfile(folder / FILE_NAME, copy)
    return copy
